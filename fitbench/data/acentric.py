"""An acentric factor as what defines it: the vapor pressure pc 10^(-1 - ω) at 0.7 Tc."""

import math

import numpy as np

from fitbench.data import frame
from fitbench.data.reading import DataSet, Reading
from fitbench.errors import InputError

LOWEST = -0.5
HIGHEST = 2.0
MOST_FACTORS = 100


def convert_acentric_factors(reading: Reading) -> None:
    """Replace the data sets of "omega". It waits until every file is read, since any of them may hold Tc and pc."""
    critical = {name: _points_of(name, reading) for name in ("Tc", "pc")}
    missing = " and no ".join(name for name, points in critical.items() if points is None)
    for data_set in [data_set for data_set in reading.sets if data_set.points["property"][0] == "omega"]:
        points = data_set.points
        # A column may repeat one factor in every row.
        firsts: dict[tuple[float, float | None], int] = {}
        for row, pair in enumerate(zip(points["value"], _same_row(points, critical["Tc"]), strict=True)):
            firsts.setdefault(pair, row)
        data_set.points = frame.select(points, np.array(list(firsts.values())))
        if critical["Tc"] is not None and critical["pc"] is not None:
            _convert(data_set, critical["Tc"], critical["pc"], reading)
            continue
        reading.sets = [other for other in reading.sets if other is not data_set]
        reading.skip(f"acentric factors with no {missing} in the data", len(data_set.points["value"]))
        reading.note(
            f"{points['file'][0]}, line {points['line'][0]}: the acentric factor gives a vapor pressure only with Tc "
            f"and pc, and the data hold no {missing}: add the values that it was made with, as columns beside it"
        )


def _points_of(name: str, reading: Reading) -> frame.Columns | None:
    parts = [data_set.points for data_set in reading.sets if data_set.points["property"][0] == name]
    columns = ("file", "line", "value", "u")
    return {column: np.concatenate([part[column] for part in parts]) for column in columns} if parts else None


def _same_row(points: frame.Columns, others: frame.Columns | None) -> list[float | None]:
    by_row = dict(zip(zip(others["file"], others["line"], strict=True), others["value"], strict=True)) if others else {}
    return [by_row.get(place) for place in zip(points["file"], points["line"], strict=True)]


def _nearest(points: frame.Columns, file: str, line: int) -> tuple[float, float]:
    """The value and uncertainty in the same row, or else the middle one of the same file, or else of all."""
    in_file = points["file"] == file
    choices = (in_file & (points["line"] == line), in_file, np.ones(len(in_file), bool))
    rows = np.flatnonzero(next(choice for choice in choices if choice.any()))
    middle = rows[np.argsort(points["value"][rows])[(len(rows) - 1) // 2]]
    return points["value"][middle], points["u"][middle]


def _convert(data_set: DataSet, critical_T: frame.Columns, critical_p: frame.Columns, reading: Reading) -> None:
    points = data_set.points
    if len(points["value"]) > MOST_FACTORS:
        raise InputError(
            f"{points['file'][0]}: {len(points['value'])} different acentric factors: is the heading right?"
        )
    for row, (omega, file, line) in enumerate(zip(points["value"].copy(), points["file"], points["line"], strict=True)):
        if not LOWEST < omega < HIGHEST or points["u"][row] < 0:
            raise InputError(f"{file}, line {line}: the acentric factor {omega:g} or its uncertainty is impossible")
        (Tc, u_Tc) = _nearest(critical_T, file, line)
        (pc, u_pc) = _nearest(critical_p, file, line)
        T = 0.7 * Tc
        p = pc * 10 ** (-1 - omega)
        u = p * math.hypot(math.log(10) * points["u"][row], np.nan_to_num(u_pc / pc))
        note = "; ".join(filter(None, (f"from the acentric factor {omega:g}", points["note"][row])))
        point = {"property": "psat", "phase": frame.SATURATED["psat"], "T": T, "p": p, "value": p, "note": note}
        point |= {"u": u, "u_T": 0.7 * u_Tc if math.isfinite(u) else np.nan, "u_p": np.nan, "rho": np.nan}
        point["kind"] = "calculated" if points["kind"][row] == "calculated" else "derived"
        for name, value in point.items():
            points[name][row] = value
        reading.note(
            f"{file}, line {line}: the acentric factor {omega:g}, with Tc = {Tc:g} K and pc = {pc / 1e6:g} MPa, "
            f"was read as the vapor pressure {p / 1e6:.5g} MPa at {T:g} K"
        )
    data_set.detail = "psat from omega"
