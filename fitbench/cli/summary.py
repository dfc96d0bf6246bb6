"""The end of a fit in the terminal: one screen, unless the user asks for everything."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fitbench.cli import common

if TYPE_CHECKING:
    from fitbench.kinds.equation.assessment.adoption import Adoption
    from fitbench.kinds.transport.fit import TransportOutcome
    from fitbench.report.blocks import Table
    from fitbench.workbench.mixtures import MixtureResult
    from fitbench.workbench.results import FitResult
    from fitbench.workbench.transport import TransportResult

WIDTH = 100
MOST_SETS = 5
MOST_PROPERTIES = 7
WARNING_ROWS = 7
MOST_NOTES, FIRST_NOTES = 20, 5  # of very many notes, those of the fit come first and the readers' after them
REST = "in the report, or use --verbose"


def print_summary(result: "FitResult", page: Path, verbose: bool) -> None:
    if result.update:
        print(textwrap.fill(result.update.headline, WIDTH))
        which = "updated" if result.update.adopted else "previous"
        print(f"The {which} equation is in {page.with_name('equation.json')}\n", flush=True)
    print_notes(result, verbose)
    print(f"{textwrap.fill(result.expected_error, WIDTH)}\n")
    if result.update and not verbose:
        _print_update(result.update)
    elif verbose or len(result.aad) <= MOST_SETS:
        common.print_aads(result.aad, result.equation.fluid.reduced, with_note=verbose)
    else:
        _print_by_property(result)
    if result.transport and len(result.transport.points):
        print()
        _print_backing(result.transport)
    print(flush=True)
    print_doubts(result, verbose)
    status = "Left as it was" if result.update and not result.update.adopted else result.status.capitalize()
    if result.faults:
        status += ", but the equation is at fault"
    print(f"{status}. Shape: {result.shape_summary}. Report: {page}")


def print_model_summary(result: "TransportResult | MixtureResult", page: Path, verbose: bool) -> None:
    print_notes(result, verbose)
    print(f"{textwrap.fill(result.expected_error, WIDTH)}\n")
    if len(result.points) and (verbose or len(result.aad) <= MOST_SETS):
        common.print_aads(result.aad, False, with_note=verbose)
    elif len(result.points):
        _print_by_property(result)
    print(flush=True)
    failed = [f"check failed: {x.description}: {x.detail}" for x in result.shape if not x.passed]
    for text in failed + result.warnings:
        common.warn(text)
    shape = f"{sum(x.passed for x in result.shape)} of {len(result.shape)}"
    print(f"{'Converged' if result.converged else 'Not converged'}. Shape: {shape}. Report: {page}")


def _print_backing(result: "TransportOutcome") -> None:
    from fitbench.kinds.transport.page import backing_table

    typical = "Typical at the data / %", "Typical in the liquid / %"
    _print_columns(backing_table(result), ("Property", "Rests on", "Grade", "T / K", *typical))


def print_notes(result: "FitResult | TransportResult | MixtureResult", verbose: bool) -> None:
    shown = result.notes if verbose or len(result.notes) <= MOST_NOTES else result.notes[:FIRST_NOTES]
    common.print_notes(shown)
    if rest := len(result.notes) - len(shown):
        common.say(f"note: {rest} more notes are {REST}")


def print_doubts(result: "FitResult", verbose: bool) -> None:
    """The gravest come first, and what makes the command fail is never left out."""
    failed = {f"shape check failed: {x.description}: {x.detail}": x.name for x in result.shape if not x.passed}
    doubts = [text for text, name in failed.items() if name not in result.waived] + result.warnings
    grave = len(doubts) - len(result.warnings) + len(result.faults) + (result.status != "converged")
    rows = 0
    doubts += [text for text, name in failed.items() if name in result.waived and not result.update]
    for number, text in enumerate(doubts):
        rows += len(f"warning: {text}") // WIDTH + 1
        if rows > WARNING_ROWS and number >= grave and not verbose:
            common.warn(f"{len(doubts) - number} more {REST}")
            break
        common.warn(text)


def _print_update(adoption: "Adoption") -> None:
    from fitbench.kinds.equation.pages.update import by_dataset, by_property, every_set

    table = by_property(adoption) if len(every_set(adoption)) > MOST_SETS else by_dataset(adoption)
    _print_columns(table, ("Data set", "Property", "Sets", "AAD before / %", "AAD after / %", "Change", "Ratio"))
    if "Ratio" in table.headings:
        print("Ratio compares the deviations of held-out points with those before; the report defines it.")


def _print_columns(table: "Table", wanted: Sequence[str]) -> None:
    columns = [table.headings.index(name) for name in wanted if name in table.headings]
    rows = (row if len(row) == 1 else [row[i] for i in columns] for row in table.rows)
    common.print_table([table.headings[i] for i in columns], rows)


def _print_by_property(result: "FitResult | TransportResult | MixtureResult") -> None:
    from fitbench.report.pages.verdict import quality

    points = result.points
    measured = points[points["kind"] != "calculated"]
    if measured.empty:
        print("No measurement was used: every point is calculated.")
        return
    table = quality(measured)
    wanted = ("Property", "Sets", "Points fitted", "AAD before / %", "AAD / %", "Median / %", "CV by set / %")
    largest = sorted(table.rows, key=lambda row: -int(row[table.headings.index("Points fitted")]))[:MOST_PROPERTIES]
    _print_columns(replace(table, rows=[row for row in table.rows if row in largest]), wanted)
    rest = f"all {len(result.aad)} data sets"
    if more := len(table.rows) - len(largest):
        rest = f"{more} more properties and {rest}"
    print(f"{rest} are {REST}.".capitalize())
