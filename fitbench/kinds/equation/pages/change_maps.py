"""Where an update moved an equation, beside the uncertainty that the previous one had."""

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.report.plots.canvas import Scale, round_up, set_axis
from fitbench.report.plots.drawing import Curve, Panel, draw_panels, in_turn
from fitbench.report.plots.options import Options
from fitbench.report.quantities import Units, name_of

LEVELS = np.array([0.01, 0.03, 0.1, 0.3, 1, 3, 10])  # in percent
COLUMNS = 70
ROWS = 44
LOWEST_PRESSURE = 1e-3  # over pc; well below one atmosphere for most fluids


def _change(old: Equation, new: Equation, name: str, T: Array, p: Array) -> Array:
    """In percent. Between the two saturation lines both are taken in the old phase."""
    rho = old.density(T, p)
    liquid = (old.Tc > T) & (rho > old.rhoc)
    own = np.where(liquid, new.density(T, p, "liquid"), new.density(T, p, "vapor"))
    return 100 * (new.state(T, own)[name] / old.state(T, rho)[name] - 1)


@np.errstate(all="ignore")
def change_map(
    old: Equation, new: Equation, uncertainty: EquationUncertainty, name: str, points: pd.DataFrame
) -> Figure:
    """Of "rho", "w" or "cp" over T and p. `points` are the new measurements of it."""
    units = Units.of(old)
    Tc = old.critical.T
    pc = old.critical.p
    hottest = min(new.T_max, max(1.5 * Tc, 1.05 * np.nan_to_num(points["T"].max())))
    edges = np.linspace(new.T_min, hottest, COLUMNS + 1), np.geomspace(LOWEST_PRESSURE * pc, new.p_max, ROWS + 1)
    T, p = np.meshgrid((edges[0][1:] + edges[0][:-1]) / 2, np.sqrt(edges[1][1:] * edges[1][:-1]))
    change = _change(old, new, name, T, p)
    band = uncertainty.band(name, T, p=p)
    boiling = old.saturation(np.linspace(new.T_min, 0.9999 * Tc, 200))

    def shown(T: Array, p: Array) -> tuple[Array, Array]:
        return units.from_si(np.asarray(T), "T"), units.from_si(np.asarray(p), "p")

    FigureCanvasAgg(figure := Figure(figsize=(7.0, 3.6)))
    x, y = shown(*edges)
    signed, unsigned = np.r_[-LEVELS[::-1], LEVELS], np.r_[0, LEVELS]
    maps = (change, signed, "RdBu_r", "both", "change"), (band, unsigned, "Greens", "max", "old uncertainty (k = 2)")
    for left, (values, levels, colors, extend, label) in zip((0.09, 0.55), maps, strict=True):
        axes, norm = figure.add_axes((left, 0.13, 0.43, 0.67)), BoundaryNorm(levels, 256, extend=extend)  # type: ignore[arg-type]
        mesh = axes.pcolormesh(x, y, values, cmap=colors, norm=norm, rasterized=True)
        axes.plot(*shown(boiling.T, boiling.p), color="black")
        axes.plot(*shown(points["T"], points["p_state"]), "o", color="black", ms=2, mfc="white", mew=0.5)
        if values is change and (beyond := np.abs(change) > band).any():
            axes.contourf(*shown(T, p), beyond, [0.5, 1.5], colors="none", hatches=["////"])
        set_axis(axes, "x", Scale((x[0], x[-1]), ticks=6))
        set_axis(axes, "y", Scale((y[0], y[-1]), "log", 6))
        axes.tick_params(labelleft=values is change)
        bar = figure.colorbar(mesh, figure.add_axes((left, 0.87, 0.43, 0.035)), orientation="horizontal")
        ticks = [x for x in levels if abs(x) in (LEVELS[1::2] if values is change else LEVELS)]
        bar.set_ticks(ticks, labels=[f"{x:g}".replace("-", "−") for x in ticks], size=8.5)
        figure.text(left + 0.215, 0.95, f"{label} in {name_of(name)} / %", ha="center", va="center")
        figure.text(left + 0.215, 0.035, units.label("T"), ha="center", va="center", size=11)
    figure.text(0.018, 0.465, units.label("p"), ha="center", va="center", size=11, rotation=90)
    return figure


@np.errstate(all="ignore")
def vapor_pressure_change(old: Equation, new: Equation, uncertainty: EquationUncertainty) -> Figure:
    units = Units.of(old)
    T = np.linspace(new.T_min, 0.995 * min(old.Tc, new.Tc), 150)
    change = 100 * (new.saturation(T).p / old.saturation(T).p - 1)
    band = uncertainty.band("psat", T)
    x = units.from_si(T, "T")
    limit = round_up(1.2 * np.nanquantile(np.fmax(np.abs(change), band), 0.7))
    curves = [Curve(np.c_[x, sign * band], in_turn(1, grey=True), "old uncertainty (k = 2)") for sign in (1, -1)]
    curves.insert(0, Curve(np.c_[x, change], in_turn(0), "change"))
    panel = Panel(Scale((x[0], x[-1]), ticks=9), Scale((-limit, limit)), curves, zero=True)
    return draw_panels(Options(), (7.0, 2.0), (units.label("T"), "change in vapor pressure / %"), [panel])[0]
