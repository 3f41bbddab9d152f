"""`study`: run a design, keeping each finished sample on disk so that a killed run can go on."""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .. import recipes
from .._version import __version__
from ..arrays import all_cores, whole_number
from ..errors import InputError
from ..files import PathLike, writable_folder, write_bytes
from ..progress import showing, step
from .design import Design
from .outline import Key, Outline
from .summary import Study
from .tabled import ScenarioStudy
from .trial import Record, design_of
from .workers import on_dask, on_this_machine

JOURNAL = "samples.jsonl"


def study(
    recipe: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Any:
    """Run a Monte Carlo study. The result does not depend on the workers, or on how often it was resumed.

    Parameters
    ----------
    recipe : path or mapping
        A TOML file, or its content.
    out : path, optional
        A folder for the tables, the figures and the finished samples. A study that is already there goes on.
    samples, seed : int, optional
        Replace those of the recipe.
    workers : int, optional
        The number of processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    overwrite : bool
        Start afresh, even if `out` holds another study.
    """
    content, where = (recipe, "the study") if isinstance(recipe, Mapping) else (recipes.read_toml(recipe), str(recipe))
    changes = {name: value for name, value in (("samples", samples), ("seed", seed)) if value is not None}
    design = design_of({**content, **changes}, where)
    workers = all_cores() if workers is None else whole_number(workers, "workers")
    journal = None if out is None else writable_folder(out) / JOURNAL
    done = {} if journal is None else _resume(journal, design, overwrite)
    keys = design.keys
    waiting = [key for key in keys if key not in done]
    with ExitStack() as stack:
        stack.enter_context(showing(progress))
        advance = stack.enter_context(step(f"{design.title} (simulated)", len(keys)))
        # The steps of each sample are too many to show.
        stack.enter_context(showing(False))
        finished = stack.enter_context(closing(_run(design, waiting, workers, scheduler)))  # type: ignore[type-var]
        for count, record in enumerate(finished, 1 + len(keys) - len(waiting)):
            line = json.dumps(record)
            # Through JSON either way, so that a resumed study equals an unbroken one.
            done[_key(record)] = json.loads(line)
            if journal:
                _append(journal, line)
            advance(count)
    records = [done[key] for key in keys]
    result = Study(design, records) if isinstance(design, Design) else ScenarioStudy(design, records)
    if journal:
        result.write(journal.parent)
    return result


def _run(design: Outline, keys: list[Key], workers: int, scheduler: str | None) -> Iterator[Record]:
    if keys:
        yield from on_dask(design.text, keys, scheduler) if scheduler else on_this_machine(design.text, keys, workers)


def _key(record: Record) -> Key:
    return Key(*(record[name] for name in Key._fields))


def _append(journal: Path, line: str) -> None:
    try:
        with journal.open("a", encoding="utf-8") as stream:
            stream.write(line + "\n")
    except OSError as error:
        raise InputError(
            f"Cannot write {journal}: {error.strerror}. Free some space; the study will resume."
        ) from error


def _resume(journal: Path, design: Outline, overwrite: bool) -> dict[Key, Record]:
    """Return the samples already finished, and leave the journal ready for more."""
    header = json.dumps({"format_version": 1, "bayes-vsini": __version__, "design": json.loads(design.text)})
    lines = [] if overwrite or not journal.exists() else journal.read_text("utf-8", "replace").split("\n")
    if lines and lines[0] != header:
        raise InputError(
            f"{journal.parent} holds a study with another recipe, seed or version. Choose another folder, or start "
            "afresh with --overwrite (overwrite=True)."
        )
    done = {}
    for line in lines[1:]:
        try:
            record = json.loads(line)
            done[_key(record)] = record
        except (ValueError, KeyError, TypeError):
            # A line cut short by a kill. Its sample is run again.
            continue
    write_bytes(journal, "".join(line + "\n" for line in (header, *map(json.dumps, done.values()))).encode())
    return done
