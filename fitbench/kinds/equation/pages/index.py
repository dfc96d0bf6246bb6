"""The index of a folder with many fluids' equations."""

from fitbench.kinds.equation.assessment.grading import COLUMNS, LIMITS
from fitbench.report.blocks import Block, Items, cell_text
from fitbench.report.tables.aad_table import span
from fitbench.study.grading import GOOD
from fitbench.study.index import Entry, IndexPage

HELD_OUT = [f"held_out_{name}" for name in COLUMNS.values()]
LISTED = [*IndexPage.columns, "T_min", "T_max", "p_max", *HELD_OUT, "Tc", "U_Tc", "Tc_estimated"]


def _meaning(grade: str) -> str:
    limits = ", ".join(f"{limit:g} % in {name}" for name, limit in LIMITS[grade].items())
    more = ". The critical point is known, and there are caloric data" if grade == GOOD else ""
    return f"{grade.capitalize()}: held-out data are predicted within {limits}{more}."


class EquationIndex(IndexPage):
    title = "Equations of state"
    heading = "Equations"
    part = "result"
    model_file = "equation.json"
    columns = LISTED
    headings = ("Points", "T / K", "p / MPa", "Tc / K", "psat / %", "ρ / %", "w / %", "cp / %")
    note = (
        "T and p are the range of the fitted measurements, and their highest pressure. A Tc with ± (k = 2) is an "
        "estimate. The errors in vapor pressure, density, sound speed and cp are the median AADs of data sets, "
        "each from a fit that had not seen it."
    )

    def cells(self, entry: Entry) -> list[str]:
        Tc = f"{entry['Tc']:.1f}"
        if entry["Tc_estimated"]:
            Tc += f" ± {entry['U_Tc']:g}"
        temperatures = span(entry.get("T_min", 0), entry.get("T_max", 0))
        pressure = cell_text(entry.get("p_max", 0) / 1e6, 2)
        return [str(entry["points"]), temperatures, pressure, Tc, *(cell_text(entry.get(name)) for name in HELD_OUT)]

    def introduction(self) -> list[Block]:
        poor = "Poor: the errors are larger than that, or the fit did not pass. Do not use it."
        return [Items([*map(_meaning, LIMITS), poor, "Ungraded: the fit was not cross-validated."])]
