"""The values of the transport models that an equation carries for CoolProp, from CoolProp itself."""

import hashlib
import warnings
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError
from fitbench.fluids import Fluid
from fitbench.formats import native
from fitbench.formats.coolprop import write


class CarriedModels:
    def __init__(self, equation: Equation) -> None:
        """Raises ValueError if CoolProp is absent, or refuses the fluid."""
        if not find_spec("CoolProp"):
            raise ValueError("CoolProp is not installed")
        from CoolProp import CoolProp

        # Under a name of its own, since CoolProp keeps the first fluid that it is given of a name.
        name = "fitbench" + hashlib.sha256(native.dumps(equation).encode("utf-8", "replace")).hexdigest()[:16]
        if name not in CoolProp.get_global_param_string("fluids_list"):
            try:
                with warnings.catch_warnings(action="ignore"):
                    text = write.dumps(replace(equation, fluid=Fluid(name, molar_mass=equation.molar_mass)))
                CoolProp.add_fluids_as_JSON("HEOS", f"[{text}]")
            except (FitbenchError, RuntimeError) as error:
                raise ValueError(str(error)) from None
        self._state = CoolProp.AbstractState("HEOS", name)
        self._inputs = (CoolProp.DmolarT_INPUTS, CoolProp.QT_INPUTS)
        self._one_phase = CoolProp.iphase_gas

    def values(self, name: str, T: Array, rho: Array) -> Array:
        """Of the single phase, even if that is metastable; NaN where the model gives nothing."""
        found = np.full(len(T), np.nan)
        saturated = name == "surface_tension"
        self._state.unspecify_phase() if saturated else self._state.specify_phase(self._one_phase)
        for i in range(len(T)):
            with suppress(ValueError, RuntimeError):
                self._state.update(self._inputs[saturated], 0 if saturated else rho[i], T[i])
                found[i] = getattr(self._state, name)()
        return np.where(found > 0, found, np.nan)
