"""The distribution of true stellar rotation speeds, from a sample of v sin i.

>>> import bayes_vsini as bv
>>> models = bv.compare(bv.demo_sample(), seed=1)  # doctest: +SKIP
>>> models.best.summary()  # doctest: +SKIP

Names are imported when first used, so that the command line starts at once and only sampling pays for the sampler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import ConvergenceWarning, InputError, VsiniWarning

if TYPE_CHECKING:
    from . import figures
    from .likelihood.maxwellian import MaxwellianSum
    from .likelihood.populations import population
    from .likelihood.simulation import demo_sample, simulate
    from .ml import MLFit, fit_ml
    from .posterior.model import observe
    from .posterior.settings import Prior, Sampler
    from .results.analysis import build_model, compare, contrast, deconvolve, fit, fit_groups, load
    from .results.several import Comparison, Groups
    from .results.single import Fit
    from .sample import Sample
    from .sample.reading import read
    from .studies.running import study

_HOMES = {
    "sample": ("Sample",),
    "sample.reading": ("read",),
    "likelihood.maxwellian": ("MaxwellianSum",),
    "likelihood.populations": ("population",),
    "likelihood.simulation": ("demo_sample", "simulate"),
    "ml": ("MLFit", "fit_ml"),
    "posterior.model": ("observe",),
    "posterior.settings": ("Prior", "Sampler"),
    "results.single": ("Fit",),
    "results.several": ("Comparison", "Groups"),
    "results.analysis": ("build_model", "compare", "contrast", "deconvolve", "fit", "fit_groups", "load"),
    "studies.running": ("study",),
}

__all__ = [
    "Comparison",
    "ConvergenceWarning",
    "Fit",
    "Groups",
    "InputError",
    "MLFit",
    "MaxwellianSum",
    "Prior",
    "Sample",
    "Sampler",
    "VsiniWarning",
    "__version__",
    "build_model",
    "compare",
    "contrast",
    "deconvolve",
    "demo_sample",
    "figures",
    "fit",
    "fit_groups",
    "fit_ml",
    "load",
    "observe",
    "population",
    "read",
    "simulate",
    "study",
]


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(".figures", __name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
