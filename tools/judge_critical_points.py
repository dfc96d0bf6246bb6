"""Hide each fluid's critical point, estimate it from the other papers, and compare with the measured one."""

import archive
import numpy as np
import pandas as pd
import trials

from fitbench.data.handbook.constants import critical_rows
from fitbench.data.handbook.names import identified
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.objective.critical_point import CRITICAL_CONSTANTS

FEWEST_SETS = 8
MOST_POINTS = 2500


def judged(name: str, frame: pd.DataFrame) -> dict:
    listed = critical_rows(identified(frame.attrs["fluid"]).cas or "none", "Tc")
    blind = frame[~frame["source"].isin(frame["source"][frame["property"].isin(CRITICAL_CONSTANTS)])]
    if not listed or listed[0].u > 1.5 or not trials.is_well_measured(blind, FEWEST_SETS):
        return {}
    if not (built := trials.fitted(blind, handbook=False)):
        return {}
    uncertainty = estimate_uncertainty(built)
    found = {"fluid": name, "true": listed[0].value, "estimate": uncertainty.equation.Tc}
    return found | {"U": uncertainty.of_critical_point()[0]}


def main() -> None:
    options = archive.arguments(__doc__).parse_args()
    without = archive.left_out(options.without)
    tasks = [
        task
        for task in archive.fluids(options.archive).items()
        if task[0] not in without and len(task[1]) < MOST_POINTS
    ]
    table = pd.DataFrame(filter(None, trials.in_parallel(judged, tasks))).set_index("fluid")
    table["inside"] = (miss := np.abs(table["estimate"] - table["true"])) < table["U"]
    print(table.round(1).to_string())
    print(
        f"{table['inside'].sum()} of {len(table)} inside; "
        f"median miss {miss.median():.1f} K, median U {table['U'].median():.1f} K"
    )


if __name__ == "__main__":
    main()
