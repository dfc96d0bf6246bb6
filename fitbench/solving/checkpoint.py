"""Saved work. A record is only ever reused for the very problem, data and fitbench version that made it."""

import hashlib
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench import __version__
from fitbench.eos.terms import Term
from fitbench.errors import InputError
from fitbench.files import read_bytes, write_atomically
from fitbench.formats import native
from fitbench.inference.job import Job
from fitbench.problem.penalties import PenaltyResiduals
from fitbench.problem.probes import Probes
from fitbench.solving.fitter import Progress

FORMAT, VERSION = "fitbench-checkpoint", 1


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def fingerprint(job: Job) -> str:
    """Of all that decides a fit's result. Where the files lie does not."""
    unused = ("data", "beside", "search", "folds", "seed", "start", "hold", "penalties")
    asked = repr({name: value for name, value in job.asked if name not in unused})
    # A function is known by what it gives for the start.
    penalties = [PenaltyResiduals(Probes(), one, job.start).found.tolist() for one in job.asked.penalties]
    points = pd.util.hash_pandas_object(job.points.drop(columns="file"), index=False).to_numpy()
    return digest(
        __version__, asked, penalties, hashlib.sha256(points.tobytes()).hexdigest(), native.to_document(job.start)
    )


def save(path: Path, key: str, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION, "key": key, "content": content}))


def load(path: Path, key: str) -> dict[str, Any] | None:
    """None if there is no sound record under this key."""
    try:
        record = json.loads(read_bytes(path))
        return (
            record["content"]
            if (record["format"], record["version"], record["key"]) == (FORMAT, VERSION, key)
            else None
        )
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        return None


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
