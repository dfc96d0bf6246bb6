"""How the errors that a fit assumes compare with those that later measurements reveal, for each kind of model.

A band has two sources beside the form's error: the systematic errors of the laboratories, and the prior. Each has one
factor for each kind. tools/calibrate_bands.py finds them, by the logarithmic score of predictions for held-out papers.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

PATH = Path(__file__).with_name("calibration.toml")


class Calibration(NamedTuple):
    laboratory: float = 1.0  # on the systematic errors, unless their set is trusted
    prior: float = 1.0  # on the prior's standard deviations


CALIBRATIONS = {kind: Calibration(**factors) for kind, factors in tomllib.loads(PATH.read_text("utf-8")).items()}
