"""`python -m fitbench` is the `fitbench` command."""

import sys

from fitbench.cli import main

if __name__ == "__main__":
    sys.exit(main())
