"""The binary blocks of a ThermoML report as data sets."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from fitbench.data.mixtures.frame import Binary, complete, usable
from fitbench.data.mixtures.thermoml_blocks import Block, Series
from fitbench.data.mixtures.thermoml_points import PaperPoints
from fitbench.data.reading import DataSet, Reading
from fitbench.data.thermoml.compounds import Compounds
from fitbench.data.thermoml.files import Node, block_size, child, children, stated, text
from fitbench.data.thermoml.meaning import PassedOver
from fitbench.data.thermoml.mixtures import is_solution
from fitbench.data.thermoml.report import UNREADABLE, laboratory_of, paper_cited
from fitbench.data.thermoml.values import entries_by_property
from fitbench.errors import InputError
from fitbench.fluids import Fluid

OnFault = Callable[[InputError], None]


def _series_of(block: Block, reading: Reading, path: Path, on_fault: OnFault) -> Iterator[Series]:
    entries = entries_by_property(block.node)
    for definition in children(block.node, "Property"):
        own = entries.pop(text(definition, "nPropNumber"), [])
        values = [entry for entry in own if child(entry.node, "PropLimit") is None]
        reading.skip("upper or lower limits", len(own) - len(values))
        if not values:
            continue
        try:
            yield block.series(definition, values)
        except PassedOver as reason:
            reading.skip(str(reason), len(values))
        except InputError as error:
            on_fault(InputError(f"{path}, data block {block.label}: {error}"))
            reading.skip(UNREADABLE, len(values))
    reading.skip("values of no declared property", sum(map(len, entries.values())))


def _read_pair(blocks: list[Block], citation: Any, reading: Reading, path: Path, on_fault: OnFault) -> None:
    all_series = [series for block in blocks for series in _series_of(block, reading, path, on_fault)]
    points = PaperPoints(all_series, reading)
    paper = paper_cited(citation, path)
    of_paper = {"file": str(path), "laboratory": laboratory_of(citation)}
    for series in all_series:
        try:
            parts = points.parts(series)
        except PassedOver as reason:
            reading.skip(str(reason), len(series.lines))
            continue
        of_series = {"line": series.lines, "method": series.method, "kind": series.kind}
        for part in parts:
            columns = usable(complete(of_paper | of_series | part), reading)
            reading.add(DataSet(paper, f"{part['property']} #{series.block.label}", columns))


def read_binaries(
    report: Node,
    path: Path,
    component: Callable[[Fluid], Fluid | None],
    ordered: Callable[[Fluid, Fluid], Binary],
    readings: defaultdict[Binary, Reading],
    on_fault: OnFault,
) -> None:
    """`component` gives the wanted fluid that a file's stands for, with the molar mass to use."""
    known = Compounds(report)

    def fluid_of(reference: Any) -> Fluid | None:
        compound = known.find(reference)
        return component(compound.fluid) if compound else None

    def number_in(binary: Binary, reference: Any) -> int | None:
        fluid = fluid_of(reference)
        return binary.index(fluid) if fluid in binary else None

    by_pair: defaultdict[Binary, list[Block]] = defaultdict(list)
    for position, node in enumerate(children(report, "PureOrMixtureData"), 1):
        fluids = [fluid_of(one) for one in children(node, "Component")]
        if len(fluids) != 2 or not (fluids[0] and fluids[1]) or fluids[0] == fluids[1]:
            continue
        binary = ordered(fluids[0], fluids[1])
        if is_solution(node):
            readings[binary].skip("solutions", block_size(node))
            continue
        label = stated(node, "nPureOrMixtureDataNumber") or str(position)
        by_pair[binary].append(Block(node, label, binary, partial(number_in, binary)))
    for binary, blocks in by_pair.items():
        _read_pair(blocks, child(report, "Citation"), readings[binary], path, on_fault)
