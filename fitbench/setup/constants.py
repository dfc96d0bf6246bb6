"""Constants that are given, or listed in a handbook, as cited points beside the measurements."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitbench.data import handbook, handbook_curves, make_frame
from fitbench.data.handbook import Listed
from fitbench.errors import SettingError
from fitbench.fluids import Fluid
from fitbench.problem.specification import Specification
from fitbench.quantities import SATURATED_LIQUID
from fitbench.setup.selection import TREATMENT
from fitbench.shape.classes import associates
from fitbench.units import ATMOSPHERE

GIVEN, HANDBOOK = "Given", "Handbook"
# Standard uncertainties of given constants: relative, but for those of Tb (in K) and omega.
U_PC, U_CP0, U_TB, U_OMEGA = 0.005, 0.01, 0.1, 0.002
CURVE_POINTS = 12
SUPERCOOLING = 15.0  # in K: most data lie no further than this below a true melting point
Labelled = Iterator[tuple[str, dict[str, Any]]]


def _given(asked: Specification, Tc: float | None, pc: float | None) -> Labelled:
    if asked.pc:
        yield "pc", {"property": "pc", "value": asked.pc, "u": U_PC * asked.pc}
    if asked.Tb:
        yield "boiling point", {"property": "psat", "T": asked.Tb, "value": ATMOSPHERE, "u_T": U_TB}
    if asked.omega is not None:
        if not (Tc and pc):
            raise SettingError("omega", "the acentric factor needs Tc and pc beside it")
        p = pc * 10 ** (-1 - asked.omega)
        yield (
            "psat from omega",
            {"property": "psat", "T": 0.7 * Tc, "value": p, "u": p * np.hypot(np.log(10) * U_OMEGA, U_PC)},
        )
    if asked.cp0:
        T = np.geomspace(*(asked.cp0_range or (min(0.5 * (Tc or 600), 298.15), 1000.0)), CURVE_POINTS)
        if (values := np.polynomial.polynomial.polyval(T, asked.cp0)).min() < 20:
            raise SettingError("cp0", f"it falls to {values.min():.3g} J/(mol K): check its unit, or give cp0_range")
        yield "cp0", {"property": "cp0", "T": T, "value": values, "u": U_CP0 * values, "kind": "calculated"}


def _columns(name: str, entry: Listed, **more: Any) -> dict[str, Any]:
    return {"property": name, "T": entry.T, "value": entry.value, "u": entry.u, "reference": entry.source} | more


def _listed(fluid: Fluid, present: set[str], Tc: float | None, triple: Listed | None) -> Labelled:
    """Fixed points and cp0 only where the data lack them, since a handbook may have its own from the same papers."""
    critical = handbook.critical_constants(cas := fluid.cas)
    Tc = Tc or (float(critical["Tc"].value) if "Tc" in critical else None)
    yield from ((name, _columns(name, entry)) for name, entry in critical.items() if name not in present)
    melting, boiling = float(triple.value) if triple else 0.0, handbook.boiling_point(cas)
    if triple and "Ttriple" not in present and melting < 0.9 * (Tc or np.inf):
        yield "triple point", _columns("Ttriple", triple)
    # A solid that sublimes is listed too, and so are boiling points at other pressures.
    if boiling and "Tb" not in present and boiling.value > melting and (not Tc or 0.45 < boiling.value / Tc < 0.9):
        yield "boiling point", _columns("psat", boiling, T=boiling.value, value=ATMOSPHERE, u=np.nan, u_T=boiling.u)
    hottest = max(1000.0, 1.5 * (Tc or 0))
    if "cp0" not in present and (
        cp0 := handbook_curves.ideal_heat_capacity(cas, np.geomspace(0.3 * (Tc or 600), hottest, CURVE_POINTS))
    ):
        yield "cp0", _columns("cp0", cp0, kind="calculated")
    if Tc and melting < 0.8 * Tc:
        T = np.linspace(max(melting, 0.4 * Tc), 0.95 * Tc, CURVE_POINTS)
        if psat := handbook_curves.vapor_pressure(cas, T):
            yield "psat", _columns("psat", psat, kind="calculated")
        if not associates(fluid) and (rho := handbook_curves.liquid_density(cas, T[0.85 * Tc > T], Tc)):
            yield "liquid density", _columns("rho_liquid", rho, kind="calculated")
    if melting < handbook.ROOM < 0.75 * (Tc or (float(boiling.value) / 0.65 if boiling else 0)):
        if cp := handbook.liquid_heat_capacity(cas):
            yield "liquid cp", _columns("cp", cp, phase=SATURATED_LIQUID)
        if h_vap := handbook.enthalpy_of_vaporization(cas):
            yield "h_vap", _columns("h_vap", h_vap)


def constants_as_points(
    asked: Specification, fluid: Fluid, points: pd.DataFrame
) -> tuple[list[pd.DataFrame], list[str]]:
    """The frames, and the notes that cite them."""
    used = points[(points["use"] == "fitted") & (points["kind"] != "calculated")]
    Tc, pc = (
        getattr(asked, x) or np.nan_to_num(used["value"][used["property"] == x].median()) or None for x in ("Tc", "pc")
    )
    found = [(GIVEN, *entry) for entry in _given(asked, Tc, pc)]
    notes = []
    if asked.handbook and fluid.cas:
        usual_T = used["T"][used["property"].isin(["psat", "rho", "rho_liquid"])].median()  # NaN without any
        present = {*used["property"], *(x for x in ("Tc", "pc", "rhoc", "Ttriple", "Tb", "cp0") if getattr(asked, x))}
        triple = handbook.triple_point(fluid.cas)
        if triple and triple.value > usual_T + SUPERCOOLING:  # some lists give the melting point of a derivative
            notes += [
                f"The handbook's melting point, {triple.value:.5g} K ({triple.source}), is not used: "
                f"half the data lie at {usual_T:.0f} K or below."
            ] * ("Ttriple" not in present)
            triple = None
        found += [(HANDBOOK, *entry) for entry in _listed(fluid, present, Tc, triple)]
    frames, cited = [], []
    for origin, label, columns in found:
        frame = make_frame(fluid, **{"kind": "derived", "source": origin, "dataset": f"{origin} {label}"} | columns)
        frame.attrs = {}
        frames.append(frame.assign(**TREATMENT | {"asked": True}))
        cited += [f"{label} ({columns.get('reference')})"] * (origin == HANDBOOK)
    if cited:
        notes.insert(0, f"From handbooks, as the package chemicals lists CAS {fluid.cas}: {', '.join(cited)}.")
    elif asked.handbook and not fluid.reduced:
        notes.insert(0, f"No handbook has constants of {fluid.name} that the data lack.")
    return frames, notes
