"""Which rows of a table lie on the saturation curve, and the phase of each value.

What the table says goes first. Where the numbers decide, a note says so; where they cannot, the user is asked.
"""

import re

import numpy as np

from fitbench.data import frame
from fitbench.data.frame import among
from fitbench.data.tables.layout.cells import split_number
from fitbench.data.tables.layout.column_map import Column
from fitbench.data.tables.layout.statements import phase_named, saturated_phase_in
from fitbench.data.tables.meaning.phases import ON_THE_CURVE, quality_phases
from fitbench.data.tables.meaning.saturation import (
    Verdict,
    evident_sides,
    judge_pressures,
    liquid_rows,
    may_be_a_curve,
    rows_near_the_curve,
)
from fitbench.data.tables.meaning.values import Converter, Reported
from fitbench.data.tables.table import FoundTable
from fitbench.errors import InputError
from fitbench.fluids import Fluid, rough_constants
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

SIDES = ("liquid", "vapor")
HAVE_A_PHASE = ("rho", *frame.AT_A_STATE)
# The properties that can tell the phases apart, the surest first.
WITNESSES = ("rho", "w", "viscosity", "conductivity", "kappa_T")
_ONE_PHASE = re.compile(r"(?i)compressed|subcooled|superheated|isochor|(?:single|one)[ -]phase")


def side_of(phase: str) -> str:
    return phase.removeprefix("saturated").strip()


def is_saturation_table(table: FoundTable) -> bool:
    return names_saturation(table) or set(SIDES) <= {side_of(column.heading.phase) for column in _columns(table)}


def _columns(table: FoundTable) -> list[Column]:
    columns = [column for column in table.body.columns if column.heading.role == "quantity"]
    # A saturation temperature beside the temperature says nothing of the state.
    temperatures = [column for column in columns if column.heading.quantity == "T"]
    return [column for column in columns if not any(column is other for other in temperatures[1:])]


def names_saturation(table: FoundTable) -> bool:
    return any(column.heading.quantity == "psat" or column.heading.phase in ON_THE_CURVE for column in _columns(table))


class States:
    """`phases` has the phase of each row, and `on_curve` marks the rows where two phases coexist."""

    def __init__(
        self,
        converter: Converter,
        fluid: Fluid,
        phases: np.ndarray,
        first: dict[str, Reported],
        measured: list[Reported],
    ) -> None:
        self.converter = converter
        self.table = converter.table
        self.fluid = fluid
        self.measured = measured
        self.T = first.get("T")
        self.p = first.get("p") or first.get("psat")
        nothing = np.full(self.table.size, np.nan)
        self.temperatures = self.T.values if self.T else nothing
        self.pressures = self.p.values if self.p else nothing
        self.has_density = any(entry.quantity == "rho" for entry in measured)
        self.has_psat = "psat" in first
        self.phase_line = self.table.body.metadata.get("phase", "")
        self.titles = [*self.table.body.text, self.table.sheet]

        quality = quality_phases(converter)
        self.has_quality = quality is not None
        self.phases = phases if quality is None else np.where(quality == "", phases, quality)
        if not self.p and not any(self.phases) and (not self.has_density or len(measured) == 1):
            self._take_title()
        # The rows that the headings or the numbers put on the curve, whereas a phase's name speaks only of itself.
        self.coexisting = np.full(self.table.size, not self.has_quality and self._headings_say_saturated(first))
        if self.T and self.p and measured and not (self.coexisting.any() or self.has_quality or self.phase_line):
            self._find_phase_changes()
            if not self.has_psat and among(self.phases, ("", *SIDES)).all():
                self._find_vapor_pressures()
            self._name_rows_near_the_curve()
        self._name_sides()

    @property
    def on_curve(self) -> np.ndarray:
        return self.coexisting | among(self.phases, ON_THE_CURVE)

    def vapor_pressure_rows(self, asked_for: bool) -> np.ndarray:
        """Beside a saturated phase's sound speed, say, a pressure is mostly calculated and only shows the state."""
        counts = self.has_density or self.has_quality or asked_for
        return self.coexisting | (self.on_curve & counts) | self.has_psat

    def phases_of(self, entry: Reported) -> np.ndarray:
        heading = entry.column.heading
        own = np.full(self.table.size, heading.phase, dtype=object)
        own = np.where(among(own, ("", "saturated")) & (self.phases != ""), self.phases, own)
        if self.has_quality and heading.phase in SIDES:
            return np.where(self.on_curve, f"saturated {heading.phase}", self.phases)
        no_state = not self.p and (entry.quantity == "rho" or not self.has_density)
        saturated = self.coexisting | no_state | (heading.phase == "saturated")
        if heading.phase in SIDES:
            saturated |= among(self.phases, ("saturated", "two-phase"))
        return np.where(saturated & among(own, SIDES), "saturated " + own, own)

    def _note(self, text: str) -> None:
        self.converter.reading.note(f"{self.table.place}: {text}")

    def _take_title(self) -> None:
        if phase := saturated_phase_in(self.titles):
            self.phases[:] = phase
            if any(entry.quantity in HAVE_A_PHASE and not entry.column.heading.phase for entry in self.measured):
                self._note(f"read as {phase}, as the title says")

    def _headings_say_saturated(self, first: dict[str, Reported]) -> bool:
        if "p" in first and "psat" in first and not np.array_equal(first["p"].values, first["psat"].values, True):
            return False
        if not is_saturation_table(self.table):
            return False
        if names_saturation(self.table) or not self.p:
            return True
        # One-phase data may keep their liquid and their vapor in separate columns, but never in one row.
        filled = {side: np.zeros(self.table.size, bool) for side in SIDES}
        for entry in self.measured:
            if entry.column.heading.phase in SIDES:
                filled[entry.column.heading.phase] |= np.isfinite(entry.values)
        apart = filled["liquid"].any() and filled["vapor"].any() and not (filled["liquid"] & filled["vapor"]).any()
        if apart and self._judge_pressures() == "no":
            self._note("the pressures are no vapor pressures, so the liquid and the vapor were not read as saturated")
            return False
        return True

    def _witnesses(self) -> list[Reported]:
        return [entry for name in WITNESSES for entry in self.measured if entry.quantity == name]

    def _find_phase_changes(self) -> None:
        """Where an isotherm or an isobar crosses the curve, property programs print the state twice, once a phase."""
        T, p, phases = self.temperatures, self.pressures, self.phases
        same = np.concatenate([[False], (T[1:] == T[:-1]) & (p[1:] == p[:-1]), [False]])
        witness = next((entry.values for entry in self._witnesses() if entry.quantity != "kappa_T"), None)
        found = []
        for row in np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:]):
            pair = slice(row, row + 2)
            if set(phases[pair]) == set(SIDES):
                phases[pair] = "saturated " + phases[pair]
            # Near the critical point, one phase has quite different densities at pressures that print alike.
            elif witness is not None and not any(phases[pair]) and witness[pair].max() > 1.5 * witness[pair].min() > 0:
                phases[pair] = np.where(witness[pair] == witness[pair].max(), SATURATED_LIQUID, SATURATED_VAPOR)
            else:
                continue
            self.coexisting[pair] = True
            found.append(self.table.body.lines[row])
        if found:
            more = f" and {len(found) - 1} more" if len(found) > 1 else ""
            self.converter.reading.note(
                f"{self.table.at(found[0])}{more}: two phases at one T and p were read as the saturated liquid and "
                "vapor, with their vapor pressure; if they are not, add '# phase: single'"
            )

    def _judge_pressures(self) -> Verdict:
        rows = np.isfinite(self.temperatures) & np.isfinite(self.pressures)
        T = self.temperatures[rows]
        p = self.pressures[rows]
        if not self.p or not may_be_a_curve(T, p):
            return "no"
        rounding = np.array([_rounding(cell) for cell in self.p.column.cells])[rows]
        # Where nearly all pressures are round numbers, they were set and not rounded.
        return judge_pressures(T, p, rounding * (np.count_nonzero(rounding < 0.005) >= 3), self.fluid)

    def _find_vapor_pressures(self) -> None:
        if not any(entry.quantity in (*HAVE_A_PHASE, *frame.SATURATED) for entry in self.measured):
            return
        verdict = self._judge_pressures()
        if verdict == "no" or (verdict == "open" and not saturated_phase_in(self.titles)):
            return
        sure = verdict == "yes" or bool(saturated_phase_in(self.titles))
        everywhere = np.ones(self.table.size, bool)
        densities_fit = all(
            self._liquid_by(entry, everywhere) is not None for entry in self.measured if entry.quantity == "rho"
        )
        if sure and densities_fit and not _ONE_PHASE.search(" ".join(self.titles)):
            self.coexisting[:] = True
            self._note(
                "every pressure lies on a vapor-pressure curve, so this was read as a saturation table, with p as "
                "psat; if it holds one-phase states, add '# phase: single'"
            )
        elif densities_fit or (sure and rough_constants(self.fluid)):
            self._note(
                "read as one-phase states, though the pressures lie near a vapor-pressure curve; if they are on it, "
                "add '# phase: saturated liquid' or '# phase: saturated vapor'"
            )

    def _name_rows_near_the_curve(self) -> None:
        """An equation's own vapor pressure would pick the phase of such a row, and a hair's breadth decides that."""
        entries = [entry for entry in self.measured if entry.quantity in frame.AT_A_STATE]
        entries = [entry for entry in entries if not entry.column.heading.phase]
        if self.has_density or not entries:
            return
        rows = (self.phases == "") & ~self.coexisting & np.isfinite([entry.values for entry in entries]).any(axis=0)
        rows &= rows_near_the_curve(self.temperatures, self.pressures, self.fluid)
        for entry in entries:
            sides = evident_sides(
                entry.quantity, entry.values, self.temperatures, self.fluid, self.converter.molar_mass
            )
            if (told := rows & (sides != "")).any():
                self.phases[told] = sides[told]
                taken = " or ".join(sorted(set(sides[told])))
                self._note_near(told, f"read as {taken}, judging by {entry.column.title!r}")
                rows &= ~told
        if rows.any():
            self._note_near(rows, "the equation will pick the phase; a column 'phase' settles it")

    def _note_near(self, rows: np.ndarray, outcome: str) -> None:
        more = f" and {rows.sum() - 1} more" if rows.sum() > 1 else ""
        place = self.table.at(self.table.body.lines[rows.argmax()])
        self.converter.reading.note(
            f"{place}{more}: the pressure is close to the vapor pressure, so the row was {outcome}"
        )

    def _liquid_by(self, entry: Reported, rows: np.ndarray) -> np.ndarray | None:
        """Which rows hold the liquid, as far as one column shows. It speaks for its gaps only if it has one phase."""
        known = rows & np.isfinite(entry.values) & np.isfinite(self.temperatures)
        T = self.temperatures[known]
        p = self.pressures[known]
        found = liquid_rows(entry.quantity, entry.values[known], T, p, self.converter.molar_mass)
        if found is None or (found.any() and not found.all() and (rows & ~known).any()):
            return None
        liquid = np.full(self.table.size, found[0])
        liquid[known] = found
        return liquid

    def _name_sides(self) -> None:
        """A vapor pressure fits either phase, so a value beside it must not be left for rounding to place."""
        declared_single = bool(self.phase_line) and phase_named(self.phase_line) == ""
        unplaced = []
        rows = np.zeros(self.table.size, bool)
        for entry in self.measured:
            own = self.phases_of(entry)
            unnamed = ((own == "saturated") | ((own == "") & self.coexisting & (not declared_single))) & np.isfinite(
                entry.values
            )
            if entry.quantity in HAVE_A_PHASE and unnamed.any():
                unplaced.append(entry)
                rows |= unnamed
        if not unplaced:
            return
        liquid, reason = self._side_of_rows(unplaced, rows)
        self.phases[rows] = np.where(liquid, SATURATED_LIQUID, SATURATED_VAPOR)[rows]
        taken = " and ".join(sorted(set(self.phases[rows])))
        self._note(
            f"{', '.join(repr(entry.column.title) for entry in unplaced)}: read as {taken}, {reason}; "
            f"a line such as '# phase: {SATURATED_VAPOR if liquid[rows].all() else SATURATED_LIQUID}' overrules that"
        )

    def _side_of_rows(self, unplaced: list[Reported], rows: np.ndarray) -> tuple[np.ndarray, str]:
        """Whether each row is liquid, and on what evidence."""
        witnesses = [entry for entry in self._witnesses() if any(entry is other for other in unplaced)]
        found = [(liquid, entry) for entry in witnesses if (liquid := self._liquid_by(entry, rows)) is not None]
        named = {side_of(entry.column.heading.phase) for entry in self.measured if entry.quantity in HAVE_A_PHASE}
        if found and all((liquid == found[0][0])[rows].all() for liquid, _ in found):
            return found[0][0], f"judging by the values of {found[0][1].column.title!r}"
        if not found and (title := saturated_phase_in(self.titles)):
            return np.full(len(rows), title == SATURATED_LIQUID), "as the title says"
        if not found and len(named - {""}) == 1:
            return np.full(len(rows), "liquid" in named), "like the other columns"
        raise InputError(
            f"{self.table.at(self.table.body.header_line, unplaced[0].column)}: saturated, but which phase? "
            "Add '# phase: saturated liquid' or '# phase: saturated vapor', or '# phase: single' if it is neither"
        )


def _rounding(cell: str) -> float:
    """Half a unit of the last digit, relative to the number."""
    match = split_number(cell)
    digits = int(re.sub(r"\D", "", match["digits"])) if match else 0
    return 0.5 / digits if digits else 0.0
