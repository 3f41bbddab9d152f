"""The kinds of model. Each is a folder, with a `Family` in family.py and its PyMC priors and likelihood in graph.py.

Only the graphs import PyMC, and they are imported only when a model is built or is not yet in the cache.
"""

from .family import Family, Request
from .flexible.family import Flexible
from .maxwellians.family import Maxwellians
from .peaks.family import Peaks
from .prior import Prior

# In the order in which they win a tie.
KINDS: tuple[type[Family], ...] = (Maxwellians, Flexible, Peaks)

__all__ = ["KINDS", "Family", "Prior", "Request"]
