"""Regenerate the figures of docs/quality.md: how well fits describe, predict and know their own uncertainty.

    python benchmarks/quality.py [PART...]

It needs the ThermoML files and an independent judge built on CoolProp and teqp, which prints each data set's AAD beside
that of the published equation. By default both are looked for in ../shared.
"""

import argparse
import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import grades
import handbook_fluids
import hard_fluids
import numpy as np
import psutil
import shared_form
import synthetic
from joblib import Parallel, delayed

import fitbench
from fitbench.regression.folds import AAD_FLOOR

ROOT = Path(__file__).resolve().parent.parent
FLUIDS = {
    "R1233zd(E)": "R1233zd(E)",
    "R1234ze(E)": "R1234ze(E)",
    "propane": "Propane",
    "R227ea": "R227EA",
    "R125": "R125",
}
# Fluids with few papers in the files. They are given Tc and the triple point, as a user would give them.
SPARSE = (
    "RC318",
    "R23",
    "R32",
    "R134a",
    "R143a",
    "R152A",
    "R1234yf",
    "Ethane",
    "IsoButane",
    "n-Butane",
    "Propylene",
    "R218",
)
HEAT_CAPACITIES = ("cp", "cv", "c_sigma", "cv_two_phase", "cp0")


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


class Bench:
    def __init__(self, thermoml: Path, referee: Path, out: Path) -> None:
        self.thermoml = thermoml
        self.referee = referee
        self.out = out

    def command(self, *arguments: str | Path) -> tuple[float, float]:
        """Run fitbench. Returns the seconds, and the peak memory in MB of all its processes together."""
        started = time.perf_counter()
        peak = 0
        process = psutil.Popen(
            [sys.executable, "-m", "fitbench", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            try:
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            except psutil.Error:
                continue
            time.sleep(0.1)
        if process.returncode > 1:
            raise SystemExit(f"fitbench {' '.join(map(str, arguments))} ended with status {process.returncode}")
        return time.perf_counter() - started, peak / 1e6

    def judged(
        self, folder: Path, name: str, files: Iterable[Path] = ()
    ) -> tuple[list[tuple[str, str, float, float]], float, int]:
        """Each set's kind, name, AAD and published AAD; the AAD ratio; and the shape checks passed."""
        files = list(files) or sorted(self.thermoml.glob("*/*.xml"))
        command = [sys.executable, self.referee, folder / "coolprop.json", "--against", name, *files]
        text = subprocess.run(command, capture_output=True, text=True).stdout
        sets = re.findall(r"^(psat|rho|w|cp|cv) +(.*?\)) *\d+ +(\d+\.\d+) +(\d+\.\d+)", text, re.MULTILINE)
        ratio, shape = re.findall(r"(?:AAD ratio|shape): ([\d.]+)", text)
        return (
            [(kind, label, float(ours), float(theirs)) for kind, label, ours, theirs in sets],
            float(ratio),
            int(shape),
        )


def worst(sets: list[tuple[str, str, float, float]]) -> str:
    kind, label, ours, theirs = max(sets, key=lambda row: max(row[2], AAD_FLOOR) / max(row[3], AAD_FLOOR))
    return f"{label.partition(' (')[0]} {kind}: {ours:.2g} against {theirs:.2g} %"


def cold_cp(folder: Path, name: str, T: float) -> str:
    ours = fitbench.load_equation(folder)
    published = fitbench.load_equation(f"coolprop:{name}")
    band = fitbench.load_uncertainty(folder).band("cp", T, phase="saturated liquid")
    return f"{100 * (ours.saturation(T).liquid.cp / published.saturation(T).liquid.cp - 1):+.1f} ± {band:.1f}"


def forecast(bench: Bench) -> None:
    for options in ([], ["--update"], ["--update", "--reverse"]):
        subprocess.run([sys.executable, bench.referee.with_name("forecast.py"), *options], check=True)


def transport(bench: Bench) -> None:
    subprocess.run([sys.executable, bench.referee.with_name("transport.py")], check=True)


def mixtures(bench: Bench) -> None:
    subprocess.run([sys.executable, bench.referee.with_name("mixtures.py")], check=True)


def recipes(bench: Bench) -> None:
    seconds = {
        name: bench.command("fit", ROOT / "fits" / f"{name}.toml", "--out", bench.out / name)[0]
        for name in ("r1233zde", "rc318", "r23")
    }
    _, ratio, shape = bench.judged(bench.out / "r1233zde", "R1233zd(E)")
    cp = ", ".join(f"{cold_cp(bench.out / 'r1233zde', 'R1233zd(E)', T)} % at {T} K" for T in (300, 220, 171))
    ours = fitbench.load_equation(bench.out / "r1233zde")
    standard = fitbench.load_equation("r1233zde-akasaka2022")
    ideal = (ours.state(220, 0).cp0 - standard.state(220, 0).cp0) / standard.saturation(220).liquid.cp
    cp += f"; at 220 K, {100 * ideal:+.1f} % comes from cp0"
    rows = [
        ("r1233zde", f"{seconds['r1233zde']:.0f}", shape, f"AAD ratio {ratio:.2f}; liquid cp against the standard {cp}")
    ]

    sets, _, shape = bench.judged(bench.out / "rc318", "RC318")
    aads = fitbench.compare(
        fitbench.load_equation(bench.out / "rc318"), fitbench.read_data(ROOT / "datasets" / "rc318")
    ).set_index("dataset")
    _, _, ours, theirs = next(row for row in sets if row[0] == "w")
    found = (
        f"vapor pressure {aads['aad']['Kapoor 1956 psat']:.3f} %, "
        f"liquid density {aads['aad']['Kapoor 1956 rho_liquid']:.3f} %, "
        f"pρT {aads['aad_p']['Kapoor 1956 rho']:.3f} % in pressure; "
        f"unfitted 2008 sound speeds {ours:.3f} % (Platzer {theirs:.3f} %)"
    )
    rows.append(("rc318", f"{seconds['rc318']:.0f}", shape, found))

    old = fitbench.load_equation("r23-penoncello2003")
    new = fitbench.load_equation(bench.out / "r23")
    T, p = np.meshgrid(
        np.linspace(old.T_min, old.T_max, 240),
        np.r_[np.geomspace(1e3, 1e6, 20), np.linspace(1.1e6, 12e6, 110), np.linspace(13e6, old.p_max, 40)],
    )
    rho = old.density(T, p)
    outside = ~((T > 284) & (T < 314) & (rho > 5620) & (rho < 9380)) & (rho < 24310)  # section 6 of the 2003 paper
    moved = 100 * np.abs(new.density(T, p) / rho - 1)[outside].max()
    aad = fitbench.compare(new, fitbench.read_data(ROOT / "datasets" / "r23" / "pires1999_sound_speed.csv"))[
        "aad"
    ].iloc[0]
    rows.append(
        (
            "r23",
            f"{seconds['r23']:.0f}",
            bench.judged(bench.out / "r23", "R23")[2],
            f"Pires AAD {aad:.3f} %; densities move by {moved:.3f} % at most",
        )
    )
    table("The recipes in fits/", ["Recipe", "Seconds", "Shape", "Result"], rows)


def unattended(bench: Bench) -> None:
    def row(fluid: str, name: str) -> list[Any]:
        folder = bench.out / f"auto-{name}"
        seconds, memory = bench.command("auto", bench.thermoml, "--fluid", fluid, "--out", folder)
        sets, ratio, shape = bench.judged(folder, name)
        equation = fitbench.load_equation(folder)
        with (folder / "held-out-points-inside-the-bands.csv").open(encoding="utf-8-sig") as stream:
            inside = next(csv.DictReader(stream))["points inside/%"]
        cp = cold_cp(folder, name, max(0.5 * equation.Tc, fitbench.load_equation(f"coolprop:{name}").T_min))
        return [
            fluid,
            len(sets),
            f"{ratio:.2f}",
            shape,
            len(equation.terms),
            f"{seconds:.0f}",
            f"{memory:.0f}",
            inside,
            cp,
            worst(sets),
        ]

    headings = [
        "Fluid",
        "Sets",
        "AAD ratio",
        "Shape",
        "Terms",
        "Seconds",
        "MB",
        "Held out inside/%",
        "Cold cp/%",
        "Worst set",
    ]
    table("Unattended fits", headings, (row(*names) for names in FLUIDS.items()))


def sparse(bench: Bench) -> None:
    def row(name: str) -> list[Any]:
        folder = bench.out / f"auto-{name}"
        published = fitbench.load_equation(f"coolprop:{name}")
        fixed = "--Tc", f"{published.Tc:.2f}K", "--Ttriple", f"{published.T_min:.2f}K"
        bench.command(
            "auto", bench.thermoml, "--fluid", published.fluid.inchikey, *fixed, "--folds", "0", "--out", folder
        )
        sets, ratio, shape = bench.judged(folder, name)
        T = 0.7 * published.Tc
        error = 100 * (fitbench.load_equation(folder).saturation(T).liquid.rho / published.saturation(T).liquid.rho - 1)
        band = fitbench.load_uncertainty(folder).band("rho_liquid", T)
        return [published.fluid.name, len(sets), f"{ratio:.2f}", shape, f"{error:+.2f} ± {band:.2f}"]

    table(
        "Fluids with few papers",
        ["Fluid", "Sets", "AAD ratio", "Shape", "Liquid density at 0.7 Tc/%"],
        map(row, SPARSE),
    )


def heat_capacities(bench: Bench) -> None:
    def row(fluid: str) -> list[Any]:
        data = fitbench.read_data(bench.thermoml, fluid)
        folder = bench.out / f"blind-{fluid}"
        left_out = set(data["file"][data["property"].isin(HEAT_CAPACITIES)])
        bench.command("auto", *sorted(set(data["file"]) - left_out), "--fluid", fluid, "--folds", "0", "--out", folder)
        sets, _, shape = bench.judged(folder, FLUIDS[fluid], map(Path, sorted(left_out)))
        sets = [entry for entry in sets if entry[0] in ("cp", "cv")]
        ratio = np.exp(np.mean([np.log(ours / theirs) for _, _, ours, theirs in sets]))
        return [fluid, len(left_out), len(sets), f"{ratio:.2f}", shape, worst(sets)]

    headings = ["Fluid", "Papers left out", "Sets", "AAD ratio", "Shape", "Worst set"]
    table("Heat capacities that the fit has not seen", headings, map(row, ("R1234ze(E)", "propane")))


def bands(bench: Bench) -> None:
    outcomes = Parallel(-1, return_as="generator")(delayed(synthetic.trial)(n) for n in range(len(synthetic.FLUIDS)))
    rows = (
        [
            x.fluid,
            "yes" if x.biased_named else "no",
            x.others_named,
            f"{x.inside:.0f}",
            x.shape,
            *x.median_band.values(),
        ]
        for x in outcomes
    )
    headings = [
        "Fluid",
        "Biased set named",
        "Others named",
        "Truth inside/%",
        "Shape",
        "Band: psat/%",
        "ρ/%",
        "w/%",
        "cp/%",
    ]
    table("Synthetic data", headings, rows)


def water(bench: Bench) -> None:
    headings = ["AAD ratio to IAPWS-95", "Kell: AAD and largest/%", "Density maximum/K", "Terms", "Passed", "Seconds"]
    table("Water", headings, hard_fluids.water(bench.thermoml.with_name("water")))


def anomalous(bench: Bench) -> None:
    found = Parallel(-1)(delayed(hard_fluids.anomalous)(x, seed) for x in hard_fluids.ANOMALOUS for seed in range(4))
    rows = [
        [name, *(", ".join(map(str, column)) for column in zip(*(row[1:] for row in own), strict=True))]
        for name, own in groupby(found, lambda row: row[0])
    ]
    table("Anomalous fluids", ["Fluid", "Terms", "RMS over the noise", "Worst set", "Truth inside/%", "Passed"], rows)


def simulation(bench: Bench) -> None:
    rows = hard_fluids.lennard_jones(bench.thermoml.with_name("simulation"))
    table("Lennard-Jones pressures", ["Equation", "States", "AAD/%", "Median/%"], rows)
    rows = Parallel(-1, return_as="generator")(map(delayed(hard_fluids.from_derivatives), range(8)))
    table("Saturation from A_jk", ["Seed", "Largest error in psat/%", "In liquid density/%", "Tc*", "Terms"], rows)


def shared(bench: Bench) -> None:
    folder = Path(tempfile.gettempdir(), "thermoml-pure")  # where the forecast unpacks the archive
    headings = ["Form", "Terms", "Fluids", "Fitted papers/%", "Later papers/%", "Shape"]
    table("One form for many fluids", headings, shared_form.rows(folder, bench.referee.with_name("forecast.csv")))


def names(bench: Bench) -> None:
    found = handbook_fluids.sweep(handbook_fluids.compounds())
    title = f"Equations from a name: {found['status'].value_counts().to_dict()}"
    table(title, handbook_fluids.HEADINGS, handbook_fluids.summary(found))


def atlas(bench: Bench) -> None:
    if not (folder := ROOT / "out" / "atlas").is_dir():
        print("\nThe grades are judged after `make atlas`.")
        return
    headings = ["Grade", "Fluids", "psat/%", "ρ/%", "w/%", "cp/%"]
    table("Grades against published equations: the median fluid (the worst)", headings, grades.rows(folder))
    headings = ["Held out", "Property", "Fluids", "Inside/%", "With usual errors/%"]
    table("Held-out points inside the bands", headings, grades.coverage(folder))


def forms(bench: Bench) -> None:
    folder = bench.out / "search"
    seconds, _ = bench.command("search", ROOT / "fits" / "r1233zde.toml", "--out", folder)
    with (folder / "forms.csv").open(encoding="utf-8-sig") as stream:
        found = list(csv.DictReader(stream))
    errors = ("fitted", "by_isotherm", "by_dataset", "held_out", "recheck")
    rows = ([x["name"], x["terms"], x["shape"], *(x[key] and f"{float(x[key]):.4f}" for key in errors)] for x in found)
    table(
        f"Search on R1233zd(E), in {seconds:.0f} s",
        ["Form", "Terms", "Shape", "Fitted/%", "By isotherm/%", "By data set/%", "Held out/%", "On other folds/%"],
        rows,
    )


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part
    for part in (
        forecast,
        transport,
        mixtures,
        names,
        recipes,
        unattended,
        sparse,
        heat_capacities,
        bands,
        water,
        anomalous,
        simulation,
        forms,
        shared,
        atlas,
    )
}


def main() -> None:
    beside = ROOT.parent / "shared"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all by default")
    parser.add_argument("--thermoml", type=Path, default=beside / "outside" / "thermoml")
    parser.add_argument("--referee", type=Path, default=beside / "tools" / "referee.py")
    parser.add_argument("--out", type=Path, help="keep the fits in this folder")
    options = parser.parse_args()
    for problem in [f"no part {x!r}" for x in options.parts if x not in PARTS] + [
        f"{x} is missing" for x in (options.thermoml, options.referee) if not x.exists()
    ]:
        parser.error(problem)
    os.environ["FITBENCH_THERMOML"] = str(options.thermoml)
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts or PARTS:
            PARTS[name](Bench(options.thermoml, options.referee, options.out or Path(scratch)))


if __name__ == "__main__":
    main()
