"""A plan of measurements, as its user gets it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.files import write_atomically
from fitbench._support.options import either
from fitbench._support.wording import Wording, two_digits
from fitbench.mixtures.model import Mixture
from fitbench.report.quantities import name_of
from fitbench.study.planning.blank_table import blank_table, check_destination
from fitbench.study.planning.request import Request, is_reduced
from fitbench.study.planning.scope import Scope

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def root_mean_square(bands: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(bands))))


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The states to measure, and what that would gain. Every band is expanded (k = 2) and in percent.

    Attributes
    ----------
    states : DataFrame
        The most useful comes first. Beside `T`, `p`, `phase` and a pair's `z`, each has the `value` that the model
        expects, its present `band`, and the `target_band` once it and the states above it have been measured.
    before, after, floor : float
        The root mean square of the target's bands: now, after the measurements, and from the form's error alone.
    targets : DataFrame
        Those three for each state of the target's region, or for each value of its function.
    source : str
        What the present uncertainty rests on.
    """

    states: pd.DataFrame
    targets: pd.DataFrame
    source: str
    model: Any
    _request: Request

    @property
    def before(self) -> float:
        return root_mean_square(self.targets["before"])

    @property
    def after(self) -> float:
        return root_mean_square(self.targets["after"])

    @property
    def floor(self) -> float:
        return root_mean_square(self.targets["floor"])

    def save(self, path: str | Path) -> None:
        """Write the states as a .csv table with an empty column for the results. Once filled in, it can be fitted."""
        check_destination(Path(path))
        write_atomically(Path(path), blank_table(self.model, self._request.apparatus, self.states))

    def plot(self, path: str | Path | None = None) -> "Figure":
        """Draw the states and the target's region, and save the figure if a .png, .svg or .pdf file is named."""
        from fitbench.study.planning.figure import plan_figure

        return plan_figure(self.model, self.states, self.targets, path)

    def __str__(self) -> str:
        target = self._request.target
        subject = "the function"
        if isinstance(target, Scope):
            usable = replace(target, T=(self.targets["T"].min(), self.targets["T"].max()))
            subject = f"the {name_of(target.name)} at {usable.described(Wording(is_reduced(self.model)))}"
        before, after, floor = map(two_digits, (self.before, self.after, self.floor))
        lines = [f"Target: {subject}.", f"Its band (k = 2) is {before:g} % now, and would be {after:g} %."]
        if len(self.targets) > 1:
            now, then = (two_digits(self.targets[name].max()) for name in ("before", "after"))
            lines[-1] += (
                f" These are root mean squares of {len(self.targets)} values; the largest goes from {now:g} % to "
                f"{then:g} %."
            )
        if floor:
            lines[-1] += f" The error of the model's form, {floor:g} %, would remain after any measurements."
        trust = either("--trust", "Select(trust=True)")
        lines.append(
            f"The promise is for a refit that trusts the new set ({trust}), with a standard uncertainty of "
            f"{100 * self._request.apparatus.uncertainty:g} % at each point. Most of that is taken to be systematic."
        )
        if isinstance(self.model, Mixture):
            lines.append("A pair's refit adds its own deviations to its bands, so expect a wider one than this.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        before, after = two_digits(self.before), two_digits(self.after)
        return f"<Plan of {len(self.states)} states: the target's band goes from {before:g} % to {after:g} %>"
