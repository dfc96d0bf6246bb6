"""Which figures a page gets. They are drawn once, for the page and for its folder of figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitbench._support.garbage import collecting_afterwards
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError, InputError
from fitbench.report.blocks import Block, Group, Picture, Text
from fitbench.report.plots.canvas import FORMATS, Scale, journal_style, padded, render
from fitbench.report.plots.deviation_plots import at_a_state, at_ambient_pressure, in_ambient_set
from fitbench.report.plots.drawing import Curve, Panel, draw_panels, in_turn
from fitbench.report.plots.named import CAPTIONS, DEVIATIONS, draw
from fitbench.report.plots.options import Options
from fitbench.report.quantities import in_order, name_of
from fitbench.report.tables.statistics import Others
from fitbench.shape.rules import rules

SHAPE_DIAGRAMS = tuple(name for rule in rules().values() for name in rule.diagrams)
DENSITY_GROUPS = {
    "liquid": (["liquid", "supercritical"], (", in the liquid", ", in the liquid and the supercritical fluid")),
    "vapor": (["vapor"], (", in the vapor", ", in the vapor")),
}


def checked_formats(formats: Sequence[str]) -> list[str]:
    wanted = [name.lower().lstrip(".") for name in ([formats] if isinstance(formats, str) else formats)]
    for name in set(wanted) - set(FORMATS):
        raise InputError(f"there is no figure format {name!r}: choose from {', '.join(FORMATS)}")
    return list(dict.fromkeys(wanted))


@dataclass(kw_only=True)
class Figures:
    formats: Sequence[str] = ()  # for print, in place of the page's own PNG files
    files: dict[str, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.formats = checked_formats(self.formats)

    def drawn(self, stem: str, caption: str, make: Callable[..., Figure]) -> Block:
        try:
            with collecting_afterwards(), journal_style():
                png, contents = _rendered(make(), self.formats)
        except (FitbenchError, ArithmeticError, LookupError, ValueError) as error:
            # An equation too broken to draw, as an interrupted fit may leave it, must still get its report.
            return Text(f"{caption}: this figure could not be drawn ({error}).")
        self.files |= {f"figures/{stem}.{suffix}": content for suffix, content in (contents or {"png": png}).items()}
        return Picture(png, caption)


@dataclass
class Gallery(Figures):
    equation: Equation
    points: pd.DataFrame | None = None
    second: Others = None

    def deviations(self) -> list[Block]:
        """Properties of which there are only calculated values, as in a refit, come last and folded away."""
        assert self.points is not None
        solved = self.points[np.isfinite(self.points["calculated"]) & self.points["property"].isin([*DEVIATIONS])]
        measured: list[Block] = []
        calculated: list[Block] = []
        for name in in_order(solved["property"]):
            own = solved[solved["property"] == name]
            (calculated if (own["kind"] == "calculated").all() else measured).extend(self.of_property(name, own))
        if measured and calculated:
            return [*measured, Group(calculated, "Properties of which there are only calculated values")]
        return measured + calculated

    def of_property(self, name: str, own: pd.DataFrame) -> Iterator[Block]:
        if name == "rho":
            for key, (group, where) in DENSITY_GROUPS.items():
                if len(part := own[own["region"].isin(group)]):
                    yield from self._by_pressure(name, part, f"density-{key}", where, regions=group)
            if (own["region"] == "critical").any():
                caption = f"{CAPTIONS['rho-pressure']}, in the critical region"
                yield self.figure("rho-pressure", "density-critical", caption, regions="critical")
        elif name in ("cp", "cv"):
            # Calorimeters run along isobars or isochores, so there are no isotherms to put in panels.
            yield self.figure(name, x="T")
        elif at_a_state(name):
            yield from self._by_pressure(name, own, name, ("", ""))
        else:
            yield self.figure(name)
        if name == "psat":
            more = [self.figure("psat-absolute"), self.figure("psat-temperature")]
            yield Group(more, "The same as differences in pressure and in saturation temperature")

    def _by_pressure(
        self, name: str, own: pd.DataFrame, stem: str, where: tuple[str, str], **options: Any
    ) -> Iterator[Block]:
        """Data at ambient pressure get a figure against temperature, since against pressure they are one pile."""
        apart = in_ambient_set(own).any()
        at_ambient = f"{CAPTIONS[name]}{where[0]}, at ambient pressure"
        if at_ambient_pressure(own).all():
            yield self.figure(name, stem, at_ambient, **options)
            return
        if apart:
            yield self.figure(name, f"{stem}-ambient", at_ambient, ambient=True, **options)
        yield self.figure(name, stem, CAPTIONS[name] + where[1], ambient=False if apart else None, **options)

    def maps(self) -> list[Block]:
        assert self.points is not None
        single = self.points[self.points["region"].isin(["liquid", "vapor", "supercritical", "critical"])]
        present = [name for name in in_order(single["property"]) if at_a_state(name)]
        blocks = []
        if "rho" in present:
            blocks.append(self.figure("map", "map-rho", "p-ρ-T data in pressure and temperature", properties="rho"))
            blocks.append(self.figure("map-density", "", "p-ρ-T data in temperature and density", properties="rho"))
        if others := [name for name in present if name != "rho"]:
            caption = f"Data on {', '.join(map(name_of, others))}"
            blocks.append(self.figure("map", "map-other", caption, properties=others))
        if not blocks and (self.points["region"] == "saturation").any():
            blocks.append(self.figure("map"))
        return blocks

    def diagrams(self, names: Sequence[str] = SHAPE_DIAGRAMS) -> Group:
        return Group(
            [self.drawn(name, CAPTIONS[name], lambda name=name: draw(self.equation, name, None, {})) for name in names]
        )

    def convergence(self, history: pd.DataFrame) -> Block:
        return self.drawn("convergence", "The objective and its parts at each step", lambda: _convergence(history))

    def figure(self, name: str, stem: str = "", caption: str = "", **options: Any) -> Block:
        second = self.second if name in DEVIATIONS else None
        return self.drawn(
            stem or name, caption or CAPTIONS[name], lambda: draw(self.equation, name, self.points, options, second)
        )


def _rendered(figure: Figure, formats: Sequence[str]) -> tuple[bytes, dict[str, bytes]]:
    for_print = {suffix: render(figure, suffix) for suffix in formats}
    return render(figure, "png", for_screen=True), for_print


def _convergence(history: pd.DataFrame) -> Figure:
    parts = {"S": "S, the whole", "S1": "S1, data", "S2": "S2, shape and priors", "S3": "S3, ranges"}
    values = history[[name for name in parts if name in history]].astype(float)
    values = values.where(np.isfinite(values) & (values > 0))
    steps = np.arange(len(values))
    marker = {"marker": "o" if len(history) == 1 else ""}
    curves = [
        Curve(np.c_[steps, values[name]], in_turn(i) | marker, parts[name])
        for i, name in enumerate(values)
        if values[name].notna().any()
    ]
    stages = history["stage"].astype(str).to_numpy()
    limits = padded(max(values.min().min(), 1e-4 * values["S"].min()), values.max().max(), "log")
    starts = np.flatnonzero(stages[1:] != stages[:-1]) + 0.5
    curves += [
        Curve(np.c_[[start, start], limits], {"color": "0.75", "linewidth": 0.7, "zorder": 1}) for start in starts
    ]
    notes = ["Grey lines divide the stages; each has its own data and weights."] if len(starts) > 0 else []
    panel = Panel(Scale((0, max(len(history) - 1, 10)), ticks=9), Scale(limits, "log", 6), curves)
    return draw_panels(Options(), (7.0, 2.2), ("step", "objective"), [panel], notes=notes)[0]
