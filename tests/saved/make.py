"""Write the small simulated result that the tests keep for the current format and this Python.

Run it once for each new format version, on both Pythons. Never rewrite the file of an earlier version.
"""

import sys
from pathlib import Path

import numpy as np

import bayes_vsini as bv
from bayes_vsini.report.storage import FORMAT_VERSION

if __name__ == "__main__":
    values = [3, 5, 0, 8, 9, 4, 12, 17, 21, 30, 6, 14, 7, np.nan, 11]
    sample = bv.Sample(
        values,
        errors=1,
        upper_limits=np.arange(15) == 1,
        names=["Sim α", *(f"Sim {i}" for i in range(14))],
        groups=["A"] * 14 + ["B"],
        maximum=40,
        simulated=True,
    )
    settings = bv.Sampler(chains=2, draws=40, retries=0)
    groups = bv.fit_groups(sample, [1, 2], flexible=True, prior=bv.Prior(n_basis=8), sampler=settings, seed=1)
    groups.save(
        Path(__file__).with_name(f"format-{FORMAT_VERSION}-python-{sys.version_info[0]}.{sys.version_info[1]}.nc")
    )
