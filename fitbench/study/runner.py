"""The way from settings to a result, for every kind of model."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fitbench._support.files import sha256
from fitbench.errors import ConvergenceError
from fitbench.inputs.common import Inputs
from fitbench.settings.arguments import without_a_recipe
from fitbench.settings.recipes.read import Recipe
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import Specification
from fitbench.study.kind import Kind, Prepared, Run
from fitbench.study.provenance import versions
from fitbench.study.result import Result

AnyResult = TypeVar("AnyResult", bound=Result)
NUMERICAL_FAILURES = (ArithmeticError, np.linalg.LinAlgError)


def read(kind: Kind, recipe: Recipe) -> Inputs:
    kind.check_settings(recipe.spec)
    inputs = kind.read(recipe.spec)
    if recipe.path:
        inputs.files = {str(recipe.path): sha256(recipe.path)} | inputs.files
    return inputs


def fit(kind: Kind, recipe: Recipe, inputs: Inputs, job: Prepared, run: Run) -> Result:
    """The recipe has a text only if the user wrote it, and has changed nothing since."""
    try:
        result = kind.fit(job, run)
    except NUMERICAL_FAILURES as error:
        raise ConvergenceError(f"the fit of {job.subject} has no finite values ({error})") from None
    return with_recipe(result, recipe, inputs)


def fit_unattended(kind: Kind, spec: Specification, run: Run, folder: Path, inputs: Inputs | None = None) -> Any:
    """For the commands that need no recipe. The paths in the result's recipe start from `folder`."""
    with without_a_recipe():
        inputs = inputs or read(kind, Recipe(spec))
        try:
            result, chosen, comments = kind.fit_unattended(spec, inputs, run)
        except NUMERICAL_FAILURES as error:
            raise ConvergenceError(f"the fit of {kind.noun} has no finite values ({error})") from None
    return _with_provenance(result, recipe_text(chosen, folder, comments), spec, inputs)


def with_recipe(result: AnyResult, recipe: Recipe, inputs: Inputs) -> AnyResult:
    result = _with_provenance(result, recipe.text or recipe_text(recipe.spec), recipe.spec, inputs)
    if recipe.text:
        result.provenance["recipe"] = "from a file"
    return result


def _with_provenance(result: AnyResult, recipe: str, spec: Specification, inputs: Inputs) -> AnyResult:
    """The kind has listed the files of its prior."""
    files = inputs.files | result.provenance.get("inputs", {})
    provenance = {"versions": dict(versions(spec.handbook)), "inputs": files}
    return replace(result._with_inputs(inputs), recipe=recipe, provenance=provenance)  # type: ignore[type-var]
