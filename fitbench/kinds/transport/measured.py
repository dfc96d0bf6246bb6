"""The three properties, as the regression core weighs them."""

from fitbench.eos.transport import TRANSPORT_PROPERTIES
from fitbench.regression.sample import PRESSURE, TEMPERATURE, Axis, Observable


def _observable(name: str, uncertainty: float, best: float, *axes: Axis) -> tuple[str, Observable]:
    label = TRANSPORT_PROPERTIES[name].label
    return name, Observable(label=label, uncertainty=uncertainty, best=best, axes=axes, essential=True)


OBSERVABLES = dict(
    [
        _observable("viscosity", 0.01, 2e-3, TEMPERATURE, PRESSURE),
        _observable("conductivity", 0.015, 2e-3, TEMPERATURE, PRESSURE),
        _observable("surface_tension", 0.008, 1e-3, TEMPERATURE),
    ]
)
READ = (*OBSERVABLES, "kinematic_viscosity")
