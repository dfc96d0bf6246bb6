"""fitbench's own equation file: JSON in molar SI, which holds every equation exactly."""

import json
import math
from dataclasses import MISSING, asdict, fields
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.ideal import Einstein, IdealGas, Power
from fitbench.eos.terms import MAX_TERMS, FormulaTerm, Term
from fitbench.errors import InputError
from fitbench.fluids import Fluid

FORMAT, VERSION = "fitbench-equation", 1
CONSTANTS = ("molar_mass", "gas_constant", "T_reducing", "rho_reducing", "Tc", "rhoc", "T_min", "T_max", "p_max")


def _without_defaults(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if getattr(record, f.name) != f.default}


def to_document(equation: Equation) -> dict[str, Any]:
    ideal = equation.ideal
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": equation.name,
        "source": equation.source,
        "fluid": _without_defaults(equation.fluid),
        **{name: float(getattr(equation, name)) for name in CONSTANTS},
        "ideal": {
            "constant": ideal.constant,
            "a": ideal.a,
            "b": ideal.b,
            "einstein": [_without_defaults(term) for term in ideal.einstein],
            "power": [asdict(term) for term in ideal.power],
        },
        "terms": [_without_defaults(term) for term in equation.terms],
        "formulas": [asdict(term) for term in equation.formulas],
        "correlations": dict(equation.correlations),
    }


def dumps(equation: Equation, **extra: Any) -> str:
    """The file's text, one term a line. Readers pass over `extra` keys, such as check values."""

    def lay_out(value: Any, depth: int) -> str:
        pad = "  " * depth
        if isinstance(value, dict) and any(isinstance(item, list | dict) for item in value.values()):
            lines = [f"{pad}  {json.dumps(key)}: {lay_out(item, depth + 1)}" for key, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{pad}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"{pad}  {json.dumps(item, ensure_ascii=False)}" for item in value) + f"\n{pad}]"
        return json.dumps(value, ensure_ascii=False)

    return lay_out(to_document(equation) | extra, 0) + "\n"


def _typed(value: Any, kind: type, place: str) -> Any:
    if kind is float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
            raise InputError(f"{place} is missing or not a finite number")
    elif not isinstance(value, kind):
        raise InputError(f"{place} is missing or not { {dict: 'an object', list: 'a list', str: 'text'}[kind] }")
    elif kind is list and len(value) > MAX_TERMS:
        raise InputError(f"{place} has more entries than the limit of {MAX_TERMS}")
    return value


def _record(kind: Any, entry: Any, place: str) -> Any:
    known = {f.name: f for f in fields(kind)}
    if unknown := _typed(entry, dict, place).keys() - known.keys():
        raise InputError(f"{place} has the unknown key {min(unknown)!r}")
    for name, f in known.items():
        if name == "parameters":
            for key, value in _typed(entry.get(name, {}), dict, f"{place}.{name}").items():
                _typed(value, float, f"{place}.{name}.{key}")
        elif name in entry or f.default is MISSING:
            _typed(entry.get(name), str if f.type in (str, "str") else float, f"{place}.{name}")
    return kind(**entry)


def _records(kind: Any, parent: dict[str, Any], key: str) -> tuple[Any, ...]:
    return tuple(
        _record(kind, entry, f"{key}[{i}]") for i, entry in enumerate(_typed(parent.get(key, []), list, key), 1)
    )


def from_document(document: dict[str, Any], place: str) -> Equation:
    try:
        if (version := _typed(document.get("version"), float, "version")) > VERSION:
            raise InputError(f"format version {version} needs a newer fitbench; this one reads up to {VERSION}")
        for name in CONSTANTS:
            if _typed(document.get(name), float, name) <= 0:
                raise InputError(f"{name} must be positive")
        ideal = _typed(document.get("ideal"), dict, "ideal")
        correlations = _typed(document.get("correlations", {}), dict, "correlations")
        for name, formula in correlations.items():
            parse(_typed(formula, str, f"correlations.{name}")).require({"T"})
        _typed(document.get("terms"), list, "terms")
        return Equation(
            name=_typed(document.get("name"), str, "name"),
            source=_typed(document.get("source", ""), str, "source"),
            fluid=_record(Fluid, document.get("fluid"), "fluid"),
            terms=_records(Term, document, "terms"),
            formulas=_records(FormulaTerm, document, "formulas"),
            ideal=IdealGas(
                _typed(ideal.get("constant"), float, "ideal.constant"),
                _records(Einstein, ideal, "einstein"),
                _records(Power, ideal, "power"),
                *(_typed(ideal.get(key, 0.0), float, f"ideal.{key}") for key in "ab"),
            ),
            correlations=correlations,
            **{name: document[name] for name in CONSTANTS},
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
