"""A table whose values are known by construction is set in random journal styles, and read back."""

import random
from itertools import chain, zip_longest

import numpy as np
import pytest

MOLAR_MASS = 0.09213842
SEEDS = 40
TITLE = "Experimental Densities ρ of Toluene at Temperature T and Pressure p"
FOOTNOTES = [
    "Standard uncertainties u are u(T) = 0.01 K, ur(p) = 0.002, and Uc(ρ) = 0.5 kg·m−3 (k = 2).",
    "The standard uncertainties of temperature and density are 0.01 K and 0.25 kg·m−3, respectively.",
    "Expanded uncertainties (0.95 level of confidence): U(T) = 0.02 K; U(ρ) = 5 × 10−4 g·cm−3.",
]
FURNITURE = [
    ["1236", "DOI: 10.1021/acs.jced.0c00000", "J. Chem. Eng. Data 2020, 65, 1234−1240", "\fJournal of Data   Article"],
    ["", "17", "", "\fA. Abel et al. / Fluid Phase Equilibria 512 (2020) 112345", ""],
    ["1 3", "Int J Thermophys (2020) 41:12 Page 5 of 20 12"],
    ["J. Chem. Phys. 152, 024501 (2020) 152, 024501-4", "Published under license"],
    ["", "\f"],
]


def isotherms(rng):
    """Each is its temperature and its rows of p and density, as printed."""
    found = []
    for T in 273.15 + 20 * np.arange(rng.choice([2, 4, 6])):
        pressures = [0.1, 1, 5, 10, 15, 20, 30, 40][: rng.randint(4, 8)]
        density = [866.9 - 0.93 * (T - 293.15) + 0.75 * p - 0.002 * p**2 for p in pressures]
        found.append((f"{T:.2f}", [[f"{p:.2f}", f"{rho:.2f}"] for p, rho in zip(pressures, density, strict=True)]))
    return found


def laid_out(rng, runs):
    """The names of the columns, and the rows. A row of captions has one cell for each block."""
    blocks = rng.choice([1, 2])
    if rng.random() < 0.5:
        rows = [[T, *row] for T, own in runs for row in own]
        height = -(-len(rows) // blocks)
        parts = [rows[start : start + height] for start in range(0, len(rows), height)]
        return ["T", "p", "rho"] * blocks, [list(chain(*row)) for row in zip_longest(*parts, fillvalue=[""] * 3)]
    rows = []
    for start in range(0, len(runs), blocks):
        group = runs[start : start + blocks]
        rows.append([f"T = {T} K" for T, _ in group])
        rows += [list(chain(*row)) for row in zip_longest(*(own for _, own in group), fillvalue=[""] * 2)]
    return ["p", "rho"] * blocks, rows


def as_text(rng, names, rows):
    style = rng.choice(["layout", "spaces", "cells", "tabs"])
    unit = rng.choice(["kg·m−3", "kg m−3", "kg m 3", "kg⋅m–3", "kg m-3"])
    pairs = [{"T": ("T", "K"), "p": ("p", "MPa"), "rho": ("ρ", unit)}[name] for name in names]
    form = rng.choice(["{}/{}", "{} ({})", "{}/({})", ""])
    header = [[form.format(*pair) for pair in pairs]] if form else [list(row) for row in zip(*pairs, strict=True)]

    def lines_of(cells):
        span = len(names) // len(cells)
        if style == "layout":
            return ["".join(cell.center(15 * span) for cell in cells)]
        if style == "tabs":
            return [("\t" * span).join(cells)]
        return list(filter(None, cells)) if style == "cells" else [" ".join(filter(None, cells))]

    top = [line for row in header for line in lines_of(row)]
    lines = rng.choice([[f"Table 2. {TITLE}a"], ["Table 2", TITLE[:36], TITLE[37:] + "."], [f"TABLE II. {TITLE}"]])
    continued = f"{lines[0].partition('.')[0]}{rng.choice(['. continued', ' (continued)'])}"
    lines += top
    page_end = rng.randrange(2, len(rows))
    for number, row in enumerate(rows):
        if number == page_end:
            lines += rng.choice(FURNITURE) + rng.choice([[], top, [continued, *top]])
        lines += lines_of(row)
    words = rng.choice(FOOTNOTES).split()
    cut = rng.randrange(3, len(words))
    lines += [rng.choice(["a", "a ", ""]) + " ".join(words[:cut]), " ".join(words[cut:])]
    return rng.choice(["\n", "\r\n"]).join(lines + rng.choice([[], *FURNITURE]))


def as_page(rng, names, rows):
    unit = rng.choice(["kg·m<sup>–3</sup>", "kg&thinsp;m<sup>&minus;3</sup>", "kg/m<sup>3</sup>"])
    symbol = rng.choice(["<i>ρ</i>", "&rho;<sub>exp</sub>", "<math><mi>ρ</mi></math>", r"\(\rho\)", "ρ<sup>b</sup>"])
    pairs = [{"T": ("<i>T</i>", "K"), "p": ("<i>p</i>", "MPa"), "rho": (symbol, unit)}[name] for name in names]
    form = rng.choice(["{}/({})", "{}<br>({})", ""])
    header = [[form.format(*pair) for pair in pairs]] if form else list(zip(*pairs, strict=True))
    end = rng.choice(["</td>", "</td>\n", ""])

    def html(rows):
        cells = ([f"<td colspan={len(names) // len(row)}>{cell or '&nbsp;'}{end}" for cell in row] for row in rows)
        return "".join(f"<tr>{''.join(row)}" for row in cells)

    note = "<sup>a</sup>" + rng.choice(FOOTNOTES).replace("−3", "<sup>−3</sup>").replace("ur(", "u<sub>r</sub>(")
    cut = rng.randrange(2, len(rows))
    body = f"<thead>{html(header)}<tbody>{html(rows[:cut] + rng.choice([[], header]) + rows[cut:])}"
    return rng.choice(
        [
            f"<table><caption>Table 2. {TITLE}</caption>{body}<tfoot>{html([[note]])}</table>",
            f"<p><b>Table 2.</b> {TITLE}<table>{body}</table><p>{note}<p>As 3 of 4 runs show, it holds at 300 K.",
            f"<div class=table><h3>Table 2</h3><p>{TITLE}</p><div><table>{body}</table></div><dl>{note}</dl></div>",
        ]
    )


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("written", [as_text, as_page])
def test_a_table_is_read_back_from_any_style(read_text, written, seed):
    rng = random.Random(seed)
    runs = isotherms(rng)
    text = written(rng, *laid_out(rng, runs))
    frame = read_text(text, "toluene", name="table.txt")
    found = np.column_stack([frame["T"], frame["p"] / 1e6, frame["value"] * MOLAR_MASS])
    expected = [(float(T), float(p), float(rho)) for T, rows in runs for p, rho in rows]
    assert np.array(sorted(map(tuple, found.round(2)))) == pytest.approx(np.array(expected))
    assert list(frame["u"] * MOLAR_MASS) == pytest.approx([0.25] * len(expected), rel=1e-4)
    assert frame["dataset"].nunique() == 1
