"""Units at the edges: from what people write to molar SI, and back.

A unit is a product of powers of named units. Common names are tabulated here, because importing pint takes longer
than most commands; pint is asked only for other single names, so no text of the user's is ever evaluated.
"""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from fitbench.errors import InputError
from fitbench.units.quantities import QUANTITIES, REDUCED

__all__ = ["from_si", "is_unit_of", "parse_quantity", "si_unit", "to_si"]

GAS_CONSTANT = 8.314462618
GRAVITY = 9.80665
ATMOSPHERE = 101325.0
_MAX_UNIT_LENGTH = 80

# Exponents of kg, m, s, K and mol.
_Dimension = tuple[int, ...]
_Unit = tuple[float, _Dimension]

_POUND = 0.45359237
_FOOT = 0.3048
_PREFIXES = {"": 1.0, "T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2, "d": 0.1, "c": 1e-2, "m": 1e-3}
_PREFIXES |= {"u": 1e-6, "μ": 1e-6, "n": 1e-9}
# For each dimension: the names that take a prefix, then those that do not.
_DEFINITIONS: dict[_Dimension, tuple[dict[str, float], dict[str, float]]] = {
    (0, 0, 0, 0, 0): ({}, {"%": 0.01, "percent": 0.01, "ppm": 1e-6}),
    (1, 0, 0, 0, 0): ({"g": 1e-3}, {"lb": _POUND, "lbm": _POUND, "lbs": _POUND, "gm": 1e-3}),
    (0, 1, 0, 0, 0): ({"m": 1.0}, {"ft": _FOOT, "in": 0.0254}),
    (0, 1, -1, 0, 0): ({}, {"mph": 5280 * _FOOT / 3600}),
    (0, 0, 1, 0, 0): ({"s": 1.0}, {"sec": 1.0, "min": 60.0, "h": 3600.0, "hr": 3600.0}),
    (0, 0, 0, 1, 0): ({}, {"K": 1.0, "mK": 1e-3, "degC": 1.0, "degF": 5 / 9, "degR": 5 / 9}),
    (0, 0, 0, 0, 1): ({"mol": 1.0, "mole": 1.0}, {"gmol": 1.0, "kgmol": 1e3, "lbmol": 1e3 * _POUND}),
    (0, 3, 0, 0, 0): ({"L": 1e-3, "l": 1e-3}, {"cc": 1e-6, "liter": 1e-3, "litre": 1e-3, "cuft": _FOOT**3}),
    (1, 1, -2, 0, 0): (
        {"N": 1.0},
        {"dyn": 1e-5, "dyne": 1e-5, "lbf": _POUND * GRAVITY, "kgf": GRAVITY, "kp": GRAVITY, "gf": 1e-3 * GRAVITY},
    ),
    (1, -1, -2, 0, 0): (
        {"Pa": 1.0, "bar": 1e5},
        {"atm": ATMOSPHERE, "bara": 1e5, "Torr": ATMOSPHERE / 760, "mmHg": 133.322387415, "inHg": 25.4 * 133.322387415}
        | dict.fromkeys(("psi", "psia"), _POUND * GRAVITY / 0.0254**2)
        | dict.fromkeys(("psf", "psfa"), _POUND * GRAVITY / _FOOT**2)
        | {"ata": 1e4 * GRAVITY, "cmHg": 1333.22387415, "mHg": 133322.387415}
        | {"mmAq": GRAVITY, "cmAq": 10 * GRAVITY, "mAq": 1e3 * GRAVITY, "inAq": 25.4 * GRAVITY},
    ),
    # The calorie is the thermochemical one and the Btu that of the International Table.
    (1, 2, -2, 0, 0): ({"J": 1.0, "cal": 4.184}, {"Btu": 1055.05585262}),
    (1, 2, -3, 0, 0): ({"W": 1.0}, {}),
    (0, 2, -1, 0, 0): ({}, {"St": 1e-4, "cSt": 1e-6, "cst": 1e-6, "stokes": 1e-4, "centistokes": 1e-6}),
    (1, -1, -1, 0, 0): (
        {"Pas": 1.0, "poise": 0.1, "Poise": 0.1},
        {"P": 0.1, "cP": 1e-3, "mP": 1e-4, "μP": 1e-7, "uP": 1e-7},
    ),
}
_NAMES: dict[str, _Unit] = {}
for _dimension, (_prefixed, _plain) in _DEFINITIONS.items():
    _NAMES |= {p + name: (f * size, _dimension) for name, size in _prefixed.items() for p, f in _PREFIXES.items()}
    _NAMES |= {name: (size, _dimension) for name, size in _plain.items()}

# Careless capitals are forgiven only for the units that people mean: "mpa" is the megapascal.
_LOOSE = "K Pa kPa MPa GPa hPa bar mbar atm psi psia Torr mmHg kg g lb lbm mol kmol lbmol m cm dm ft s J kJ cal kcal"
_LOOSE += " Btu W mL cP degC degF degR mm L cc sec h hr N dyn dyne cSt St Pas uPa μPa mPas uPas μPas poise"
_SPELLINGS = {name.lower(): name for name in _LOOSE.split()}
_SPELLINGS |= {"c": "degC", "oc": "degC", "celsius": "degC", "f": "degF", "fahrenheit": "degF"}
_SPELLINGS |= {"r": "degR", "rankine": "degR", "kelvin": "K", "degk": "K", "deg": "K"}
_SPELLINGS |= {"cps": "cP", "dynes": "dyne"}
_ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}

# In these, the prefix is never mega, and mK is a metre times a kelvin.
_TRANSPORT = ("viscosity", "kinematic_viscosity", "conductivity", "surface_tension")
_MILLI = {"mpa": "mPa", "mpas": "mPas", "mw": "mW", "mn": "mN", "mj": "mJ", "mp": "mP", "mm": "mm"}

_GAUGED = r"psi|bar|[km]pa|atm|(?:kgf?|kp|lb[fs]?)/(?:cm|in|ft)\^?2"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(
    r"[ *.-]*(?:(?P<mark>[/(])|10\^?(?P<decade>[-+]?\d{1,2})|1e(?P<exponent>[-+]?\d{1,2})|1(?!\d)"
    r"|(?P<name>[^\W\d]+|%|\))(?:\^?(?P<power>[-+]?\d)(?!\d))?)"
)


def to_si(values: Any, unit: str, quantity: str, molar_mass: float | None = None, *, difference: bool = False) -> Any:
    """Convert a number or an array to molar SI. Units by mass need `molar_mass`, in kg/mol.

    With `difference`, the values are intervals or uncertainties, so the zero of degC and degF is left out.
    """
    factor, zero = _conversion(unit, quantity, molar_mass)
    return _numeric(values) * factor + (0.0 if difference else zero)


def from_si(values: Any, unit: str, quantity: str, molar_mass: float | None = None, *, difference: bool = False) -> Any:
    """The inverse of `to_si`."""
    factor, zero = _conversion(unit, quantity, molar_mass)
    return (_numeric(values) - (0.0 if difference else zero)) / factor


def parse_quantity(text: str, quantity: str, molar_mass: float | None = None, *, difference: bool = False) -> float:
    """Read a number with its unit, such as "438.86K" or "486.7 kg/m3", into molar SI."""
    shown = repr(str(text)[:60])
    match = re.fullmatch(rf"({_NUMBER})(.*)", str(text).replace("−", "-").strip(), re.DOTALL)
    if not match or re.match(r"[,.]\d", match[2]):
        hint = " with a decimal point" if "," in shown else ""
        raise InputError(
            f"{quantity}: cannot read {shown}: give a number{hint} and its unit ({si_unit(quantity)}, say)"
        )
    unit = match[2].strip()
    if unit == "*" or (not unit and molar_mass == REDUCED):  # released: a model fluid's molar mass allows bare numbers
        unit = si_unit(quantity)
    if not unit and si_unit(quantity) != "1":
        raise InputError(f"{quantity}: {shown} has no unit: write, for example, '{match[1]} {si_unit(quantity)}'")
    value = to_si(float(re.sub("[dD]", "e", match[1])), unit, quantity, molar_mass, difference=difference)
    if not math.isfinite(value):
        raise InputError(f"{quantity}: {shown} is too large")
    return float(value)


def si_unit(quantity: str) -> str:
    """The molar SI unit in which a quantity is held."""
    if quantity not in QUANTITIES:
        raise InputError(f"unknown quantity {quantity!r}: choose from {', '.join(QUANTITIES)}")
    return QUANTITIES[quantity].unit


def is_unit_of(unit: str, quantity: str) -> bool:
    """Whether `unit` is a common unit of `quantity`, by mass or by amount. It does not ask pint, so it is quick."""
    try:
        _conversion(unit, quantity, 1.0, ask_pint=False)
    except InputError:
        return False
    return True


def mass_power(unit: str, quantity: str) -> int:
    """How many factors of the molar mass convert this unit."""
    return round(math.log2(_conversion(unit, quantity, 2.0)[0] / _conversion(unit, quantity, 1.0)[0]))


def _numeric(values: Any) -> Any:
    if isinstance(values, list | tuple):
        import numpy as np

        return np.asarray(values, dtype=float)
    return values


def _conversion(unit: str, quantity: str, molar_mass: float | None, ask_pint: bool = True) -> tuple[float, float]:
    """The factor and the zero in: SI value = factor * value + zero."""
    wanted = _parse(si_unit(quantity), False)[1]
    text = _tidy(unit)
    if quantity in _TRANSPORT:
        text = _as_meant_in_transport(text)
    if text == "R" and si_unit(quantity) == "J/(mol K)":
        return GAS_CONSTANT, 0.0
    if re.fullmatch(rf"(?i)(?:{_GAUGED}) ?\(?(?:g|gauge|gage)\)?|atü", text):
        raise InputError(f"{unit!r} is a gauge pressure: add the barometric pressure and give an absolute unit")
    try:
        factor, dimension = _parse(text, ask_pint)
    except ImportError as error:
        raise InputError(f"the unit {unit[:60]!r} needs the package pint, {error}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"unknown unit {unit[:60]!r} for {quantity}: use one like {si_unit(quantity)}") from None
    # Older tables write kg/cm2 and lb/in for the weight of that mass.
    if si_unit(quantity) in ("Pa", "N/m") and dimension == (1, wanted[1] - 1, 0, 0, 0):
        factor = factor * GRAVITY
        dimension = wanted
    # Each power of kg/mol that separates the two dimensions is one factor of the molar mass.
    power = dimension[4] - wanted[4]
    by_mass = (dimension[0] + power, *dimension[1:4], dimension[4] - power) == wanted
    if not by_mass or (power and (dimension[4] or quantity == "M")):
        raise InputError(f"{unit!r} is not a unit of {quantity}: use one like {si_unit(quantity)}")
    if power:
        if molar_mass is None or not 0 < molar_mass < math.inf:
            raise InputError(f"{quantity} in {unit} needs the molar mass: give that, the formula or the fluid")
        factor *= molar_mass**power
    bare = text.strip("() ")
    return factor, _ZEROS.get(_SPELLINGS.get(bare.lower(), bare), 0.0) if si_unit(quantity) == "K" else 0.0


def _as_meant_in_transport(text: str) -> str:
    """Mend the capitals of "MPA S", and part the names in "W/mK", "Wm-1K-1", "Ns/m2" and "kg/ms"."""
    text = re.sub(r"(?i)(?<![a-zμ])([mμu]?[WN])(?=(?:c?m|s)(?![a-z])|mK)", r"\1 ", text)
    text = re.sub(r"(?i)(?<![a-z])(c?m)([KCsh])(?![a-z])", r"\1 \2", text)
    return re.sub(r"[^\W\d]+", lambda name: _MILLI.get(name[0].lower(), name[0]), text)


def _tidy(unit: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).strip()
    text = text.translate(str.maketrans("−–‐[]·⋅∙•×", "---()*****", "{}$")).replace("**", "^")
    text = re.sub(r"(?i)(?:°|deg(?:rees?)?)[ ._]*([CFRK])(?:elsius|ahrenheit|ankine|elvin)?\b", r" deg\1", text)
    if not re.fullmatch(r"\(?k?g mol ?\^?\(?-1\)*", text):  # a molar mass, not a gram-mole
        text = re.sub(r"(?i)\b(lb|kg|g)[ -]?mole?\b", r"\1mol", text)
    text = re.sub(r"(?i)\b(mm|cm|in)\.? Hg", r"\1Hg", re.sub(r"(?i)\bcu\.? ?ft\.?", "cuft", text))
    text = re.sub(r"(?i)\b(mm|cm|m|in)\.? ?H2O", r"\1Aq", text)
    text = re.sub(r"(?i)\bsq\.? ?(in|ft|cm|mm|m)\b\.?", r"\g<1>2", re.sub(r"\bin\.(?=\^?2)", "in", text))
    text = re.sub(
        r"(?<=[A-Za-z])(?: ?(-) ?([1-6])| ([2-6]))(?![\d.A-Za-z])", r"\1\2\3", text
    )  # a superscript, as copied
    text = re.sub(r"(?<![\w/])([kKM](?= Pa\b)|[cC](?= St\b)) ", r"\1", text)
    text = re.sub(r"\( +", "(", re.sub(r" +\)", ")", text))
    text = re.sub(r"\^\(([-+]?\d)\)", r"^\1", re.sub(r" ?\^ ?", "^", text.replace(" per ", "/")))
    text = re.sub(rf"(?i)({_GAUGED}),? ?(?:\(?abs(?:olute|\.)?\)?|\(a\)|(?<=2)a|(?<= )a)$", r"\1", text)
    return "" if text in ("-", "(-)") else text.strip(" .")


@lru_cache(maxsize=1024)
def _parse(text: str, ask_pint: bool) -> _Unit:
    """Everything after a slash divides, up to the closing bracket, as in kJ/kg K."""
    if len(text) > _MAX_UNIT_LENGTH:
        raise ValueError(text)
    groups: list[list[tuple[_Unit, int]]] = [[]]
    signs = [1]
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise ValueError(text)
        position = token.end()
        if token["mark"] == "(":
            groups.append([])
            signs.append(1)
        elif token["mark"] == "/":
            signs[-1] = -1
        elif token["name"] == ")":
            if len(groups) == 1:
                raise ValueError(text)
            inner = _product(groups.pop())
            signs.pop()
            groups[-1].append((inner, signs[-1] * int(token["power"] or 1)))
        elif token["name"]:
            groups[-1].append((_named(token["name"], ask_pint), signs[-1] * int(token["power"] or 1)))
        else:
            groups[-1].append(((10.0 ** int(token["decade"] or token["exponent"] or 0), (0,) * 5), signs[-1]))
    factor, dimension = _product(groups[0])
    if len(groups) > 1 or text.endswith("/") or not 0 < factor < math.inf:
        raise ValueError(text)
    return factor, dimension


def _product(powers: list[tuple[_Unit, int]]) -> _Unit:
    factor = math.prod(unit[0] ** power for unit, power in powers)
    return factor, tuple(sum(unit[1][axis] * power for unit, power in powers) for axis in range(5))


def _named(name: str, ask_pint: bool = False) -> _Unit:
    if name in _NAMES:
        return _NAMES[name]
    if name.lower() in _SPELLINGS:
        return _NAMES[_SPELLINGS[name.lower()]]
    # Names run together, as in kJ/kgK.
    if match := re.fullmatch(r"(kg|g|k?mol|lbm?|lbmol|cm)([KCFR])", name):
        return _product([(_named(match[1]), 1), (_named(match[2]), 1)])
    if not ask_pint:
        raise ValueError(name)
    return _from_pint(name)


@cache
def _registry() -> Any:
    try:
        import pint

        return pint.UnitRegistry()
    except Exception as error:  # an old pint fails inside its own dependencies, and not with an ImportError
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:200]
        raise ImportError(f"which cannot be loaded ({cause}): run 'pip install --upgrade pint'") from error


def _from_pint(name: str) -> _Unit:
    axes = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]")
    registry = _registry()
    try:
        base = registry.Quantity(1.0, registry.get_name(name)).to_base_units()
        zero = registry.Quantity(0.0, registry.get_name(name)).to_base_units()
    except Exception as error:  # pint has many unrelated errors for a name that it does not know
        raise ValueError(name) from error
    powers = base.dimensionality
    if zero.magnitude or not powers or any(axis not in axes or power % 1 for axis, power in powers.items()):
        raise ValueError(name)
    return float(base.magnitude), tuple(int(powers[axis]) for axis in axes)
