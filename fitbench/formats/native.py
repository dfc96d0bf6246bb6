"""fitbench's own equation file: JSON in molar SI, which holds every equation exactly."""

import json
from dataclasses import MISSING, asdict, fields
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.ideal import Einstein, IdealGas, Power
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.formats.fields import checked, positive, typed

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
        "formulas": [vars(term) | {"parameters": dict(term.parameters)} for term in equation.formulas],
        "correlations": dict(equation.correlations),
    }


def dumps(equation: Equation, **extra: Any) -> str:
    """The file's text, one term a line. Readers pass over `extra` keys, such as check values."""

    def one_line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=lambda number: number.tolist())  # NumPy's

    def lay_out(value: Any, depth: int) -> str:
        pad = "  " * depth
        if isinstance(value, dict) and any(isinstance(item, list | dict) for item in value.values()):
            lines = [f"{pad}  {json.dumps(key)}: {lay_out(item, depth + 1)}" for key, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{pad}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"{pad}  {one_line(item)}" for item in value) + f"\n{pad}]"
        return one_line(value)

    return lay_out(to_document(equation) | extra, 0) + "\n"


def _record(kind: Any, entry: Any, place: str) -> Any:
    known = {f.name: f for f in fields(kind)}
    if unknown := typed(entry, dict, place).keys() - known.keys():
        raise InputError(f"{place} has the unknown key {min(unknown)[:40]!r}")
    values = {}
    for name, f in known.items():
        if name == "parameters":
            given = typed(entry.get(name, {}), dict, f"{place}.{name}")
            values[name] = {key: typed(value, float, f"{place}.{name}[{key[:40]!r}]") for key, value in given.items()}
        elif f.default is MISSING or entry.get(name, f.default) is not f.default:
            values[name] = typed(entry.get(name), str if f.type in (str, "str") else float, f"{place}.{name}")
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _records(kind: Any, parent: dict[str, Any], key: str) -> tuple[Any, ...]:
    return tuple(
        _record(kind, entry, f"{key}[{i}]") for i, entry in enumerate(typed(parent.get(key, []), list, key), 1)
    )


def from_document(document: dict[str, Any], place: str) -> Equation:
    try:
        if (version := typed(typed(document, dict, "the equation").get("version"), float, "version")) > VERSION:
            raise InputError(f"format version {version} needs a newer fitbench; this one reads up to {VERSION}")
        constants: dict[str, Any] = {name: positive(document.get(name), name) for name in CONSTANTS}
        ideal = typed(document.get("ideal"), dict, "ideal")
        if unknown := ideal.keys() - {f.name for f in fields(IdealGas)}:
            raise InputError(f"ideal has the unknown key {min(unknown)[:40]!r}")
        correlations = typed(document.get("correlations", {}), dict, "correlations")
        for name, formula in correlations.items():
            if not name.isidentifier():
                raise InputError(f"correlations: the name {name[:40]!r} must be one word, like surface_tension")
            parse(typed(formula, str, f"correlations.{name}")).require({"T"})
        typed(document.get("terms"), list, "terms")
        equation = Equation(
            name=typed(document.get("name"), str, "name"),
            source=typed(document.get("source", ""), str, "source"),
            fluid=_record(Fluid, document.get("fluid"), "fluid"),
            terms=_records(Term, document, "terms"),
            formulas=_records(FormulaTerm, document, "formulas"),
            ideal=IdealGas(
                typed(ideal.get("constant"), float, "ideal.constant"),
                _records(Einstein, ideal, "einstein"),
                _records(Power, ideal, "power"),
                *(typed(ideal.get(key, 0.0), float, f"ideal.{key}") for key in "ab"),
            ),
            correlations=correlations,
            **constants,
        )
        return checked(equation)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
