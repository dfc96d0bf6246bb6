"""The result of a fit of transport properties."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fitbench.eos.equation import Equation
from fitbench.formats.save import save_equation
from fitbench.kinds.transport.job import parameter_names
from fitbench.kinds.transport.model import CUTOFF_SPREAD, ScaledProperty
from fitbench.kinds.transport.outcome import TransportOutcome
from fitbench.study.parameters import as_lmfit, with_errors
from fitbench.study.result import CONVERGED, NOT_CONVERGED, Result

if TYPE_CHECKING:
    import lmfit

    from fitbench.study.page import Page


@dataclass(frozen=True, eq=False, repr=False)
class TransportResult(TransportOutcome, Result):
    """The result of fitting viscosity, thermal conductivity and surface tension. It has the attributes of `Result`.

    Its `params` are the coefficients of the general model that is used for every fluid, and the cutoff wave number `qD`
    of the critical enhancement. The fit also adds many small corrections that are specific to this fluid. Those have no
    names, and are not in `params`.

    Attributes
    ----------
    equation : Equation
        The equation of state with its transport models, which is the same as `model`. For each property, its
        `transport.backing` gives the grade and says whether the model comes from measurements, from a handbook or from
        an estimate.

    Examples
    --------
    >>> result = fit_transport("r23-penoncello2003", handbook=False)
    >>> result.passed, result.grade
    (True, 'estimate')
    """

    @property
    def model(self) -> Equation:
        return self.equation

    @property
    def status(self) -> str:
        return CONVERGED if self.converged else NOT_CONVERGED

    @cached_property
    def params(self) -> lmfit.Parameters:
        assert self._job
        values = []
        modes = {}
        for name, fit in self._fits.items():
            assert isinstance(fit.model, ScaledProperty)
            own = fit.model.common(fit.x)
            modes[name] = fit.model.in_design(fit.modes)[: len(own)]
            values += own.tolist()
            if name == "conductivity":
                values.append(self._models.enhancement.qD)
                modes[name] = np.vstack((modes[name], values[-1] * CUTOFF_SPREAD * fit.modes[-1]))
        parameters = self._job.parameters
        # The way through the solver's coordinates costs a fixed value its last digits.
        values = [x if one.vary or one.tie else one.value for x, one in zip(values, parameters.values(), strict=True)]
        made = as_lmfit(parameters, values)
        for name, rows in modes.items():
            names = parameter_names(name)
            moving = [i for i, key in enumerate(names) if parameters[key].vary or parameters[key].tie]
            with_errors(made, [names[i] for i in moving], rows[moving])
        return made

    def band(self, name: str, T: ArrayLike, p: ArrayLike | None = None) -> Any:
        """The expanded uncertainty (k = 2) of a property, in percent. It is short for `uncertainty.band`.

        Parameters
        ----------
        name : {"viscosity", "conductivity", "surface_tension"}
        T, p : float or array
            The temperature and the pressure. If you leave out p, the state is the saturated liquid.

        Returns
        -------
        float or ndarray
        """
        return self.uncertainty.band(name, T, p)

    def _save_model(self, path: Path) -> None:
        save_equation(self.equation, path)

    def _page(self) -> type[Page]:
        from fitbench.kinds.transport.page import TransportPage

        return TransportPage

    def _subject(self) -> str:
        return self.equation.fluid.name
