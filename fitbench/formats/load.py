"""An equation from a built-in name, a file or `coolprop:NAME`."""

import json
from pathlib import Path

from fitbench.eos.equation import Equation
from fitbench.files import read_bytes
from fitbench.formats import coolprop_read, native

BUILTIN = Path(__file__).parent / "builtin"


def load_equation(source: str | Path) -> Equation:
    if str(source).lower().startswith("coolprop:"):
        return coolprop_read.shipped_fluid(str(source).partition(":")[2])
    builtin = BUILTIN / f"{source}.json"
    path = builtin if builtin.is_file() else Path(source)
    document = json.loads(read_bytes(path))
    reader = coolprop_read if isinstance(document, list) or "EOS" in document else native
    return reader.from_document(document, str(path))
