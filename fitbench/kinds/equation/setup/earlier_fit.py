"""What fitbench knows of an equation that it made: its covariance, and the points that it has seen."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.files import read_bytes
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.inputs.selection import KNOWN
from fitbench.kinds.equation.uncertainty import EquationUncertainty, read_equation_uncertainty

COLUMNS = ["property", "T", "value", "use", "reason"]


def _rounded(value: float) -> str:
    """First to the 12 digits of points.csv, or a value and its stored copy might be rounded in opposite directions."""
    return f"{float(f'{value:.12g}'):.9g}"


def _keys(points: pd.DataFrame) -> pd.Series:
    numbers = (points[name].astype(float).map(_rounded) for name in ("T", "value"))
    return points["property"].astype(str).str.cat(list(numbers), " ")


@dataclass(frozen=True, eq=False)
class EarlierFit:
    uncertainty: EquationUncertainty
    points: pd.DataFrame  # with COLUMNS

    def has_seen(self, points: pd.DataFrame) -> Array:
        """The points of the sets that it mostly has, under whatever name. Single values can agree by chance."""
        seen = self.points[self.points["use"].isin(["fitted", "thinned"]) | (self.points["reason"] == KNOWN)]
        same = _keys(points).isin(_keys(seen))
        return (same & (same.groupby(points["dataset"]).transform("mean") >= 0.5)).to_numpy()


def _same_surface(first: Equation, second: Equation) -> bool:
    T = first.Tc * np.array([0.7, 1.1, 1.6])
    rho = first.rhoc * np.array([2.8, 1.0, 0.3])
    a = first.state(T, rho)
    b = second.state(T, rho)
    return bool(np.allclose([a.A01, a.cv], [b.A01, b.cv], rtol=1e-6))


def earlier_fit(source: str, equation: Equation) -> tuple[EarlierFit | None, list[Path]]:
    """That of the folder which `source` is or lies in, if it is of this equation; and the files that were read."""
    path = Path(source).expanduser()
    folder = path if path.is_dir() else path.parent
    if not (path.exists() and (file := folder / "uncertainty.json").is_file()):
        return None, []
    if not _same_surface(equation, (uncertainty := read_equation_uncertainty(file)).equation):
        return None, []
    if not (table := folder / "points.csv").is_file():
        return EarlierFit(uncertainty, pd.DataFrame(columns=COLUMNS)), [file]
    try:
        points = pd.read_csv(io.BytesIO(read_bytes(table)), usecols=COLUMNS, dtype={"T": float, "value": float})
    except ValueError:
        raise InputError(f"{table}: this is not the table of points that a fit wrote; restore or remove it") from None
    return EarlierFit(uncertainty, points), [file, table]
