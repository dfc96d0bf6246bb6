"""What tells one job from every other, and the state of its fit as a document."""

import hashlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench import __version__
from fitbench.eos.terms import Term
from fitbench.formats import native
from fitbench.kinds.equation.fitting.fitter import Progress
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.penalties import PenaltyResiduals
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.regression.saved_tasks import digest


def fingerprint(job: Job) -> str:
    """Of all that decides a fit's result. Where the files lie does not."""
    unused = ("data", "beside", "search", "folds", "seed", "start", "hold", "penalties")
    spec = repr({name: value for name, value in job.spec if name not in unused})
    # A function is known by what it gives for the start.
    penalties = [PenaltyResiduals(Probes(), one, job.start).found.tolist() for one in job.spec.penalties]
    points = pd.util.hash_pandas_object(job.points.drop(columns="file"), index=False).to_numpy()
    return digest(
        __version__, spec, penalties, hashlib.sha256(points.tobytes()).hexdigest(), native.to_document(job.start)
    )


def progress_document(progress: Progress) -> dict[str, Any]:
    plain = {field.name: getattr(progress, field.name) for field in fields(progress)}
    return plain | {
        "equation": native.to_document(progress.equation),
        "added": [asdict(term) for term in progress.added],
    }


def progress_from(document: dict[str, Any], place: Path) -> Progress:
    equation = native.from_document(document["equation"], str(place))
    restored: dict[str, Any] = {"equation": equation, "added": [Term(**term) for term in document["added"]]}
    return Progress(**document | restored)
