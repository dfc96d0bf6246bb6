"""Regenerate every page in this folder. Further arguments, such as --format pdf, go to `fitbench reproduce`."""

import os
import sys
from pathlib import Path

from fitbench.cli import main

FOLDER = Path(__file__).resolve().parent

if __name__ == "__main__":
    if (archive := FOLDER.parents[1] / "shared" / "outside" / "thermoml").is_dir():
        os.environ.setdefault("FITBENCH_THERMOML", str(archive))
    recipes = sorted(FOLDER.glob("*/report*.toml"))
    sys.exit(max([main(["reproduce", os.path.relpath(recipe), *sys.argv[1:]]) for recipe in recipes]))
