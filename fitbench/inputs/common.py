"""What has been read for a fit of any kind."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Inputs:
    points: pd.DataFrame = field(default_factory=pd.DataFrame)  # with the columns of selection.TREATMENT
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
