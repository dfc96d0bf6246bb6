"""The points of a pair, from files or frames."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fitbench.data.mixtures.frame import (
    COLUMNS,
    PROPERTIES,
    Binary,
    complete,
    impossible,
)
from fitbench.data.mixtures.read import read_binary
from fitbench.eos.equation import Equation
from fitbench.errors import InputError, SettingError, blaming
from fitbench.formats.pairs.load import fluid_of
from fitbench.inputs import selection
from fitbench.inputs.common import Inputs
from fitbench.inputs.selection import treat
from fitbench.mixtures.model import Mixture
from fitbench.observables.pair.points import deviations, prepared
from fitbench.settings.treatment import Data

TREATMENT = selection.TREATMENT | {"thin": 100}


def _checked(frame: pd.DataFrame, binary: Binary) -> pd.DataFrame:
    """The points of an earlier result, which may have been edited since."""
    if missing := [name for name in COLUMNS if name not in frame]:
        raise InputError(
            f"the frame has no column {missing[0]!r}: give a table with headings such as T/K, p/kPa and x1"
        )
    if (own := frame.attrs.get("mixture", binary.name)) != binary.name:
        raise InputError(f"the frame holds {own}, not {binary.name}")
    try:
        points = complete({name: frame[name].to_numpy() for name in COLUMNS})
    except (TypeError, ValueError):
        raise InputError("the frame has text where numbers belong") from None
    unknown = ~frame["property"].isin(PROPERTIES).to_numpy() | frame[["T", "z", "value"]].isna().any(axis=1).to_numpy()
    if unknown.any() or (unknown := impossible(points)).any():
        raise InputError(f"row {frame.index[unknown][0]} of the frame has an unknown property or an impossible value")
    return pd.DataFrame(points)


@dataclass
class PairInputs(Inputs):
    components: tuple[Equation, ...] = ()


def read_points(components: Sequence[Equation], entries: Sequence[Data]) -> PairInputs:
    binary = Binary(*map(fluid_of, components))
    inputs = PairInputs(components=tuple(components))
    frames: list[pd.DataFrame] = []
    skipped: Counter[str] = Counter()
    for number, entry in enumerate(entries, 1):
        with blaming(f"data[{number}]"):
            if isinstance(entry.source, pd.DataFrame) and "property" in entry.source:
                frame = _checked(entry.source, binary)
            else:
                frame = read_binary(entry.source, binary, entry.columns, entry.metadata)
        inputs.files |= frame.attrs.get("files", {})
        inputs.notes += frame.attrs.get("notes", [])
        skipped.update(frame.attrs.get("skipped", {}))
        frame.attrs = {}
        frame = frame.assign(**TREATMENT)
        taken = {name for earlier in frames for name in earlier["dataset"]}
        frame.loc[frame["dataset"].isin(taken), "dataset"] += f" (data {number})"
        treat(frame, pd.Series(True, frame.index), entry, f"data[{number}]")
        frames.append(frame)
    if not frames:
        raise InputError("no data were given: name a file, a folder or doi:...")
    counts = ", ".join(f"{why.removeprefix('other property: ')} ({count})" for why, count in skipped.most_common())
    if counts:
        inputs.notes.append(f"Points that were passed over in the files: {counts}.")
    inputs.points = pd.concat(frames, ignore_index=True)
    return inputs


def compared_points(mixture: Mixture, data: Data, second: object = None) -> tuple[pd.DataFrame, list[str]]:
    """With their deviations, also from a `second` model of the same mixture; and the readers' notes."""
    if not isinstance(mixture, Mixture) or len(mixture.components) != 2:
        raise InputError("data can be compared with an equation, or with a mixture of two components")
    try:
        inputs = read_points(mixture.components, [data])
    except SettingError as error:
        raise InputError(error.cause) from None
    points = deviations(mixture, prepared(inputs.points.drop(columns=[*TREATMENT]), mixture))
    if second is not None:
        if not isinstance(second, Mixture) or second.name != mixture.name:
            raise InputError(f"the second model must be a mixture of {mixture.name} too, in that order")
        points["deviation_second"] = deviations(second, points)["deviation"]
    return points, inputs.notes
