"""A recipe's models and data, each built once and on first use."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fitbench.correlations.attached import attach
from fitbench.correlations.clapeyron import Clapeyron
from fitbench.correlations.explicit import Correlation, Regression
from fitbench.correlations.pade import Surfaces
from fitbench.data import make_frame, read_data
from fitbench.data.sources import is_doi
from fitbench.data.thermoml.archive import local_copy
from fitbench.documents import recipe
from fitbench.documents.explicit_models import correlation_of, pade_of
from fitbench.documents.models import Model, value_of
from fitbench.documents.printed import PrintedTable
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, identify
from fitbench.formats.load import builtin_names, load_equation
from fitbench.formats.martin_hou import CoherentUnits, derive_constants, martin_hou_equation
from fitbench.settings.recipes.read import blamed, load_recipe, resolve
from fitbench.units import parse_quantity

Kind = TypeVar("Kind")


class Missing(Exception):
    """Something that is not to be had here. The page says so, and goes on."""


def span(ends: recipe.Range, quantity: str) -> tuple[float, float]:
    low, high = (parse_quantity(end, quantity) for end in ends)
    if not 0 <= low < high:
        raise InputError(f"{quantity}: a range runs from low to high, not from {ends[0]} to {ends[1]}")
    return low, high


class Workspace:
    def __init__(self, report: recipe.Report, folder: Path, say: Callable[[str], None]) -> None:
        self.report = report
        self.folder = folder
        self.say = say
        self.regressions: dict[str, Regression] = {}
        self.statuses: dict[str, str] = {}  # of the fitted equations
        self.missing: dict[str, None] = {}  # an ordered set
        self.inputs: set[Path] = set()  # the printed tables
        self._built: dict[tuple[str, str], Any] = {}

    def _once(self, table: str, name: str, build: Callable[[Any], Any]) -> Any:
        entries = getattr(self.report, table)
        key = (table, name)
        if name not in entries:
            raise InputError(f"there is no [{table}.{name}]; the recipe has {', '.join(entries) or 'none'}")
        if key not in self._built:
            self._built[key] = None
            try:
                self._built[key] = build(entries[name])
            except Missing as absent:
                self._built[key] = absent
            except InputError as error:
                raise InputError(f"{table}.{name}: {error}") from None
        if self._built[key] is None:
            raise InputError(f"{name} is made from itself")
        if isinstance(self._built[key], Missing):
            raise self._built[key]
        return self._built[key]

    def _absent(self, what: str) -> Missing:
        self.missing[what] = None
        return Missing(what)

    def _absent_papers(self, sources: list[str]) -> list[str]:
        return [str(self._absent(source)) for source in sources if is_doi(source) and not local_copy(source)]

    def label(self, name: str | None) -> str:
        name = name or self.report.equation
        return self.report.models[name].label or name

    def model(self, name: str | None) -> Model:
        name = name or self.report.equation
        return self._once("models", name, lambda entry: self._model(name, entry))

    def of_kind(self, name: str | None, kind: type[Kind]) -> Kind:
        if not isinstance(found := self.model(name), kind):
            raise InputError(f"{name or self.report.equation} must be a model of the kind {kind.__name__.lower()}")
        return found

    def available(self, names: list[str]) -> tuple[dict[str, Model], list[str]]:
        """Those of the models that are to be had, and a line for each of the others."""
        found = {}
        lines = []
        for name in names or [self.report.equation]:
            try:
                found[name] = self.model(name)
            except Missing as absent:
                lines.append(f"Left out: {self.label(name)}, for want of {absent}.")
                if len(lines) >= len(names):
                    raise
        return found, lines

    @property
    def equation(self) -> Equation:
        return self.of_kind(None, Equation)

    def fluid(self, name: str | None) -> Fluid:
        if name is None:
            return replace(self.equation.fluid, molar_mass=self.equation.molar_mass)
        return identify(name) or Fluid(name)

    def molar_mass(self, name: str | None) -> float:
        model = self.model(name)
        return (model.equation if isinstance(model, Clapeyron) else model).molar_mass or self.equation.molar_mass

    def printed(self, path: str) -> PrintedTable:
        self.inputs.add((self.folder / path).resolve())
        return PrintedTable.read(self.folder / path)

    @cached_property
    def literature(self) -> PrintedTable:
        if not self.report.literature:
            raise InputError("this needs `literature`, a table of the document's data sets, at the top of the recipe")
        table = self.printed(self.report.literature)
        for name in ("author", "property", "N", "AAD", "datasets"):
            table.texts(name)
        return table

    def data(self, name: str) -> pd.DataFrame:
        return self._once("data", name, self._data)

    def _data(self, entry: recipe.NamedData) -> pd.DataFrame:
        if not (entry.path or entry.calculated):
            raise InputError("give a `path` or `calculated`")
        fluid = self.fluid(entry.fluid)
        absent = self._absent_papers(entry.path)
        sources = [resolve(source, self.folder) for source in entry.path if source not in absent]
        frames = [read_data(sources, fluid, molar_mass=fluid.molar_mass)] if sources else []
        for part in entry.calculated:
            T = np.linspace(*span(part.T, "T"), part.points)
            model = self.model(part.model)
            for name in part.property:
                values = value_of(model, name, T=T)
                frames.append(make_frame(fluid, property=name, T=T, value=values, source=self.label(part.model)))
        if not frames:
            raise Missing(", ".join(absent))
        data = pd.concat(frames, ignore_index=True)
        if entry.T and (data := data[data["T"].between(*span(entry.T, "T"))]).empty:
            raise InputError("no point lies in the range T")
        data.attrs = {"fluid": fluid}
        return data

    def _model(self, name: str, entry: recipe.AnyModel) -> Model:
        match entry:
            case recipe.EquationModel():
                if (entry.load is None) == (entry.fit is None):
                    raise InputError("give either `load` or `fit`")
                equation = self._fitted(name, entry.fit) if entry.fit else self._loaded(entry)
                if entry.ideal:
                    equation = replace(equation, ideal=self.of_kind(entry.ideal, Equation).ideal)
                equation = attach(equation, **{key: self.of_kind(key, Correlation) for key in entry.attach})
                return replace(equation, name=entry.label or equation.name)
            case recipe.MartinHouModel():
                other = self.of_kind(entry.ideal, Equation)
                constants = derive_constants(**entry.inputs.model_dump())
                fluid = replace(other.fluid, molar_mass=other.molar_mass)
                units = coherent(entry.units)
                return martin_hou_equation(constants, fluid, other.ideal, units, name=self.label(name))
            case recipe.SurfacesModel():
                w, rho = (self.of_kind(key, Correlation) for key in (entry.w, entry.rho))
                return Surfaces(w, rho, self.molar_mass(entry.rho))
            case recipe.ClapeyronModel():
                return Clapeyron(self.of_kind(entry.equation, Equation))
        molar_mass = self.fluid(entry.fluid).molar_mass
        if entry.kind == "pade":
            found = pade_of(entry, molar_mass, self.data, self.printed)
        else:
            found = correlation_of(entry, molar_mass, self.data)
        if isinstance(found, Correlation):
            return found
        self.regressions[name] = found
        return found.correlation

    def _fitted(self, name: str, path: str) -> Equation:
        from fitbench.kinds.equation.fitting.single import fit_once
        from fitbench.kinds.equation.setup.preparation import prepare
        from fitbench.regression.workers import Pool, one_thread

        loaded = load_recipe(self.folder / path)
        if absent := self._absent_papers([source for entry in loaded.spec.data for source in entry.source]):
            raise Missing(", ".join(absent))
        self.say(f"fitting {path}")
        with blamed(loaded.path, loaded.text), one_thread():
            result = fit_once(prepare(loaded.spec), Pool(), lambda _: None)
        self.statuses[name] = result.status
        return result.equation

    def _loaded(self, entry: recipe.EquationModel) -> Equation:
        source: str | Path = (text := entry.load or "")
        if text.lower().startswith("coolprop:"):
            if entry.optional and not find_spec("CoolProp"):
                raise self._absent("the package CoolProp")
        elif text.startswith("package:"):
            package, _, inside = text.removeprefix("package:").partition("/")
            spec = find_spec(package) if package.isidentifier() else None  # this imports nothing
            source = Path(spec.origin).parent / inside if spec and spec.origin else Path(text)
        elif text.lower() not in builtin_names():
            source = Path(resolve(text, self.folder))
        if entry.optional and isinstance(source, Path) and not os.path.exists(source):
            raise self._absent(text if text.startswith("package:") else source.name)
        with warnings.catch_warnings():
            if entry.ideal:
                warnings.filterwarnings("ignore", ".*no ideal-gas heat capacity", FitbenchWarning)
            return load_equation(source)


def coherent(units: Any) -> CoherentUnits:
    return CoherentUnits(**units)
