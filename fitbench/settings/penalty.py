"""Penalties that users write as Python functions of states."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fitbench._support.schema import Pressure, Settings, Several, Temperature

MOST_STATES = 2000


class Penalty(Settings):
    """Residuals of your own, whose squares are added to the objective function.

    A residual of 1 costs as much as a measurement that is missed by one standard deviation.

    Parameters
    ----------
    function : callable
        A function that takes the states and returns the residuals. The properties of the states are arrays in molar SI
        units, such as `states.cp` and `states.T`. The function may use anything from NumPy, but it must read the same
        properties on every call. The reference state of h, s and u is set after the fit, so use only differences of
        those.
    T : float or array
        The temperatures of the states.
    p, rho : float or array, optional
        Their pressures or densities.
    phase : {"liquid", "vapor", "saturated liquid", "saturated vapor"}, optional
        Their phase. Besides T, the states need p, rho or a saturated phase.
    z : float or array, optional
        The mole fraction of the first component, in the fit of a binary mixture. At a given p, the states of a mixture
        have `rho`, `w`, `cp`, `cv`, `h_excess` and `v_excess`. At a saturated phase they have `p`, which is the bubble
        or dew pressure. In a fit of transport properties, the states have `viscosity`, `conductivity` and
        `surface_tension`, and each penalty may read only one of these.

    Examples
    --------
    Hold cp of the saturated liquid at 250 K to 210 ± 2 J/(mol K), and keep w falling along an isobar:

    >>> near = Penalty(lambda s: (s.cp - 210) / 2, T=250, phase="saturated liquid")
    >>> falling = Penalty(lambda s: np.maximum(np.diff(s.w), 0), T=np.linspace(240, 340, 11), p=5e6)
    """

    positional = ("function",)

    function: Callable[[Any], Any]
    T: Annotated[list[Temperature], Several, Field(min_length=1, max_length=MOST_STATES)]
    p: Annotated[list[Pressure], Several] = []
    rho: Annotated[list[Annotated[float, Field(gt=0)]], Several] = []
    phase: Literal["", "liquid", "vapor", "saturated liquid", "saturated vapor"] = ""
    z: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Several, Field(max_length=MOST_STATES)] = []

    if TYPE_CHECKING:  # wider than the fields, which hold what these are converted to

        def __init__(self, function: Callable[[Any], Any], **settings: Any) -> None: ...

    @model_validator(mode="after")
    def _fixes_states(self) -> Self:
        if [bool(self.p), bool(self.rho), self.phase.startswith("saturated")].count(True) != 1:
            raise ValueError("give one of p, rho and a saturated phase")
        if (
            len({len(self.T), len(self.p or self.rho), len(self.z)} - {0, 1}) > 1
            or len(self.p or self.rho) > MOST_STATES
        ):
            raise ValueError(f"T, z and p or rho must be equally long, or single; and {MOST_STATES} long at most")
        return self
