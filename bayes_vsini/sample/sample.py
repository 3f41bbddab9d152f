"""The `Sample`: values of v sin i together with their errors, limits, rounding and cuts."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import tables
from ..arrays import Bools, Floats, positive_number
from ..errors import InputError, VsiniWarning, counted, name_rows
from .account import Role, notes_on, use_of, warnings_on
from .columns import Columns, Origin, checked_columns, validated
from .patterns import detect_step

if TYPE_CHECKING:
    import pandas as pd


class Sample:
    """Projected rotation speeds, and all that is known about how they were measured.

    Parameters
    ----------
    values : array_like or Quantity, shape (n,)
        v sin i in km/s. For a limit, the limit. NaN or a masked cell is a missing value.
    errors : array_like, Quantity or float, optional
        Gaussian standard errors in km/s. NaN or 0 means that the value is free of error.
    upper_limits, lower_limits : array_like of bool, optional
        True where the value is a limit.
    names, groups : array_like of str, optional
        The name of each star, and the group that it belongs to.
    step : float, optional
        The step in km/s that values were rounded to, or 0 for none. By default it is detected.
    minimum, maximum : float, optional
        The smallest and largest values kept. The likelihood is corrected for the cut.
    as_paper : bool
        Take positive detections as exact and leave out the rest. `minimum` and `maximum` then only select.
    label : str
        The name of the sample in summaries and figures.
    simulated : bool
        Say wherever the sample shows that it is simulated.

    Attributes
    ----------
    values, errors, upper_limits, lower_limits, rows, names, groups : ndarray
        Read-only columns of the stars that are used. `rows` counts from 1 in the input.
    step : float
        The rounding step that the likelihood uses.
    resolution : float
        The rounding step of the values, even where `as_paper` ignores it.
    """

    def __init__(
        self,
        values: Any,
        *,
        errors: Any = None,
        upper_limits: Any = None,
        lower_limits: Any = None,
        names: Any = None,
        groups: Any = None,
        step: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        as_paper: bool = False,
        label: str = "sample",
        simulated: bool = False,
    ) -> None:
        columns = checked_columns(values, errors, upper_limits, lower_limits, names, groups)
        self._set_up(columns, Origin(str(label), bool(simulated)), step, minimum, maximum, as_paper)
        self._warn()

    @classmethod
    def _of(
        cls,
        columns: Columns,
        origin: Origin,
        *,
        step: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        as_paper: bool = False,
    ) -> Sample:
        """Build a sample from ready columns, raising no warnings."""
        sample = cls.__new__(cls)
        sample._set_up(columns, origin, step, minimum, maximum, as_paper)
        return sample

    def _set_up(
        self,
        columns: Columns,
        origin: Origin,
        step: float | None,
        minimum: float | None,
        maximum: float | None,
        as_paper: bool,
    ) -> None:
        self._columns = columns = validated(columns)
        self.origin = origin
        self.as_paper = bool(as_paper)
        self.minimum = None if minimum is None else positive_number(minimum, "--min (minimum)", zero=True)
        self.maximum = None if maximum is None else positive_number(maximum, "--max (maximum)")
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise InputError(f"--min ({self.minimum:g}) must be below --max ({self.maximum:g}).")

        values = columns.values
        roles = np.zeros(len(values), dtype=np.int8)
        roles[values == 0] = Role.ZERO
        roles[columns.upper_limits] = Role.UPPER_LIMIT
        roles[columns.lower_limits] = Role.LOWER_LIMIT
        roles[np.isnan(values)] = Role.MISSING
        if step is None:
            self.resolution = detect_step(values[roles == Role.DETECTION])
        else:
            self.resolution = positive_number(step, "--step (step)", zero=True)
        self.step = 0.0 if as_paper else self.resolution

        low, high = self.cut
        outside = (values < (self.minimum or 0)) | (values > (self.maximum or np.inf))
        # A limit that leaves no room inside the cut says that the star is beyond it.
        outside |= (columns.upper_limits & (values <= low)) | (columns.lower_limits & (values >= high))
        roles[outside] = Role.OUT_OF_RANGE
        self._roles = roles
        counts = self._counts = np.bincount(roles, minlength=len(Role)).tolist()
        self.n_detections, self.n_upper_limits, self.n_lower_limits, self.n_zeros, self.n_missing = counts[:5]
        self.n_out_of_range = counts[Role.OUT_OF_RANGE]
        if not self.n_detections:
            raise InputError(self._why_empty())

        self._used = roles <= (Role.DETECTION if as_paper else Role.ZERO)
        used = columns if self._used.all() else columns.take(self._used)
        if as_paper:
            used = used._replace(errors=np.zeros(len(used.values)))
        for column in used:
            if isinstance(column, np.ndarray):
                column.flags.writeable = False
        self.values, self.errors, self.upper_limits, self.lower_limits, self.rows, self.names, self.groups = used

    def _why_empty(self) -> str:
        if not len(self._roles):
            return "The sample is empty. Give at least one positive v sin i."
        held = "; ".join(
            f"{role.label}: {name_rows(self._columns.rows[self._roles == role])}" for role in Role if self._counts[role]
        )
        remedy = "Widen --min and --max" if self.n_out_of_range else "Check the column and the selection"
        return f"The sample has no detection, that is, no positive v sin i that is not a limit ({held}). {remedy}."

    def _warn(self) -> None:
        for message in self.warnings:
            warnings.warn(message, VsiniWarning, stacklevel=3)

    def _with(self, columns: Columns | None = None, *, label: str | None = None, **changes: Any) -> Sample:
        """Return a sample treated like this one, with other rows or with some options changed."""
        origin = self.origin if label is None else replace(self.origin, label=label, warnings=())
        return Sample._of(self._columns if columns is None else columns, origin, **(self._options | changes))

    @property
    def _options(self) -> dict[str, Any]:
        return {"step": self.resolution, "minimum": self.minimum, "maximum": self.maximum, "as_paper": self.as_paper}

    def __len__(self) -> int:
        return len(self.values)

    @property
    def label(self) -> str:
        """The name of the sample, which always says so if it is simulated."""
        label = self.origin.label
        return f"{label} (simulated)" if self.origin.simulated and "simulated" not in label.lower() else label

    @property
    def cut(self) -> tuple[float, float]:
        """The range of measurements that the sample could hold, in km/s: half a step beyond the last value kept."""
        if self.as_paper:
            return -np.inf, np.inf
        low, high, step = self.minimum or -np.inf, self.maximum or np.inf, self.step
        if step and self.minimum:
            low = (math.ceil(low / step - 1e-6) - 0.5) * step
        if step and self.maximum:
            high = (math.floor(high / step + 1e-6) + 0.5) * step
        return low, high

    @property
    def is_detection(self) -> Bools:
        """Which of the stars used have a positive value that is not a limit."""
        return (self.values > 0) & ~self.upper_limits & ~self.lower_limits

    @cached_property
    def detections(self) -> Floats:
        """The positive values that are not limits, in km/s."""
        return self.values[self.is_detection]

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was decided about the rows."""
        return tuple(notes_on(self))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What may make a fit misleading, with the remedy."""
        return tuple(warnings_on(self))

    def name_of(self, star: int) -> str:
        """Return the name of the star at a position in `values`, or its row where it has none."""
        return (self.names is not None and str(self.names[star])) or f"row {self.rows[star]}"

    def usage(self) -> list[tuple[str, int, str]]:
        """Return, for each kind of row present, its name, how many there are, and how they are used."""
        return [(role.label, self._counts[role], use_of(self, role)) for role in Role if self._counts[role]]

    def to_frame(self) -> pd.DataFrame:
        """Return every input row with its role, and whether it is used."""
        import pandas as pd

        given = self._columns
        table = {"row": given.rows, "name": given.names, "group": given.groups, "vsini": given.values}
        table["error"] = np.where(given.errors > 0, given.errors, np.nan)
        table["role"] = np.array([role.label for role in Role])[self._roles]
        return pd.DataFrame(
            {name: column for name, column in table.items() if column is not None} | {"used": self._used}
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what was read and how it is used, as plain values that JSON can hold."""
        origin = self.origin
        return {
            "source": self.label,
            "simulated": origin.simulated,
            "format": origin.format,
            "column": origin.column,
            "error_columns": list(origin.error_columns),
            "limit_column": origin.limit_column,
            "name_column": origin.name_column,
            "n_rows": len(self._roles),
            "n_used": len(self),
            "n_detections": self.n_detections,
            "n_upper_limits": self.n_upper_limits,
            "n_lower_limits": self.n_lower_limits,
            "n_zeros": self.n_zeros,
            "n_missing": self.n_missing,
            "n_out_of_range": self.n_out_of_range,
            "n_unselected": origin.n_unselected,
            "n_with_errors": int(np.count_nonzero(self.errors)),
            "mean_detection": float(self.detections.mean()),
            **self._options,
            "step": self.step,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            f"{tables.printable(self.label)}: {counted(len(self), 'star')} used of {counted(len(self._roles), 'row')}"
        )

    def __str__(self) -> str:
        lines = [f"  {n:>9,}  {kind}: {use}" for kind, n, use in self.usage()]
        return "\n".join([repr(self), *lines, *(f"  {tables.printable(note)}" for note in self.notes)])

    def _repr_html_(self) -> str:
        table = tables.as_html(("rows", "count", "use"), self.usage(), caption=repr(self))
        return table + tables.as_paragraphs(self.notes + self.warnings)


def as_sample(given: Any) -> Sample:
    """Accept a bare array of v sin i wherever a sample is expected."""
    return given if isinstance(given, Sample) else Sample(given)
