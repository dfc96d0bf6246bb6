"""What is read for the fit of an equation: the fluid's inputs, and what fitbench knows of the start of an update."""

from dataclasses import dataclass

import pandas as pd

from fitbench._support.files import sha256
from fitbench.errors import blaming
from fitbench.inputs.fluid import FluidInputs, read_fluid_inputs
from fitbench.kinds.equation.setup.earlier_fit import EarlierFit, earlier_fit
from fitbench.settings.specification import Specification


@dataclass
class EquationInputs(FluidInputs):
    earlier: EarlierFit | None = None  # of the start of an update, if fitbench made it


def read_inputs(spec: Specification, read: pd.DataFrame | None = None) -> EquationInputs:
    """`read` is as for `read_fluid_inputs`."""
    inputs = EquationInputs(**vars(read_fluid_inputs(spec, read)))
    if spec.update and inputs.start and isinstance(spec.start, str):
        with blaming("start"):
            inputs.earlier, files = earlier_fit(spec.start, inputs.start)
        inputs.files |= {str(file): sha256(file) for file in files}
    return inputs
