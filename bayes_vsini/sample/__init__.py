"""A sample of v sin i: checked once, with what is known about how it was measured."""

from .columns import Columns, Origin, Treatment
from .sample import Sample

__all__ = ["Columns", "Origin", "Sample", "Treatment"]
