"""An equation from a built-in name, a file or `coolprop:NAME`."""

import json
from pathlib import Path

from fitbench.eos.equation import Equation
from fitbench.files import read_bytes
from fitbench.formats import native

BUILTIN = Path(__file__).parent / "builtin"


def load_equation(source: str | Path) -> Equation:
    builtin = BUILTIN / f"{source}.json"
    path = builtin if builtin.is_file() else Path(source)
    return native.from_document(json.loads(read_bytes(path)), str(path))
