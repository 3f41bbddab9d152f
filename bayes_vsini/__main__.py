"""`python -m bayes_vsini` is the same as `bayes-vsini`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
