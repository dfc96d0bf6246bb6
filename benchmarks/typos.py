"""How often a slip in a typed equation is named: seeded random slips in the example of `fitbench init paper`."""

import random
import re
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import fitbench
from fitbench.formats import paper
from fitbench.formats.checking.transcript import Constant
from fitbench.formats.checking.typos import slips

TRIALS = {1: 300, 2: 60}  # by the number of slips in a file


def mistyped(lines: list[str], constant: Constant, dice: random.Random) -> bool:
    """Change the constant in its line. False if the line holds that number twice."""
    number = int(constant.place.split()[1]) - 1
    typed = rf"(?<=[ \"]){re.escape(constant.text)}(?![\d.])"
    lines[number], count = re.subn(typed, dice.choice(sorted(slips(constant.text))), lines[number].replace("−", "-"))
    return count == 1


def outcome(path: Path, wrong: list[Constant]) -> str:
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            fitbench.load_equation(path)
        except fitbench.InputError:
            return "refused as impossible"
    if not said:
        return "too small to change a check value"
    first = str(said[-1].message).partition("; or ")[0]
    if not all(f"{constant.label} (" in first for constant in wrong):
        return "noticed, not named"
    return "named and mended" if all(f"should be {constant.text}" in first for constant in wrong) else "named"


def main() -> None:
    dice = random.Random(2026)
    with tempfile.TemporaryDirectory() as folder:
        path = fitbench.copy_example("paper", folder)
        text = path.read_text("utf-8")
        constants = [one for one in paper.read(path)[1].constants if one.text]
        for count, trials in TRIALS.items():
            outcomes: Counter[str] = Counter()
            while outcomes.total() < trials:
                lines = text.split("\n")
                wrong = dice.sample(constants, count)
                if all(mistyped(lines, constant, dice) for constant in wrong):
                    path.write_text("\n".join(lines), "utf-8")
                    outcomes[outcome(path, wrong)] += 1
            print(f"{trials} files with {count} slip(s): {dict(outcomes.most_common())}")


if __name__ == "__main__":
    main()
