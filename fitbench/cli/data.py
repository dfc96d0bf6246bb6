"""`fitbench data`: what files of measurements hold."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from fitbench._support.wording import passed_over
from fitbench.cli import common

if TYPE_CHECKING:
    import pandas as pd


def data(
    sources: common.DataArguments,
    fluid: common.FluidOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
) -> None:
    """List the data sets in some files. If the files hold several fluids, list the fluids instead.

    With --out, also write a page with plots of the data, and every point as CSV.
    """
    columns = common.pairs(column, "--column", split_at_last=True)
    metadata = common.pairs(settings, "--set")
    from fitbench._support.wording import Wording
    from fitbench.data import list_fluids
    from fitbench.report.inventory import inventory, inventory_headings, inventory_rows, write_inventory

    if not fluid and not out and len(fluids := list_fluids(sources, columns=columns, metadata=metadata)) > 1:
        _print_fluids(fluids, as_json)
        return
    frame = common.read_measurements(sources, fluid, column, settings)
    table = inventory(frame)
    page = write_inventory(frame, out) if out else None
    if as_json:
        citations = {reference: asdict(one) for reference, one in frame.attrs["citations"].items()}
        plain = {"fluid": asdict(frame.attrs["fluid"]), "citations": citations, "datasets": table.to_dict("records")}
        common.print_json(frame.attrs | plain)
    else:
        said = Wording(frame.attrs["fluid"].reduced)
        common.print_table(inventory_headings(said), inventory_rows(table, said))
        common.say(f"{frame.attrs['fluid'].name}: points {len(frame)}, data sets {len(table)}")
    if page:
        common.say(f"wrote {page}")


def _print_fluids(fluids: "pd.DataFrame", as_json: bool) -> None:
    if as_json:
        common.print_json({"fluids": fluids.to_dict("records"), **fluids.attrs})
    else:
        common.print_frame(fluids[["points", "files", "formula", "inchikey", "name"]])
    common.print_notes(fluids.attrs["notes"])
    common.print_notes(passed_over(fluids.attrs["skipped"]))
    common.say(f"{len(fluids)} fluids; add --fluid NAME to list the data sets of one")
