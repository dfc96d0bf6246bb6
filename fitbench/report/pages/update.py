"""What an update changed, or would have changed."""

from functools import partial

import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.pure.assessment.adoption import Adoption
from fitbench.report.blocks import Block, Section, Table, Text
from fitbench.report.pages.gallery import Figures
from fitbench.report.quantities import capitalized, in_order, name_of
from fitbench.report.tables.aad_table import percent

CANDIDATE = "candidate.json"
MAPPED = {"rho": ("rho", "rho_liquid", "rho_vapor"), "w": ("w",), "cp": ("cp", "c_sigma")}
LEGEND = "It is hatched where it exceeds the old uncertainty. Circles are new measurements, and the line is saturation."
RANGE = "Over the whole range, but for the critical region. The old uncertainty is wider where data contradict it."
HEADINGS = ["Points", "AAD before / %", "AAD after / %", "Held out / %"]
NOTE = (
    "After is the AAD of the update, which was fitted to these points. Held out is that from an update which had not "
    "seen them, in the folds that the verdict names. Densities near the critical point count in pressure."
)


def _cells(sets: pd.DataFrame) -> list[str]:
    means = (sets[["before", "after", "held_out"]].T * sets["points"]).sum(axis=1, min_count=1) / sets["points"].sum()
    return [str(sets["points"].sum()), *map(percent, means)]


def by_property(adoption: Adoption) -> Table:
    groups = dict(list(adoption.datasets.groupby("property")))
    rows = [[capitalized(name_of(x)), str(len(groups[x])), *_cells(groups[x])] for x in in_order(pd.Series([*groups]))]
    return Table(["Property", "Sets", *HEADINGS], rows, "Before and after").without_empty_columns()


def by_dataset(adoption: Adoption) -> Table:
    rows, sets = [], adoption.datasets
    for name in in_order(sets["property"]):
        own = sets[sets["property"] == name].groupby("dataset")
        rows += [[capitalized(name_of(name))], *([str(label), *_cells(one)] for label, one in own)]
    return Table(["Data set", *HEADINGS], rows, "Each set's AAD", NOTE).without_empty_columns()


def update_section(adoption: Adoption, old: Equation, points: pd.DataFrame, figures: Figures) -> Section:
    from fitbench.report.plots.change_maps import change_map, vapor_pressure_change

    new = points[points["dataset"].isin(adoption.datasets["dataset"])]
    given = old, adoption.candidate, adoption.old_uncertainty
    blocks: list[Block] = [Text(f"This is the update that was not adopted. It is in {CANDIDATE}.")] * (
        not adoption.adopted
    )
    blocks.append(Table.of(adoption.changes, "How far it moved", RANGE))
    for name, measured in MAPPED.items():
        draw = partial(change_map, *given, name, new[new["property"].isin(measured)])
        blocks.append(figures.drawn(f"change-{name}", f"The change in {name_of(name)}. {LEGEND}", draw))
    blocks.append(figures.drawn("change-psat", "The change in vapor pressure", partial(vapor_pressure_change, *given)))
    return Section("The update", [*blocks, by_dataset(adoption)])
