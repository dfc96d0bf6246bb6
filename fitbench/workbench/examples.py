"""The worked examples: the recipes of fits/ with their data from datasets/, and an equation typed from a paper."""

import re
from pathlib import Path

from fitbench._support.files import BUNDLED, write_atomically
from fitbench.errors import InputError
from fitbench.formats import paper

DATA_PATH = re.compile(r'"\.\./datasets/([^"]+)"')
PAPER = "paper"


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy an example's recipe and data into a folder. Nothing is overwritten.

    Parameters
    ----------
    name : {"rc318", "r23", "r1233zde", "blend", "paper"}
        The example "paper" is not a recipe. It is an equation that was typed in from its publication, and
        `load_equation` reads it.
    folder : str or Path

    Returns
    -------
    Path
        The path of the copied recipe.

    Examples
    --------
    >>> copy_example("rc318", "work").name
    'fit.toml'
    """
    recipes = {path.stem: path for path in sorted((BUNDLED / "fits").glob("*.toml"))}
    recipes[PAPER] = BUNDLED / "fits" / PAPER / paper.EXAMPLE
    if name.lower() not in recipes:
        raise InputError(f"there is no example {name!r}: choose from {', '.join(recipes)}")
    text = recipes[name.lower()].read_text("utf-8")
    folder = Path(folder)
    files = {
        folder / "data" / Path(path).name: (BUNDLED / "datasets" / path).read_bytes()
        for path in DATA_PATH.findall(text)
    }
    target = folder / (paper.EXAMPLE if name.lower() == PAPER else "fit.toml")
    files[target] = DATA_PATH.sub(lambda match: f'"data/{Path(match[1]).name}"', text).encode()
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path}: it exists and differs from the example; choose another folder")
    for path, content in files.items():
        write_atomically(path, content)
    return target
