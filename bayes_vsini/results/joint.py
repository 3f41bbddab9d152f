"""What a trend, a pool of groups and a sample's spin axes share: one sample, and one account of it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

from .. import compat, tables
from ..errors import Finding
from ..posterior.stars import StarColumns
from ..report.account import Account
from ..sample import Sample
from ..storage.records import Arrays, Joint
from .base import Result


class JointResult(Result):
    """The stage before gives it `sample`, `star_tables` and `datasets`."""

    sample: Sample
    star_tables: Callable[..., Iterator[StarColumns]]
    datasets: Callable[..., dict[str, Any]]

    @abstractmethod
    def _account(self, above: Any) -> Account: ...

    @abstractmethod
    def _concerns(self) -> Iterable[Finding]: ...

    @abstractmethod
    def _plots(self) -> dict[str, Callable[..., Any]]: ...

    @abstractmethod
    def _record(self) -> Joint: ...

    @classmethod
    @abstractmethod
    def _from_record(cls, record: Joint) -> Self: ...

    def _described(self, arrays: Arrays) -> dict[str, Any]:
        return self._record().encode(arrays)

    def _findings(self, *, with_sample: bool) -> list[Finding]:
        return [*(self.sample.findings if with_sample else ()), *self._concerns()]

    def _datasets(self) -> dict[str, Any]:
        return self.datasets()

    def _star_samples(self) -> list[Sample]:
        return [self.sample]

    def _star_parts(self, prob: float) -> Iterator[StarColumns]:
        return self.star_tables(prob)

    def _page(self, above: Any) -> tuple[str, dict[str, Any]]:
        from ..figures.style import drawn
        from ..report.page import render_account

        pictures = {name: drawn(plot) for name, plot in self._plots().items()}
        return render_account(self._account(above), self.sample, self.findings, pictures), pictures

    @property
    def idata(self) -> Any:
        """The posterior, sample statistics, observed data and log-likelihood, ready for ArviZ."""
        return compat.inference_data(self.datasets())

    def _text(self, above: Any) -> str:
        return self._account(above).text()

    def __repr__(self) -> str:
        return self._text(())

    def _repr_html_(self) -> str:
        return self._account(()).html() + tables.as_paragraphs(self.warnings)
