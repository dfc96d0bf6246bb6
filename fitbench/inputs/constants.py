"""Constants that are given, or listed in a handbook, as cited points beside the measurements."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.options import option
from fitbench.data import make_frame
from fitbench.data.frame import GIVEN, HANDBOOK, UNNAMED
from fitbench.data.handbook.corresponding import KnownPoints
from fitbench.data.handbook.entries import entries_of
from fitbench.data.handbook.names import described, why_unknown
from fitbench.data.handbook.tables import CURVE_POINTS, Listed
from fitbench.errors import SettingError
from fitbench.fluids import Fluid
from fitbench.inputs.boiling_point import boiling_point_warnings
from fitbench.inputs.groups import contribution
from fitbench.inputs.selection import TREATMENT
from fitbench.settings.specification import Specification
from fitbench.shape.classes import associates
from fitbench.units import ATMOSPHERE
from fitbench.units.quantities import SATURATED_LIQUID

# Standard uncertainties of given constants: relative, but for those of Tb (in K) and omega.
U_PC = 0.005  # relative
U_CP0 = 0.01  # relative
U_TB = 0.1  # in K
U_OMEGA = 0.002  # absolute
DOUBTFUL_DENSITY = 0.03  # relative: the difference between two handbooks at which a user is warned
# The property of each handbook entry that is not named for it.
PROPERTIES = {"triple point": "Ttriple", "boiling point": "psat", "liquid cp": "cp"}
PROPERTIES |= dict.fromkeys(("liquid density", "liquid density curve"), "rho_liquid")
ONLY_IF_LACKING = {name: name for name in ("Tc", "pc", "rhoc", "cp0")} | {
    "triple point": "Ttriple",
    "boiling point": "Tb",
}
Labelled = Iterator[tuple[str, dict[str, Any]]]


def _given(spec: Specification, Tc: float | None, pc: float | None) -> Labelled:
    if spec.pc:
        yield "pc", {"property": "pc", "value": spec.pc, "u": U_PC * spec.pc}
    if spec.Tb:
        yield "boiling point", {"property": "psat", "T": spec.Tb, "value": ATMOSPHERE, "u_T": U_TB}
    if spec.omega is not None:
        if not (Tc and pc):
            needs = {"critical temperature": (Tc, "Tc"), "critical pressure": (pc, "pc")}
            missing = " and ".join(
                f"the {label} ({option(name)})" for label, (known, name) in needs.items() if not known
            )
            raise SettingError("omega", f"the acentric factor needs Tc and pc beside it: give {missing}")
        p = pc * 10 ** (-1 - spec.omega)
        yield (
            "psat from omega",
            {"property": "psat", "T": 0.7 * Tc, "value": p, "u": p * np.hypot(np.log(10) * U_OMEGA, U_PC)},
        )
    if spec.cp0:
        T = np.geomspace(*(spec.cp0_range or (min(0.5 * (Tc or 600), 298.15), 1000.0)), CURVE_POINTS)
        if (values := np.polynomial.polynomial.polyval(T, spec.cp0)).min() < 20:
            raise SettingError("cp0", f"it falls to {values.min():.3g} J/(mol K): check its unit, or give cp0_range")
        yield "cp0", {"property": "cp0", "T": T, "value": values, "u": U_CP0 * values, "kind": "calculated"}


def _columns(label: str, row: Listed) -> dict[str, Any]:
    columns = {"property": PROPERTIES.get(label, label), "T": row.T, "value": row.value, "u": row.u}
    if label == "boiling point":
        columns |= {"T": row.value, "value": ATMOSPHERE, "u": np.nan, "u_T": row.u}
    elif label == "liquid cp":
        columns["phase"] = SATURATED_LIQUID
    return columns | {"reference": row.source, "kind": "calculated" if row.calculated else "derived"}


@dataclass
class CitedPoints:
    frames: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # they cite the handbooks, and name each row that was left out
    warnings: list[str] = field(default_factory=list)
    density_spread: float = 0.0

    def add(self, fluid: Fluid, origin: str, label: str, columns: dict[str, Any]) -> None:
        frame = make_frame(fluid, **{"kind": "derived", "source": origin, "dataset": f"{origin} {label}"} | columns)
        frame.attrs = {}
        self.frames.append(frame.assign(**TREATMENT | {"fit_calculated": True}))


def group_volumes(fluid: Fluid) -> tuple[float, float]:
    """The molar volumes of the liquid at 20 °C and at the critical point, by the molecule's groups; or zero."""
    liquid, critical = (contribution(name, fluid.inchi) for name in ("V20", "Vc"))
    return 0.0 if liquid is None else 1e-6 * liquid[0], 0.0 if critical is None else 1e-6 * critical[0]


def _add_listed(
    found: CitedPoints, spec: Specification, fluid: Fluid, used: pd.DataFrame, Tc: float | None, pc: float | None
) -> tuple[list[str], KnownPoints]:
    """Returns what to cite, and the fixed points.

    Fixed points and cp0 only where the data lack them, since a handbook may have its own from the same papers.
    """
    present = {*used["property"], *(x for x in ("Tc", "pc", "rhoc", "Ttriple", "Tb", "cp0") if getattr(spec, x))}
    superseded = {label for label, name in ONLY_IF_LACKING.items() if name in present}
    usual_T = used["T"][used["property"].isin(["psat", "rho", "rho_liquid"])].median()  # NaN without any
    entries = entries_of(
        fluid, KnownPoints(Tc=Tc or 0, pc=pc or 0, associating=associates(fluid)), usual_T, group_volumes(fluid)
    )
    taken = {label: row for label, row in entries.taken.items() if label not in superseded}
    for label, row in taken.items():
        found.add(fluid, HANDBOOK, label, _columns(label, row))
    found.notes += [
        f"Left out of the handbooks' values: {one.label} ({one.source}), since {one.reason}."
        for one in entries.rejected
        if one.label not in superseded
    ]
    found.density_spread = entries.density_spread
    if entries.density_spread > DOUBTFUL_DENSITY and not present & {"rho", "rho_liquid"}:
        found.warnings.append(
            f"The liquid's density is in doubt: two handbooks differ by {100 * entries.density_spread:.2g} %, and no "
            "third one decides between them. Add one measured density to the data to settle it."
        )
    return [f"{label} ({row.source})" for label, row in taken.items()], entries.known


def constants_as_points(spec: Specification, fluid: Fluid, points: pd.DataFrame) -> CitedPoints:
    used = points[(points["use"] == "fitted") & (points["kind"] != "calculated")]
    found = CitedPoints()
    Tc, pc = (
        getattr(spec, x) or np.nan_to_num(used["value"][used["property"] == x].median()) or None for x in ("Tc", "pc")
    )
    cited, listed = (
        _add_listed(found, spec, fluid, used, Tc, pc) if spec.handbook and fluid.cas else ([], KnownPoints())
    )
    for label, columns in _given(spec, Tc or listed.Tc, pc or listed.pc):
        found.add(fluid, GIVEN, label, columns)
    found.warnings += boiling_point_warnings(used, fluid, spec.Tb, spec.handbook)
    if cited:
        found.notes.insert(0, f"From handbooks, as the package chemicals lists {described(fluid)}: {', '.join(cited)}.")
    elif spec.handbook and not fluid.reduced:
        unknown = not (fluid.cas or fluid.inchikey or fluid.name == UNNAMED) and f": {why_unknown(fluid.name)}"
        found.notes.insert(0, f"No handbook has constants of {fluid.name} that the data lack{unknown or ''}.")
    return found
