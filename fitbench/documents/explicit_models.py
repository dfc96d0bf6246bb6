"""A recipe's correlations and Padé surfaces, as printed or regressed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.correlations.explicit import Correlation, Regression, regress
from fitbench.correlations.forms import fit_power_law, harmonic_cp0, standard_form
from fitbench.correlations.pade import MAX_POWERS, fit_pade, pade_surface
from fitbench.documents import recipe
from fitbench.documents.printed import PrintedTable
from fitbench.errors import InputError

DataOf = Callable[[str], pd.DataFrame]  # the points of a [data.NAME]


def correlation_of(
    entry: recipe.CorrelationModel, molar_mass: float | None, data_of: DataOf
) -> Correlation | Regression:
    if sum(map(bool, (entry.form, entry.formula, entry.wavenumbers))) != 1:
        raise InputError("give one of `form`, `formula` and `wavenumbers`")
    if entry.form == "power_law" and entry.fit:
        if set(entry.fixed) != set(entry.parameters):
            raise InputError("the power law finds its own start: give just the parameters that are `fixed`")
        data = data_of(entry.fit)
        fixed = entry.parameters
        return fit_power_law(data, fixed=fixed, units=entry.units, molar_mass=molar_mass, weights=entry.weights)
    if entry.form:
        start = standard_form(entry.form, entry.parameters, entry.units, molar_mass)
        start = replace(start, phase=entry.phase) if "phase" in entry.model_fields_set else start
    elif entry.formula:
        start = Correlation(entry.property, entry.formula, entry.parameters, entry.units, molar_mass, entry.phase)
    else:
        start = harmonic_cp0(entry.wavenumbers, entry.linear)
    return regress(start, data_of(entry.fit), fixed=entry.fixed, weights=entry.weights) if entry.fit else start


def pade_of(
    entry: recipe.PadeModel, molar_mass: float | None, data_of: DataOf, printed: Callable[[str], PrintedTable]
) -> Correlation | Regression:
    if entry.fit and not entry.coefficients:
        form = entry.property, entry.numerator, entry.denominator
        return fit_pade(data_of(entry.fit), *form, units=entry.units, molar_mass=molar_mass, weights=entry.weights)
    if entry.fit or not entry.coefficients:
        raise InputError("give either `coefficients` or `fit`")
    table = printed(entry.coefficients)
    matrices = []
    i, j, values = (table.numbers(name)[0] for name in ("i", "j", "value"))
    for letter in "AB":
        rows = np.array(table.texts("matrix")) == letter
        if not (rows.any() and np.isin([i, j], range(MAX_POWERS)).all() and np.isfinite(values).all()):
            raise InputError(f"{table.path}: expected values of A and B, with i and j from 0 to {MAX_POWERS - 1}")
        matrices.append(np.zeros((int(i[rows].max()) + 1, int(j[rows].max()) + 1)))
        matrices[-1][i[rows].astype(int), j[rows].astype(int)] = values[rows]
    return pade_surface(entry.property, matrices[0], matrices[1], entry.units, molar_mass)
