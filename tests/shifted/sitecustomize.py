"""Add BAYES_VSINI_SEED_SHIFT to every seed that NUTS gets, which stands in for another processor.

conftest.py runs this, and puts it on PYTHONPATH so that workers, commands and notebooks run it too. The sampler is
patched only when it is imported, because some tests check that it is not.
"""

import os
import sys
from importlib.machinery import PathFinder, SourceFileLoader


class Shifting(SourceFileLoader):
    @classmethod
    def find_spec(cls, name, path, target=None):
        if name != "bayes_vsini.nuts.target":
            return None
        spec = PathFinder.find_spec(name, path)
        spec.loader = cls(name, spec.origin)
        return spec

    def exec_module(self, module):
        super().exec_module(module)
        run, shift = module.Target.sample, int(os.environ["BAYES_VSINI_SEED_SHIFT"])
        module.Target.sample = lambda self, starts, settings, seed, *rest: run(
            self, starts, settings, seed + shift, *rest
        )


if not any(getattr(finder, "__name__", "") == "Shifting" for finder in sys.meta_path):
    sys.meta_path.insert(0, Shifting)
