"""What `auto` does for one fluid, alone or among many."""

from pathlib import Path

from fitbench._support.options import either
from fitbench._support.progress import Say
from fitbench.data.frame import FIXED_POINTS
from fitbench.errors import InputError
from fitbench.kinds.equation.fitting.auto import fit_unattended
from fitbench.kinds.equation.fitting.single import fit_once
from fitbench.kinds.equation.setup.inputs import EquationInputs
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.kinds.transport.setup import holds_transport_data
from fitbench.observables.fluid import MEASURED
from fitbench.regression.workers import Pool
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import Specification, TransportSettings
from fitbench.workbench.results import FitResult
from fitbench.workbench.settings import without_a_recipe
from fitbench.workbench.transport import with_transport


def unattended(spec: Specification, inputs: EquationInputs, pool: Pool, say: Say, recipe_folder: Path) -> FitResult:
    if holds_transport_data(inputs):
        if spec.update and not inputs.points["property"].isin([*MEASURED, *FIXED_POINTS]).any():
            raise InputError(
                "the data hold only transport properties: use " + either("`fitbench transport`", "`fit_transport`")
            )
        spec = spec.changed(transport=TransportSettings())
    with without_a_recipe():
        job = prepare(spec, inputs)
    outcome, spec = (fit_once(job, pool, say), spec) if spec.update else fit_unattended(job, pool, say)
    comments = ["Chosen by fitbench auto. Edit it, and run it with fitbench fit.", *job.notes]
    return FitResult.of(with_transport(outcome, pool, say), recipe=recipe_text(spec, recipe_folder, comments))
