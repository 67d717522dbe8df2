"""`python -m pyomo_moo` is the `pyomo-moo` command."""

import sys

from pyomo_moo.cli import main

if __name__ == "__main__":
    sys.exit(main())
