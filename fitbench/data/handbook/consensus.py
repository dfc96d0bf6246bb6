"""Choosing among the rows that several handbooks give for one quantity. Every table holds blunders."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fitbench.data.handbook.tables import Listed

CONTRADICTION = 5.0  # standard uncertainties of a difference


def outside(value: float, limits: tuple[float, float], name: str) -> str:
    """The fault of a row that leads to this value, if it is one."""
    low, high = limits
    return "" if low < value < high else f"it makes {name} {value:.3g}, where fluids have {low:g} to {high:g}"


@dataclass(frozen=True)
class Rejection:
    label: str
    source: str
    reason: str


@dataclass
class Screening:
    """Keeps the account of the rows that failed a check."""

    rejected: list[Rejection] = field(default_factory=list)

    def reject(self, label: str, row: Listed, reason: str) -> None:
        self.rejected.append(Rejection(label, row.source, reason))

    def passing(self, label: str, rows: Iterable[Listed], fault: Callable[[Listed], str]) -> list[Listed]:
        """Those in which `fault` finds nothing."""
        kept = []
        for row in rows:
            if reason := fault(row):
                self.reject(label, row, reason)
            else:
                kept.append(row)
        return kept

    def agreeing(
        self, label: str, rows: Sequence[Listed], votes: Sequence[Listed], shown: Callable[[float], str] | None = None
    ) -> list[Listed]:
        """Those that do not contradict the most probable value.

        `votes` has one number for each row, and then any further evidence. Their errors are taken to have Cauchy's
        distribution, so that a blunder pulls no harder for being large. Of about equal values, the first wins.
        """
        if not rows:
            return []
        x = np.log([vote.value for vote in votes])
        u = np.array([vote.u / vote.value for vote in votes])
        cost = np.log1p(((x[:, None] - x) / u) ** 2).sum(axis=1)
        best = int(np.argmax(cost < cost.min() + 1))
        apart = np.abs(x - x[best]) > CONTRADICTION * np.hypot(u, u[best])
        others = " and ".join(dict.fromkeys(vote.source for vote, far in zip(votes, apart, strict=True) if not far))
        for row, vote, far in zip(rows, votes, apart, strict=False):
            if far and shown:
                self.reject(label, row, f"it gives {shown(vote.value)}, against {shown(votes[best].value)} by {others}")
            elif far:
                self.reject(label, row, f"it is {100 * (vote.value / votes[best].value - 1):+.2g} % from {others}")
        return [row for row, far in zip(rows, apart, strict=False) if not far]
