"""A mixture from the names of its equations and the places that hold its pairs."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, takewhile
from pathlib import Path
from typing import Any

from fitbench._support.files import BUNDLED, decode_text, finish_replacing, read_bytes
from fitbench._support.options import either
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify, same_fluid
from fitbench.formats.atlas import listed_file
from fitbench.formats.load import MAX_BYTES, builtin_names, load_equation, parse_json
from fitbench.formats.pairs import coolprop, hmx
from fitbench.formats.pairs.entries import PairEntry, PairList
from fitbench.mixtures.model import MOST_COMPONENTS, Mixture
from fitbench.mixtures.pair import Pair
from fitbench.mixtures.prior import estimated_pair

ATLAS = "atlas"
ESTIMATE = "estimate"
FOLDER = BUNDLED / "fits" / "pairs"
NAMES = ("pair.json", "departure.json"), ("mixture_binary_pairs.json", "mixture_departure_functions.json"), ("HMX.BNC",)
INNER_FOLDERS = ("", "dev/mixtures", "mixtures", "FLUIDS", "fluids")  # as CoolProp, teqp and REFPROP keep them
Source = str | Path


def load_component(source: Any) -> Equation:
    """As `load_equation`; and a bare name is that of a fluid in CoolProp or in the atlas."""
    if isinstance(equation := getattr(source, "equation", source), Equation):
        return equation
    text = str(source).strip()
    if not (os.path.exists(os.path.expanduser(text)) or text.lower() in builtin_names() or set(text) & set(":/\\")):
        if identify(text):
            return load_equation(f"coolprop:{text}")
        with suppress(InputError):
            return load_equation(f"atlas:{text}")
    return load_equation(text)


def load_components(sources: Iterable[Any]) -> tuple[Equation, ...]:
    if not 2 <= len(sources := list(sources)) <= MOST_COMPONENTS:
        raise InputError(f"a mixture has from 2 to {MOST_COMPONENTS} components, not {len(sources)}")
    components = tuple(map(load_component, sources))
    for first, second in combinations(components, 2):
        if same_fluid(first.fluid, second.fluid):
            raise InputError(f"{first.name} and {second.name} are both equations for {first.fluid.name}")
        if first.fluid.reduced or second.fluid.reduced:
            raise InputError("mixtures are of real fluids only, and one of these equations is in reduced units")
    return components


def _files(source: Source) -> list[Path]:
    path = FOLDER if source == ATLAS else Path(os.path.expanduser(source))
    finish_replacing(path)
    if not path.is_dir():
        if not os.path.exists(path):
            raise InputError(f"{source}: no such file or folder; pairs can also be '{ATLAS}' or '{ESTIMATE}'")
        partners = (path.with_name(names[1]) for names in NAMES[:2] if path.name == names[0])
        return [path, *(x for x in partners if x.is_file())]
    for first, *others in ([path / inner / name for name in names] for inner in INNER_FOLDERS for names in NAMES):
        if first.is_file():
            return [first, *(x for x in others if x.is_file())]
    raise InputError(f"{source}: the folder has none of {', '.join(names[0] for names in NAMES)}")


def _in_memory(source: Any) -> list[PairEntry]:
    if not isinstance(mixture := getattr(source, "mixture", source), Mixture):
        raise InputError(f"pairs must be paths, or results of `mix`; not {type(source).__name__}")
    names = [x.fluid.cas or x.fluid.name for x in mixture.components]
    reducing = [(x.T_reducing, x.rho_reducing) for x in mixture.components]
    return [
        PairEntry((names[i], names[j]), pair, mixture.name, fitted_with=(reducing[i], reducing[j]))
        for (i, j), pair in mixture.pairs.items()
    ]


@dataclass
class _Content:
    """What one file or result holds. Pairs are ready as `entries`, or wait as `documents`."""

    place: str = ""
    entries: list[PairEntry] = field(default_factory=list)
    documents: list[Any] = field(default_factory=list)  # CoolProp's pairs, whose functions stand in another file
    functions: dict[str, Any] = field(default_factory=dict)


def _in_file(path: Path) -> _Content:
    text = decode_text(read_bytes(path, MAX_BYTES))
    if hmx.looks_like_hmx(text):
        return _Content(entries=list(hmx.entries(text, str(path))))
    document = parse_json(text, str(path)) if text.lstrip().startswith(("[", "{")) else None
    listed = [document] if isinstance(document, dict) else document
    if listed and coolprop.is_pair(listed[0]):
        return _Content(str(path), documents=listed)
    if listed is None or not all(map(coolprop.is_function, listed)):
        raise InputError(f"{path}: it holds neither pairs nor departure functions of CoolProp, teqp or REFPROP")
    return _Content(functions=coolprop.by_name(listed))


def _functions_for(position: int, contents: list[_Content]) -> dict[str, Any]:
    """Of two functions with one name the later counts, but one from the files that follow these pairs is preferred."""
    following = takewhile(lambda content: not content.documents, contents[position + 1 :])
    return {name: function for content in (*contents, *following) for name, function in content.functions.items()}


def _read(sources: Sequence[Any]) -> list[PairList]:
    """In the order of the sources. A function may stand in any of the files, so all are read first."""
    contents: list[_Content] = []
    for source in sources:
        if isinstance(source, str | Path):
            contents += map(_in_file, _files(source))
        else:
            contents.append(_Content(entries=_in_memory(source)))
    for position, content in enumerate(contents):
        if content.documents:
            content.entries += coolprop.entries(content.documents, content.place, _functions_for(position, contents))
    return [PairList(content.entries) for content in contents if content.entries]


@cache
def _atlas() -> PairList:
    return _read([ATLAS])[0]


def _found(lists: Sequence[PairList], first: Equation, second: Equation) -> Pair | None:
    return next(filter(None, (one.find(first, second) for one in reversed(lists))), None)


def load_mixture(components: str | Sequence[Any], pairs: Any = ()) -> Mixture:
    """Build a mixture from pure-fluid equations and the interaction parameters of each pair of them.

    An InputError is raised if the parameters of a pair are not found.

    Parameters
    ----------
    components : str or list
        A list of equations, each given as for `load_equation`, or their names joined by "&". A plain name such as "R32"
        is looked up in CoolProp and in fitbench's atlas of fluids.
    pairs : path or MixtureResult, or a list of them
        Where to find the interaction parameters. Give a result or a folder of `mix`, the two mixture files of CoolProp
        or teqp (or their folder), REFPROP's HMX.BNC, or "atlas". A later source overrides an earlier one. If you
        include "estimate", the pairs that no source has are estimated.

    Returns
    -------
    Mixture

    Examples
    --------
    >>> load_mixture("r23-penoncello2003&r1233zde-akasaka2022", "estimate")
    <Mixture R23 + R1233zd(E)>
    """
    equations = load_components(components.split("&") if isinstance(components, str) else components)
    sources = list(pairs) if isinstance(pairs, list | tuple) else [pairs]
    lists = _read([x for x in sources if x != ESTIMATE])
    found = {}
    missing = []
    for (i, first), (j, second) in combinations(enumerate(equations), 2):
        if pair := _found(lists, first, second) or (ESTIMATE in sources and estimated_pair(first, second)):
            found[i, j] = pair
            continue
        hint = " (the pairs 'atlas' have it)" if _atlas().has(first, second) else ""
        missing.append(f"{first.fluid.name} + {second.fluid.name}{hint}")
    if missing:
        advice = either(
            "name a file with --pairs, fit it with `fitbench mix`, or add --pairs estimate",
            "name a file in `pairs`, fit it with `mix`, or add 'estimate' to `pairs`",
        )
        shown = [*missing[:10], "..."] if len(missing) > 10 else missing
        raise InputError(f"no parameters for {'; '.join(shown)}: {advice}")
    return Mixture(equations, found)


@cache
def known_equation(fluid: Fluid) -> Equation | None:
    """CoolProp's for this fluid, or else the atlas's."""
    with suppress(InputError):
        if listed := identify(fluid.inchikey or fluid.cas or fluid.name):
            return load_equation(f"coolprop:{listed.name}")
        if path := listed_file(fluid.inchikey or fluid.cas or fluid.name):
            return load_equation(path)
    return None


def fluid_of(equation: Equation) -> Fluid:
    """With the molar mass that converts its data."""
    return replace(equation.fluid, molar_mass=equation.molar_mass)


def known_fluid(fluid: Fluid) -> Fluid | None:
    return fluid_of(equation) if (equation := known_equation(fluid)) else None
