"""A fit as an object that a program can look at and change."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench._support.files import sha256
from fitbench._support.progress import quiet
from fitbench._support.schema import Settings
from fitbench.eos.equation import Equation
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.errors import SettingError
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.arrays import Arrays
from fitbench.kinds.equation.fitting.single import fit_once
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.search.forms import search_forms
from fitbench.kinds.equation.setup.inputs import read_inputs
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.kinds.equation.setup.start import near_start
from fitbench.regression.workers import Pool, one_thread, open_pool
from fitbench.settings.penalty import Penalty
from fitbench.settings.recipes.read import Recipe, blamed, load_recipe
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import GENERIC, Data, Specification, Stage
from fitbench.shape.constraint import Constraint
from fitbench.study.saved_recipe import save_recipe
from fitbench.workbench.parameters import as_lmfit, changes
from fitbench.workbench.results import FitResult, SearchResult
from fitbench.workbench.transport import with_transport

if TYPE_CHECKING:
    import lmfit

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Data
LISTS = ("constraints", "penalties", "stages")


def with_settings(
    recipe: str | Path | Mapping[str, Any], data: pd.DataFrame | None, settings: dict[str, Any]
) -> Recipe:
    loaded = load_recipe(recipe)
    given = _specification(settings | ({} if data is None else {"beside": Data(data)})).specified()
    return replace(loaded, spec=loaded.spec.changed(**given))


class Problem:
    """Measurements, a start, and all that a fit is to respect. Numbers are molar SI; text with a unit works too.

    Parameters
    ----------
    data : DataFrame, path, Data, or a list of them
        A frame from `read_data` or `make_frame`, or a plain one with headings such as "T/K" and "psat/kPa".
    start : Equation, str or list of Term
        An equation of this fluid makes the fit a refit, and one of another lends its residual part. Terms are a form of
        your own. The default is a generic form of 18 terms.
    **settings
        Any setting of docs/recipes.md by its name, such as `Tc`, `Ttriple`, `formula`, `grow`, `weights`, `folds`,
        `select=[Select(...)]`, `hold=Hold()` or `stages=[Stage(...)]`. `fluid` is the fluid's name. `parameters` takes
        lmfit's, or rules such as ``{"t": {"vary": False}}``. `penalties` is for Python alone.

    Attributes
    ----------
    parameters : lmfit.Parameters
        Set their `value`, `vary`, `min`, `max` or `expr` before a fit. A fit leaves them as they are.
    terms : list of Term
        Those of the start. Replace one to change its d or l, or any other number; the others keep their places. The
        coefficients are then adjusted to stay near the start.
    constraints : list of Constraint
        Your own, beside the rules of shape.
    penalties : list of Penalty
    stages : list of Stage
        Empty for the default schedule.
    points : DataFrame
        Every point, with how it is to be used.

    Examples
    --------
    >>> problem = Problem(read_data(copy_example("rc318", "work").parent / "data"), Tc=388.47)
    >>> problem.parameters["t2"].set(value=0.25, vary=False)
    >>> problem.fit().equation.terms[1].t
    0.25
    """

    terms: list[Term | FormulaTerm]
    constraints: list[Constraint]
    penalties: list[Penalty]
    stages: list[Stage]

    def __init__(
        self,
        data: Source | Sequence[Source],
        start: Equation | str | os.PathLike[str] | Sequence[Term | FormulaTerm] = GENERIC,
        **settings: Any,
    ) -> None:
        self._begin(Recipe(_specification({"data": _entries(data), "start": start, **settings})))

    @classmethod
    def load(cls, recipe: str | Path | Mapping[str, Any], data: pd.DataFrame | None = None, **settings: Any) -> Problem:
        """The problem that a recipe describes.

        Parameters
        ----------
        recipe : path or mapping
            A TOML file, or a mapping with the same keys.
        data : DataFrame, optional
            Measurements to fit beside the recipe's own.
        **settings
            In place of the recipe's, as for `Problem`.

        Returns
        -------
        Problem
        """
        loaded = with_settings(recipe, data, settings)
        problem = cls.__new__(cls)
        problem._begin(loaded, "" if settings else loaded.text, by_keys=True)
        return problem

    def _begin(self, recipe: Recipe, text: str = "", by_keys: bool = False) -> None:
        self._recipe = recipe
        self._text = text
        self._by_keys = by_keys
        self._folder = Path.cwd()  # that its paths start from
        self._frozen: tuple[list[Any], Specification] | None = None
        self._built: Arrays | None = None
        self._parameters: lmfit.Parameters | None = None
        with self._blamed(), one_thread():
            self._inputs = read_inputs(recipe.spec)
            if recipe.path:
                self._inputs.files = {str(recipe.path): sha256(recipe.path)} | self._inputs.files
            self._first = prepare(recipe.spec, self._inputs)
            self._first.parameters  # noqa: B018  (a faulty rule is told now)
        for name in LISTS:
            setattr(self, name, list(getattr(recipe.spec, name)))
        self.terms = _terms_of(self._first.start)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and name not in (*LISTS, "parameters", "terms"):
            raise SettingError(
                name, f"give it when the problem is made; only parameters, terms, {', '.join(LISTS)} can change"
            )
        super().__setattr__(name, list(value) if name == "terms" else value)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": None}

    def _blamed(self) -> AbstractContextManager[None]:
        return blamed(self._recipe.path, self._recipe.text) if self._by_keys else nullcontext()

    @property
    def parameters(self) -> lmfit.Parameters:
        self._adopt_terms()
        if self._parameters is None:
            self._parameters = as_lmfit(self._first.parameters)
        return self._parameters

    @parameters.setter
    def parameters(self, parameters: lmfit.Parameters) -> None:
        self._adopt_terms()
        self._parameters = parameters

    def _adopt_terms(self) -> None:
        """Make changed terms the start's. The changes to the parameters so far become rules, and go on holding."""
        if self.terms == (old := _terms_of(self._first.start)):
            return
        terms = _specification({"terms": self.terms}).terms
        if len(terms) != len(old) and self._rules_by_number():
            raise SettingError("terms", "adding or removing terms renumbers them: do it before changing parameters")
        spec = self._edited(self._parameters).without("add", "drop")
        with one_thread():
            spec = spec.changed(terms=near_start(self._first.start, terms))
            self._first, self._recipe, self._text = prepare(spec, self._inputs), replace(self._recipe, spec=spec), ""
        self._frozen = None
        self.terms[:] = _terms_of(self._first.start)
        if self._parameters is not None:  # in place, for whoever holds them
            self._parameters.clear()
            self._parameters.update(as_lmfit(self._first.parameters))

    def _rules_by_number(self) -> bool:
        return any(name[-1].isdigit() and "cp0" not in name for name in self._edited(self._parameters).parameters)

    @property
    def points(self) -> pd.DataFrame:
        return self._first.points.sort_index()

    def __repr__(self) -> str:
        start = self._first.start
        use = without_held(self._first.points)["use"]
        size = len(self.terms)
        return f"<Problem: {start.fluid.name}, {size} terms, {(use == 'fitted').sum()} of {len(use)} points to fit>"

    def _spec(self, parameters: lmfit.Parameters | None = None) -> Specification:
        """With the changes that were made since."""
        self._adopt_terms()
        return self._edited(self._parameters if parameters is None else parameters)

    def _edited(self, parameters: lmfit.Parameters | None) -> Specification:
        first = self._recipe.spec
        edits = {name: getattr(self, name) for name in LISTS if getattr(self, name) != getattr(first, name)}
        if parameters is not None and (rules := changes(self._first.parameters, parameters)):
            # A changed rule goes last, where it overrules any pattern.
            kept = {name: rule for name, rule in first.parameters.items() if name not in rules}
            edits["parameters"] = kept | {
                name: rule if rule.tie else first.parameters.get(name, rule).changed(**rule.specified())
                for name, rule in rules.items()
            }
        return first.changed(**_specification(edits).specified()) if edits else first

    def _job(self, spec: Specification) -> Job:
        return self._first if spec is self._recipe.spec else prepare(spec, self._inputs)

    @contextmanager
    def _working(self, workers: int | None, scheduler: str | None) -> Iterator[tuple[Job, Pool]]:
        with open_pool(workers, scheduler) as pool, one_thread(), self._blamed():
            yield self._job(self._spec()), pool

    def _result(self, outcome: Outcome) -> FitResult:
        with warnings.catch_warnings(action="ignore"):  # they were given before the fit
            spec = self._spec()
        if self._text and spec is self._recipe.spec:
            return FitResult.of(outcome, recipe=self._text, provenance=outcome.provenance | {"recipe": "from a file"})
        return FitResult.of(outcome, recipe=recipe_text(spec))

    def fit(
        self,
        *,
        checkpoint: str | Path | None = None,
        resume: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> FitResult:
        """Fit the equation. Ctrl-C raises a KeyboardInterrupt whose `equation` is the best so far.

        Parameters
        ----------
        checkpoint : path, optional
            The state is saved to this file after every round, and `resume` goes on from there.
        workers, scheduler : optional
            Cross-validation runs on so many local cores, or on the Dask cluster at this address.
        progress : callable, optional
            Gets a line of text now and then; try `print`.

        Returns
        -------
        FitResult
        """
        with self._working(workers, scheduler) as (job, pool):
            outcome = fit_once(job, pool, progress or quiet, Path(checkpoint) if checkpoint else None, resume)
            return self._result(with_transport(outcome, pool, progress or quiet))

    def search(
        self,
        *,
        store: str | Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> SearchResult:
        """Search functional forms, as the setting `search` says.

        Parameters
        ----------
        store : path, optional
            Every finished candidate is saved in this folder, and a later search of the same problem reuses it.
        workers, scheduler, progress
            As for `fit`.

        Returns
        -------
        SearchResult
        """
        with self._working(workers, scheduler) as (job, pool):
            found = search_forms(job, pool, progress or quiet, Path(store) if store else None)
            best = with_transport(found.best, pool, progress or quiet)
        return SearchResult(found.forms, found.equations, found.aads, found.candidates, self._result(best))

    def save(self, path: str | Path) -> Path:
        """Write a recipe that gives the same result.

        Parameters
        ----------
        path : str or Path
            Such as "mine.toml". Frames and equations that no file holds are written beside it, as mine-data1.csv or
            mine-start.json. A penalty cannot be saved.

        Returns
        -------
        Path
        """
        target = Path(path).absolute()
        with chdir(self._folder) if self._folder.is_dir() else nullcontext():
            save_recipe(self._spec(), self._inputs, target)
        return Path(path)

    def reweigh(self) -> None:
        """Estimate the weights of `residuals` and `jacobian` anew, at the present parameters.

        They are first estimated when either is first called, and then stand still while only values change.
        """
        self._frozen = None

    def _arrays(self, values: lmfit.Parameters | ArrayLike | None) -> tuple[Arrays, Array]:
        self._adopt_terms()
        own: Any = values if hasattr(values, "valuesdict") else self.parameters
        shape = [(x.name, x.min, x.max, x.expr, x.vary, x.vary or x.expr or x.value) for x in own.values()]
        layout = [shape, *(copy(getattr(self, name)) for name in LISTS)]
        if not self._frozen or self._frozen[0] != layout:
            self._frozen = (layout, self._spec(own))
            self._built = None
        arrays = self._built = self._built or Arrays(self._job(self._frozen[1]))
        values = own if values is None else values
        if isinstance(values, Mapping):
            if missing := [name for name in arrays.names if name not in values]:
                raise SettingError(f"parameters.{missing[0]}", "it is missing")
            values = [float(values[name]) for name in arrays.names]
        return arrays, np.asarray(values, float)

    def residuals(self, values: lmfit.Parameters | ArrayLike | None = None) -> Array:
        """The weighted residuals, whose squares add up to the objective S.

        Parameters
        ----------
        values : lmfit.Parameters or array, optional
            Those of the parameters that vary, in their order in `parameters`. By default, the present ones.

        Returns
        -------
        ndarray
            The data first; then priors, penalties and constraints, which are zero where they hold.

        Examples
        --------
        >>> problem = Problem.load(copy_example("rc318", "work"))
        >>> problem.parameters = problem.fit().parameters
        >>> x = [one.value for one in problem.parameters.values() if one.vary]
        >>> problem.jacobian(x).shape == (len(problem.residuals(x)), len(x))
        True
        """
        arrays, vector = self._arrays(values)
        return arrays.residuals(vector)

    def jacobian(self, values: lmfit.Parameters | ArrayLike | None = None) -> Array:
        """The exact derivatives of `residuals`.

        Parameters
        ----------
        values : lmfit.Parameters or array, optional
            As for `residuals`.

        Returns
        -------
        ndarray
            A row a residual, and a column for each parameter that varies.
        """
        arrays, vector = self._arrays(values)
        return arrays.jacobian(vector)

    def equation(self, values: lmfit.Parameters | ArrayLike | None = None) -> Equation:
        """The equation at some parameters, such as an optimizer's last or a sampler's draw.

        Parameters
        ----------
        values : lmfit.Parameters or array, optional
            As for `residuals`.

        Returns
        -------
        Equation
            Unrounded, and with the zeros of energy and entropy left as they fall; see `with_reference`.
        """
        arrays, vector = self._arrays(values)
        return arrays.equation(vector)


def _terms_of(equation: Equation) -> list[Term | FormulaTerm]:
    return [*equation.terms, *equation.formulas]


def _entries(data: Any) -> list[Any]:
    sources = list(data) if isinstance(data, list | tuple) else [data]
    # Files are read together, so that one paper's copies are known as such.
    together = len(sources) > 1 and all(isinstance(source, str | os.PathLike) for source in sources)
    return [x if isinstance(x, Data) else {"source": x} for x in ([sources] if together else sources)]


def _specification(settings: dict[str, Any]) -> Specification:
    if isinstance(settings.get("start"), list | tuple):
        settings["terms"] = settings.pop("start")
    single = {
        name: [value] for name, value in settings.items() if name in (*LISTS, "select") and isinstance(value, Settings)
    }
    return Specification.checked(settings | single)
