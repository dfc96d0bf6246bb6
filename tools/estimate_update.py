"""Estimate how wrong previous equations are: the constants of priors/old_errors.py and setup/update.py.

    python tools/estimate_update.py ARCHIVE --without CSV

Each fluid's equation in CoolProp is updated with all its papers. So is a fit to the first fifth of the papers of each
other well-measured fluid, which stands for an unattended one. The sizes are most likely when the precisions that these
updates infer have a mean of 1, and each pass moves them toward that. A size that few fluids bear on stays near its
present value. A published equation has seen some of the papers, so its errors on new ones are larger if anything.
"""

from unittest.mock import patch

import archive
import numpy as np
import pandas as pd
import trials

from fitbench.eos.equation import Equation
from fitbench.kinds.equation.priors import old_errors, previous

PASSES = 4
FEWEST_SETS = 20
MOST_POINTS = 2500
INFORMED = 0.3  # directions of a part that the data must determine
INERTIA = 2.0  # well-measured fluids that the present value is worth


def precisions(frame: pd.DataFrame, old: Equation, known: list[int]) -> list[tuple[str, str, float, float]]:
    """The kind, the part, its precision, and the share of that which the data gave."""
    built = trials.fitted(frame, free=True, start=old, update={"known": known}, handbook=False)
    if not (built and built.evidence and (prior := built.posterior.job.old)):
        return []
    names = (f"{part.fields[0].region} {part.fields[0].name}".strip() for part in prior.parts)
    return [
        (old_errors.kind_of(old), name, precision, count / (count + previous.PART_FREEDOM))
        for name, precision, count in zip(names, built.evidence.precisions, built.evidence.determined, strict=True)
        if count > INFORMED
    ]


def factors(found: pd.DataFrame, key: str) -> pd.Series:
    sums = found.assign(excess=found["precision"] - 1).groupby(key)[["excess", "share"]].sum()
    return np.exp(-0.5 * (sums["excess"] / (sums["share"] + INERTIA)).clip(-1, 1))


def critical_sizes(tasks: list[tuple]) -> dict[str, float]:
    """Half the difference between a published critical point and the median measurement that 95 % of fluids keep to."""
    rows = [
        frame[frame["property"].isin(["Tc", "rhoc"])].groupby("property")["value"].median()
        / pd.Series({"Tc": old.Tc, "rhoc": old.rhoc})
        for frame, old, known in tasks
        if not known
    ]
    return ((pd.DataFrame(rows) - 1).abs().quantile(0.95) / 2).to_dict()


def task_of(frame: pd.DataFrame) -> tuple | None:
    usable = len(frame) < MOST_POINTS and (trials.published(frame) or trials.is_well_measured(frame, FEWEST_SETS))
    found = trials.previous_equation(frame) if usable else None
    return found and (frame, *found)


def main() -> None:
    options = archive.arguments(__doc__).parse_args()
    frames = [(frame,) for frame in archive.part(options.archive, options.without).values()]
    tasks = [task for task in trials.in_parallel(task_of, frames) if task]
    for _ in range(PASSES):
        with patch.object(previous, "MOST_NARROWING", 100.0):
            rows = [row for found in trials.in_parallel(precisions, tasks) for row in found]
        found = pd.DataFrame(rows, columns=["kind", "part", "precision", "share"])
        found["property"] = found["part"].str.split().str[-1]
        unattended = found["kind"] == old_errors.UNATTENDED
        of_parts = factors(found[~unattended], "part")
        found["precision"] *= found["part"].map(of_parts).fillna(1) ** (2 * found["share"])
        for name, factor in of_parts.items():
            old_errors.SIZES[name] *= factor
        for kind, factor in factors(found[~unattended], "kind").drop(old_errors.REFERENCE).items():
            old_errors.KIND_FACTORS[kind] *= factor
        for name, factor in factors(found[unattended], "property").items():
            old_errors.UNATTENDED_FACTORS[name] *= factor
    print(f"{len(tasks)} fluids of the tuning part")
    counts = pd.concat([found["kind"], found["part"][~unattended]]).value_counts()
    for name, value in (old_errors.SIZES | old_errors.KIND_FACTORS).items():
        print(f"{name:28}{value:10.2g}  from {counts.get(name, 0)} parts")
    counts = found["property"][unattended].value_counts()
    for name, value in old_errors.UNATTENDED_FACTORS.items():
        print(f"{'unattended ' + name:28}{value:10.2g}  from {counts.get(name, 0)} parts")
    for name, value in critical_sizes(tasks).items():
        print(f"{name:28}{value:10.2g}")


if __name__ == "__main__":
    main()
