"""What a fit, a comparison and a set of groups can all do: warn, save, and write their report and their folder."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..errors import Finding, HasFindings, warn
from ..files import PathLike, output_folder, refuse_existing, writable_folder, write_bytes
from ..progress import step
from ..report import folder, words
from ..report.concerns import concerns
from ..report.star_files import uniform_parts, write_stars
from ..selection.ranking import Ranking
from ..storage import result_file
from ..working import working

if TYPE_CHECKING:
    import pandas as pd


class Result(HasFindings, ABC):
    """One or more samples, each with one or more fitted models."""

    _kind: ClassVar[str]

    @property
    @abstractmethod
    def _samples(self) -> Mapping[str | None, Ranking[Any]]:
        """The models of each group, or of a single sample under the name None."""

    @property
    def _skipped(self) -> Mapping[str, str]:
        return {}

    def _findings(self, *, with_sample: bool) -> list[Finding]:
        return [
            finding if name is None else finding._replace(words=f"{name}: {finding.words}")
            for name, models in self._samples.items()
            for finding in (*(models.sample.findings if with_sample or name else ()), *concerns(models))
        ]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings, each as its kind, its words and its remedy."""
        return tuple(self._findings(with_sample=True))

    def _warn(self) -> Self:
        """Raise the warnings, except those that the sample raised when it was made."""
        warn(self._findings(with_sample=False), depth=2)
        return self

    def _headed(self, *parts: str) -> str:
        """Join paragraphs of text, after the news that an answer is rejected."""
        return "\n\n".join([*map(words.wrapped, words.alarms(self._samples)), *parts])

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write everything to one netCDF file, which `load` restores. An existing file is replaced only on request."""
        samples = self._samples
        content = result_file.Saved(self._kind, {name or "": one for name, one in samples.items()}, dict(self._skipped))
        return result_file.save(
            path, content, shown=samples[None].best if None in samples else None, overwrite=overwrite
        )

    def stars(self, prob: float = 0.9) -> pd.DataFrame:
        """Return each star's true speed (km/s) and inclination (degrees), and its component in the selected model."""
        import pandas as pd

        parts = uniform_parts(list(self._samples.values()), prob)
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    def write_stars(self, path: PathLike, prob: float = 0.9, *, overwrite: bool = False) -> Path:
        """Write the table of `stars` as .csv, .ecsv or .fits, in bounded memory."""
        return write_stars(list(self._samples.values()), path, prob, overwrite=overwrite)

    def _page(self, above: Any) -> tuple[str, dict[str, Any]]:
        """Return the report, and the figures that belong beside it."""
        from ..figures import plot_groups
        from ..figures.style import drawn
        from ..report.page import gather, render

        samples = self._samples
        evidence = {
            name: gather(models, [*models.sample.findings, *concerns(models)]) for name, models in samples.items()
        }
        if None in samples:
            return render(evidence, above=above), evidence[None].figures
        overview = drawn(partial(plot_groups, {str(name): models.answer for name, models in samples.items()}))
        return render(evidence, overview=overview, skipped=self._skipped, above=above), {"groups": overview}

    def report(self, path: PathLike, *, above: Any = (), overwrite: bool = False, progress: bool = False) -> Path:
        """Write the HTML report. It simulates and refits, so it takes some seconds."""
        writable_folder(Path(path).parent)
        if not overwrite:
            refuse_existing([Path(path)])
        with working(progress), step("Making the report"):
            return write_bytes(path, self._page(above)[0].encode())

    def write(self, path: PathLike, *, above: Any = (), overwrite: bool = False, progress: bool = False) -> Path:
        """Fill a folder with the result file, the tables, the figures and the report, and return the report's path."""
        place = output_folder(path, folder.NAMES, overwrite=overwrite)
        with working(progress):
            with step("Writing the result and its tables"):
                self.save(place / folder.RESULT, overwrite=overwrite)
                folder.clear_derived(place)
                folder.write_tables(place, self._samples, above)
            with step("Making the report"):
                page, pictures = self._page(above)
                folder.write_figures(place, pictures)
        return write_bytes(place / folder.REPORT, page.encode())
