"""The fluids or pairs of a batch, as a kind lists them."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fitbench.data.handbook.names import identified
from fitbench.data.read import NoPointsError, read_survey
from fitbench.data.survey import OfOneFluid, Survey, survey_files
from fitbench.errors import FitbenchWarning, InputError
from fitbench.inputs.common import Inputs
from fitbench.inputs.suitability import unsuitable
from fitbench.settings.specification import Specification


@dataclass(frozen=True)
class Choices:
    """Those options that can hold for every fit of a batch."""

    columns: Mapping[str, str] | None = None
    metadata: Mapping[str, str] | None = None
    handbook: bool = True
    fit_calculated: bool = False
    folds: int = 4
    figure_formats: Sequence[str] = ()


class TooFewData(InputError):
    """Its case is left out, and has not failed."""


@dataclass(frozen=True)
class Case:
    name: str
    identity: Mapping[str, Any]  # for the index
    digest: Any  # JSON that changes whenever the case's inputs do
    size: int  # the number of its points
    spec: Specification
    read: Callable[[], Inputs]  # runs on a worker, and so must pickle and must not touch the disk
    unfit: str = ""  # why it is left out, if that is known already


def _namesakes(parts: Sequence[OfOneFluid]) -> Iterator[str]:
    by_key: dict[str, list[str]] = {}
    for part in parts:
        by_key.setdefault(part.fluid.inchikey or identified(part.fluid).inchikey, []).append(part.fluid.name)
    for key, names in by_key.items():
        if key and len(names) > 1:
            yield f"{' and '.join(names)} are one fluid, but are fitted apart: give their tables one name"


def _read(reader: Callable[..., Inputs], spec: Specification, survey: Survey) -> Inputs:
    try:
        points = read_survey(survey, spec.fluid, None)
    except NoPointsError as error:
        raise TooFewData(str(error).removeprefix(f"{survey.label}: ")) from None
    return reader(spec, points)


def fluid_cases(
    sources: Sequence[str], spec: Specification, choices: Choices, reader: Callable[..., Inputs]
) -> tuple[list[Case], list[str]]:
    """One for each pure fluid in the files. `reader` takes a fluid's settings and its frame."""
    survey = survey_files(sources, choices.columns, choices.metadata, keep=True)
    parts = survey.by_fluid()
    if not parts:
        raise InputError(f"{survey.label}: no fluid is named; give each table a column or a line '# fluid: NAME'")
    for table in survey.unnamed_tables():
        advice = "add a line '# fluid: NAME', or each fluid's recipe will take it for its own"
        survey.pass_over(InputError(f"{table.place}: it names no fluid; {advice}"), survey.notes)
    for doubt in _namesakes(parts) if choices.handbook else ():
        warnings.warn(doubt, FitbenchWarning, stacklevel=2)
        survey.notes.append(doubt)

    cases = []
    for part in sorted(parts, key=lambda part: (part.fluid.name, part.fluid.inchikey)):
        fluid = part.fluid
        own = spec.changed(fluid=fluid.inchikey or fluid.cas or fluid.name, handbook=choices.handbook)
        case = Case(
            name=fluid.name,
            identity={"formula": fluid.formula, "cas": fluid.cas, "inchikey": fluid.inchikey, "synonyms": part.names},
            digest=part.digests(),
            size=part.points,
            spec=own,
            read=partial(_read, reader, own, part.survey),
            unfit=unsuitable(identified(fluid) if choices.handbook and not fluid.inchi else fluid),
        )
        cases.append(case)
    return cases, survey.notes
