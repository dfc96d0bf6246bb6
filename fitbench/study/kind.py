"""What a kind of model must say of itself, so that runner.py and batch.py can do the rest.

The three kinds that users know implement `Kind` directly. A model that only has to calculate its points from named
parameters says less, by way of regressed.py. docs/architecture.md has an example.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from fitbench._support.progress import Say, quiet
from fitbench.errors import InputError, SettingError
from fitbench.inputs.common import Inputs
from fitbench.regression.workers import Pool, one_thread, open_pool
from fitbench.settings.specification import Specification
from fitbench.study.cases import Case, Choices
from fitbench.study.index import IndexPage
from fitbench.study.parameters import Adjustable
from fitbench.study.result import Result

# The settings that mean the same for every kind.
COMMON_SETTINGS = ("model", "data", "beside", "select", "folds", "parameters", "penalties")


@dataclass(frozen=True)
class Run:
    """Where a fit is carried out. None of this changes its result."""

    pool: Pool = field(default_factory=Pool)
    say: Say = quiet
    checkpoint: Path | None = None
    resume: bool = False


@contextmanager
def running(workers: int | None, scheduler: str | None, progress: Say | None) -> Iterator[Run]:
    with open_pool(workers, scheduler) as pool, one_thread():
        yield Run(pool, progress or quiet)


class Prepared(Protocol):
    """All that one fit needs. Each kind has its own class, which it calls a job."""

    @property
    def points(self) -> pd.DataFrame:
        """With how each is to be used."""

    @property
    def parameters(self) -> Mapping[str, Adjustable]:
        """After the user's rules."""

    @property
    def subject(self) -> str:
        """The name of the fluid or mixture."""


class Kind(ABC):
    name: str  # as the setting `model` has it
    noun: str  # in messages, such as "a mixture"
    settings: Collection[str] = COMMON_SETTINGS  # any other is refused
    index: type[IndexPage] = IndexPage  # of a batch

    def check_settings(self, spec: Specification) -> None:
        if other := sorted(spec.specified().keys() - set(self.settings)):
            raise SettingError(other[0], f"it does not apply to {self.noun}")

    @abstractmethod
    def read(self, spec: Specification) -> Inputs:
        """Read the files that the settings name."""

    @abstractmethod
    def prepare(self, spec: Specification, inputs: Any) -> Prepared:
        """Choose the points, the prior and the parameters. It may be called again with other rules."""

    @abstractmethod
    def fit(self, job: Any, run: Run) -> Result:
        """Fit, cross-validate and check the model. The runner adds the recipe and the provenance."""

    def fit_unattended(self, spec: Specification, inputs: Any, run: Run) -> tuple[Result, Specification, Sequence[str]]:
        """Also gives the settings that reproduce whatever was chosen on the way, and comments on them."""
        return self.fit(self.prepare(spec, inputs), run), spec, ["Edit it, and run it with fitbench fit."]

    def cases(self, sources: Sequence[str], spec: Specification, choices: Choices) -> tuple[list[Case], list[str]]:
        """For a batch: each fluid or pair in the files, and the reader's notes. `spec` has what all of them share."""
        raise InputError(f"{self.noun} cannot be fitted in a batch")
