"""Shared by the reader's tests. Every table that they write is simulated."""

import io

import pytest

from bayes_vsini.catalogue import read_catalogue


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as if they were a file."""

    def read(content, **options):
        return read_catalogue(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)

    return read


@pytest.fixture(scope="session")
def spelled():
    """Write a catalogue as one line, such as "12.3±0.4 <6 nan", to compare at a glance."""

    def spelled(catalogue):
        cells = []
        for row, value in enumerate(catalogue.values):
            sign = "<" * int(catalogue.upper_limits[row]) + ">" * int(catalogue.lower_limits[row])
            error = float("nan") if catalogue.errors is None else catalogue.errors[row]
            cells.append(f"{sign}{value:.12g}" + (f"±{error:.12g}" if error >= 0 else ""))
        return " ".join(cells)

    return spelled


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Return the bytes of an astropy table in one of its formats."""
    path = tmp_path_factory.mktemp("saved") / "simulated"

    def saved(table, kind):
        table.write(path, format=kind, overwrite=True)
        return path.read_bytes()

    return saved
