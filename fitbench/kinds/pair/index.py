"""The index of a folder with many pairs' fits."""

from collections.abc import Container

from fitbench.formats.pairs import coolprop
from fitbench.kinds.pair.grading import scale
from fitbench.report.blocks import cell_text
from fitbench.report.pages.folder import Files
from fitbench.report.tables.aad_table import span
from fitbench.study.grading import POOR
from fitbench.study.index import FITTED, Entry, IndexPage


class PairIndex(IndexPage):
    title = "Binary mixtures"
    heading = "Pairs"
    noun = "pair"
    listed = "pairs"
    part = "mixture"
    model_file = "pair.json"
    columns = (
        *("name", "first", "second", "status", "grade", "reason", "parameters", "points", "sets"),
        *("T_min", "T_max", "p_max", "held_out_p", "held_out_rho"),
    )
    headings = ("Parameters", "Points", "T / K", "p up to / MPa", "p / %", "ρ / %")
    note = f"The errors in pressure and density are the medians of the AADs of sets that were held out. {scale()}"

    def cells(self, entry: Entry) -> list[str]:
        numbers = map(cell_text, (entry["p_max"] / 1e6, entry["held_out_p"], entry["held_out_rho"]))
        return [str(entry["parameters"]), str(entry["points"]), span(entry["T_min"], entry["T_max"]), *numbers]

    def model_files(self, kept: Container[str] = ()) -> Files:
        """CoolProp's two files, of the pairs that are not poor or whose names are `kept`."""
        fitted = [entry for entry in self.entries if entry["status"] == FITTED]
        usable = [entry["documents"] for entry in fitted if entry["grade"] != POOR or entry["name"] in kept]
        return {
            "pair.json": coolprop.dumps([pair for pair, _ in usable]),
            "departure.json": coolprop.dumps([function for _, functions in usable for function in functions]),
        }
