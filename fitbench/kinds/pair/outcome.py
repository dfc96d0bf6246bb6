"""A fitted pair with all that is known of its quality."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fitbench import __version__
from fitbench._support.arrays import Array
from fitbench._support.wording import REAL_FLUID, enumerated, two_digits
from fitbench.data.mixtures.frame import BUBBLE, DEW, complete
from fitbench.kinds.pair import cautions, grading
from fitbench.kinds.pair.fit import PairFit
from fitbench.kinds.pair.grading import AS_FITTED, Finding
from fitbench.mixtures.model import Mixture
from fitbench.observables.pair.azeotropes import compared_azeotropes, of_azeotropes
from fitbench.observables.pair.measured import OBSERVABLES
from fitbench.observables.pair.parameters import REDUCING
from fitbench.observables.pair.points import with_states
from fitbench.observables.pair.values import PointValues
from fitbench.regression.covariance import expanded
from fitbench.shape.checks import Check
from fitbench.study.grading import rounded_outward
from fitbench.units import ATMOSPHERE

FORMS = {1: "γT", 2: "βT and γT", 4: "βT, γT, βv and γv"}
QUOTED = (BUBBLE, DEW, "rho", "w")  # the properties whose bands stand in the expected error


def form_name(size: int) -> str:
    return FORMS.get(size) or f"βT, γT, βv, γv and {size - 4} departure terms"


@dataclass(frozen=True, eq=False)
class PairOutcome:
    mixture: Mixture
    points: pd.DataFrame  # as those of `Outcome`, with the columns of a mixture and `correction`
    datasets: pd.DataFrame
    shape: list[Check]
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    warnings: list[str]
    converged: bool
    summary: dict[str, Any]  # the grade, the range of the data and the held-out errors
    _fit: PairFit
    recipe: str = ""
    provenance: dict[str, Any] = field(default_factory=dict)
    _findings: list[Finding] = field(default_factory=list)
    _azeotropes: pd.DataFrame = field(default_factory=pd.DataFrame)  # from `compared_azeotropes`

    @property
    def passed(self) -> bool:
        return self.converged and all(check.passed for check in self.shape)

    @property
    def grade(self) -> str:
        return self.summary["grade"]

    @property
    def parameters(self) -> pd.DataFrame:
        """The reducing parameters, with their standard uncertainties; the prior's for one that was not fitted."""
        count = len(REDUCING)
        values = np.exp(self._fit.model.theta[:count])
        return pd.DataFrame({"value": values, "u": values * self._fit.standard_errors[:count]}, list(REDUCING))

    @property
    def expected_error(self) -> str:
        sentences = [f"The fit varied {form_name(self._fit.size)}."]
        bands = [
            f"±{two_digits(one.band):g} % in {one.label} "
            f"({REAL_FLUID.range_of_T(one.points['T'].min(), one.points['T'].max(), ' to ')})"
            for one in self._findings
            if one.name in QUOTED and np.isfinite(one.band)
        ]
        if bands:
            sentences.append(f"Among the data, the expected error (k = 2) is {enumerated(bands)}.")
        because = f", because {self.summary['reason']}" if self.summary["reason"] else ""
        return " ".join([*sentences, f"Grade: {self.grade}{because}."])

    @np.errstate(all="ignore")
    def bands_at(self, name: str, T: Array, z: Array, p: Array | float = np.nan) -> Array:
        """In percent."""
        model = self._fit.model
        points = pd.DataFrame(complete({"property": name, "T": T, "z": z, "p": p}))
        values = PointValues(points, model)
        rows = np.arange(len(points))
        values.locate(model, rows, thorough=True)
        found, J = values.values(model, rows)
        own = self.points[self.points["property"] == name]
        unfitted = np.fmax(np.hypot(own["form_error"], own["misfit"]).max(), OBSERVABLES[name].best)
        return 100 * expanded(J @ self._fit.modes / found[:, None], unfitted)


def _held_out(finding: Finding | None) -> float | None:
    return two_digits(finding.error) if finding and finding.test != AS_FITTED else None


def _summary(points: pd.DataFrame, found: list[Finding], size: int, sound: bool, tested: bool) -> dict[str, Any]:
    fitted = points[points["use"] == "fitted"]
    fitted = fitted if len(fitted) else points
    grade, reason = grading.graded(found, sound, tested)
    return {
        "grade": grade,
        "reason": reason,
        "parameters": size,
        "points": len(fitted),
        "sets": fitted["dataset"].nunique(),
        "T_min": rounded_outward(fitted["T"].min(), 3, False),
        "T_max": rounded_outward(fitted["T"].max(), 3, True),
        "p_max": rounded_outward(np.nan_to_num(fitted["p"].max(), nan=ATMOSPHERE), 2, True),
        "held_out_p": _held_out(grading.leading(found)),
        "held_out_rho": _held_out(next((one for one in found if one.name == "rho"), None)),
    }


def _caution(summary: dict[str, Any]) -> str:
    temperatures = " to ".join(dict.fromkeys(f"{summary[end]:g}" for end in ("T_min", "T_max")))
    return (
        f"It is an unattended fit that no expert has reviewed. Grade: {summary['grade']}. "
        f"Data cover {temperatures} K, up to {summary['p_max'] / 1e6:g} MPa."
    )


def _forms_tried(found: PairFit) -> dict[str, pd.DataFrame]:
    if len(found.tried) < 2:
        return {}
    rows = [(form_name(x.size), round(x.error, 2), "chosen" if x.size == found.size else "") for x in found.tried]
    columns = ["Form", "Held-out error over the first form's", "Choice"]
    return {"Forms that were tried": pd.DataFrame(rows, columns=columns)}


@np.errstate(all="ignore")
def concluded(found: PairFit, tested: bool) -> PairOutcome:
    mixture = found.model.mixture
    points = with_states(found.points)
    points["reason"] = points["reason"].mask(points["use"] == "unsolved", points["problem"])
    shape = cautions.checks(mixture, found.liquids, points)
    findings = grading.findings(points, mixture)
    sound = found.fit.converged and all(check.passed for check in shape)
    summary = _summary(points, findings, found.size, sound, tested)
    pair = replace(found.model.pair, source=f"Fitted by fitbench {__version__}", caution=_caution(summary))
    azeotropes = compared_azeotropes(mixture, points)
    doubts = [
        *cautions.of_misreadings(found.misreadings, points),
        *cautions.of_two_liquids(mixture, found.liquids, points),
        *of_azeotropes(azeotropes),
        *cautions.of_gaps(findings, found.anchored),
        *cautions.of_misses(points),
        *cautions.of_end_points(points),
    ]
    return PairOutcome(
        mixture=Mixture(mixture.components, {(0, 1): pair}),
        points=points,
        datasets=found.fit.datasets,
        shape=shape,
        tables=_forms_tried(found) | found.fit.tables,
        notes=list(cautions.of_corrections(points)),
        warnings=doubts,
        converged=found.fit.converged,
        summary=summary,
        _fit=found,
        _findings=findings,
        _azeotropes=azeotropes,
    )
