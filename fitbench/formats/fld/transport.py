"""The sums of eos/transport.py as REFPROP's VS1, TC1 and TK3 blocks. Their powers are of T/T*, and not of τ."""

import json
from contextlib import suppress
from dataclasses import asdict

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.eos.transport import FITTED, GAMMA, NU, R_D, Backing, Enhancement, Transport
from fitbench.errors import InputError
from fitbench.formats.fld.lines import END_OF_NOTES, NO_LIMITS, commented, in_ascii, prefixed, row
from fitbench.formats.fld.records import Record
from fitbench.formats.native import backing_from
from fitbench.formats.parts.surface_tension import SurfaceTension

TITLE = "Fitted by fitbench."
BACKING = "?Backing of the "
MICROPASCAL_SECONDS = 1e6
HIGHEST_DENSITY = 10.0  # of the critical one: no limit in effect


def _amplitude_factor(equation: Equation) -> float:
    """REFPROP reduces the compressibility by the critical point, and fitbench by the reducing point."""
    reducing = equation.state(equation.T_reducing, equation.rho_reducing)
    critical = equation.critical
    return float(critical.p / critical.rho**2 / (reducing.p / reducing.rho**2))


def _head(equation: Equation, marker: str, model: str, notes: list[str]) -> list[str]:
    return [
        marker,
        f"{model}    !{TITLE}",
        *(notes or ["?"]),
        END_OF_NOTES,
        commented("Lower temperature limit [K]", equation.T_min),
        commented("Upper temperature limit [K]", equation.T_max),
        commented("Upper pressure limit [kPa]", prefixed(equation.p_max, -3)),
        commented("Maximum density [mol/L]", round(HIGHEST_DENSITY * equation.rhoc / 1e3, 2)),
    ]


def blocks(equation: Equation) -> list[list[str]]:
    if not (models := equation.transport):
        return []
    notes = [f"{BACKING}{name}: {in_ascii(json.dumps(asdict(x)), 200)}" for name, x in models.backing.items()]
    reducing = (models.T_reducing, prefixed(models.rho_reducing, -3))
    constants = models.enhancement
    dilute, dense = ([term for term in models.viscosity if bool(term.d) == is_dense] for is_dense in (False, True))
    viscosity = [
        *_head(equation, "#ETA   !---Viscosity---", "VS1", notes),
        commented("Number of terms associated with dilute-gas function", str(len(dilute) + 1)),
        commented("Pointer to reduced effective collision cross-section model; not used", "NUL"),
        commented("Lennard-Jones coefficient sigma [nm], by Chung et al.", round(8.09 / equation.rhoc ** (1 / 3), 4)),
        commented("Lennard-Jones coefficient epsilon/kappa [K], by Chung et al.", round(equation.Tc / 1.2593, 2)),
        commented("Reducing parameters for T, eta", models.T_reducing, MICROPASCAL_SECONDS),
        commented("Chapman-Enskog term; not used", 0.0, 0.5),
        *(row(term.n, -term.t) for term in dilute),
        commented("Number of terms for initial density dependence", "0"),
        commented("Numbers of residual terms: only simple ones", f"0 {len(dense)} 0 0 0 0"),
        commented("Reducing parameters for T, rho, eta", *reducing, MICROPASCAL_SECONDS),
        *(f"{row(term.n, -term.t, term.d, 0)} {term.l:.0f}" for term in dense),
        commented("Pointer to the viscosity critical enhancement auxiliary function (none used)", "NUL"),
    ]
    dilute, dense = ([term for term in models.conductivity if bool(term.d) == is_dense] for is_dense in (False, True))
    conductivity = [
        *_head(equation, "#TCX   !---Thermal conductivity---", "TC1", []),
        commented("Numbers of terms for dilute gas function: numerator, denominator", f"{len(dilute)} 0"),
        commented("Reducing parameters for T, tcx", models.T_reducing, 1.0),
        *(row(term.n, -term.t) for term in dilute),
        commented("Numbers of terms for background gas function: numerator, denominator", f"{len(dense)} 0"),
        commented("Reducing parameters for T, rho, tcx", *reducing, 1.0),
        *(row(term.n, -term.t, term.d, term.l) for term in dense),
        commented("Pointer to critical enhancement auxiliary function", "TK3"),
    ]
    enhancement = [
        "#AUX   !---Auxiliary function for the thermal conductivity critical enhancement",
        f"TK3    !{TITLE}",
        *("?", END_OF_NOTES, *NO_LIMITS),
        commented("Numbers of terms", "9 0 0 0"),
        commented("Reducing parameters for T, rho, tcx", 1.0, 1.0, 1.0),
        commented("Nu (universal exponent)", NU),
        commented("Gamma (universal exponent)", GAMMA),
        commented("R0 (universal amplitude)", R_D),
        commented("Z (not used for the conductivity)", 0.063),
        commented("C (not used for the conductivity)", 1.0),
        commented("Xi0 (amplitude) [m]", constants.xi0),
        commented("Gam0 (amplitude) [-]", constants.Gamma * _amplitude_factor(equation)),
        commented("Qd_inverse (modified effective cutoff parameter) [m]", 1 / constants.qD),
        commented("Tref (reference temperature) [K]", constants.T_ref),
    ]
    return [viscosity, conductivity, enhancement]


def _require(found: object, expected: object) -> None:
    if found != expected:
        raise InputError("not as fitbench writes it")


def _terms(block: Record, count: int, width: int) -> list[Term]:
    rows = [block.numbers("a term", width) for _ in range(count)]
    _require(any(values[3] for values in rows if width == 5), False)
    return [Term(n, -t + 0.0, rest[0] if rest else 0, int(rest[-1]) if rest else 0) for n, t, *rest in rows]


def _viscosity(block: Record) -> tuple[list[float], list[Term]]:
    block.skip(4, "the limits")
    (count,) = block.counts(1, 1)
    block.skip(3, "the collision integral")
    dilute_reducing = block.positive("the reducing values", 2)
    _require(block.numbers("the Chapman-Enskog term", 2)[0], 0)
    terms = _terms(block, count - 1, 2)
    _require(block.counts(1, 1), [0])
    counts = block.counts(6, 6)
    reducing = block.positive("the reducing values", 3)
    _require((sum(counts), dilute_reducing, reducing[2]), (counts[1], reducing[::2], MICROPASCAL_SECONDS))
    return reducing[:2], terms + _terms(block, counts[1], 5)


def _conductivity(block: Record, reducing: list[float]) -> list[Term]:
    block.skip(4, "the limits")
    terms = []
    for width, own in ((2, reducing[:1]), (4, reducing)):
        count, denominator = block.counts(2, 2)
        _require((denominator, block.positive("the reducing values", len(own) + 1)), (0, [*own, 1]))
        terms += _terms(block, count, width)
    return terms


def _enhancement(block: Record, equation: Equation) -> Enhancement:
    block.skip(6, "the constants")
    *universal, _, _, xi0, Gamma, length, T_ref = (block.positive("a constant")[0] for _ in range(9))
    _require(universal, [NU, GAMMA, R_D])
    return Enhancement(xi0, Gamma / _amplitude_factor(equation), 1 / length, T_ref)


def _backing(block: Record) -> dict[str, Backing]:
    notes = (note.removeprefix(BACKING).partition(": ") for note in block.notes if note.startswith(BACKING))
    return backing_from({name: json.loads(text) for name, _, text in notes if name in FITTED})


def read(equation: Equation, found: list[Record], tension: SurfaceTension | None) -> Transport | None:
    """The models, if fitbench wrote them and they still have its forms. Any others are only carried."""
    own = {block.model: block for block in found if block.title == TITLE and block.marker.startswith("#")}
    if tension and own.keys() == {"VS1", "TC1", "TK3"}:
        with suppress(InputError, ValueError, RecursionError):
            reducing, viscosity = _viscosity(own["VS1"])
            conductivity = _conductivity(own["TC1"], reducing)
            enhancement = _enhancement(own["TK3"], equation)
            sums = tuple(viscosity), tuple(conductivity)
            return Transport(reducing[0], prefixed(reducing[1], 3), *sums, enhancement, *tension, _backing(own["VS1"]))
    return None
