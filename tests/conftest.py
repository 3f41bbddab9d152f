import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def catalogues():
    folder = os.environ.get("BAYES_VSINI_CATALOGUES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BAYES_VSINI_CATALOGUES to the folder of real catalogues")
    return Path(folder).resolve()
