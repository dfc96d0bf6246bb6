"""The fluids that the CoolProp package ships, by name."""

import difflib
import hashlib
import json
import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from fitbench import __version__
from fitbench._support.files import write_atomically
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.fluids import identify
from fitbench.formats import native
from fitbench.formats.coolprop import read as coolprop_read
from fitbench.formats.parts import carried


def shipped_fluid(name: str) -> Equation:
    """The equation that the installed CoolProp has for a name, an alias, a CAS number or an InChIKey."""
    # Importing CoolProp takes seconds, so answers are cached. Once it is imported, its fluids may have been replaced.
    path = None if "CoolProp" in sys.modules else _cache_path(name)
    if path:
        with suppress(OSError, ValueError):
            return native.from_document(json.loads(path.read_bytes()), str(path))
    equation = _ask_coolprop(name)
    if path:
        with suppress(InputError):
            write_atomically(path, native.dumps(equation))
    return equation


def _cache_path(name: str) -> Path | None:
    import platformdirs

    spec = find_spec("CoolProp")
    if not spec or not spec.origin:
        return None
    installed = os.stat(spec.origin)  # changes with every installation of CoolProp
    key = ascii((name, __version__, spec.origin, installed.st_mtime_ns, installed.st_ctime_ns))
    folder = Path(os.environ.get("FITBENCH_CACHE") or platformdirs.user_cache_dir("fitbench"))
    return folder / "coolprop" / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"


def _ask_coolprop(name: str) -> Equation:
    place = f"coolprop:{' '.join(name[:80].split())}"
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise InputError(f"{place}: CoolProp is not installed; run pip install 'fitbench[coolprop]'") from None
    names = CoolProp.get_global_param_string("fluids_list").split(",")
    by_lower = {known.lower(): known for known in names}
    fluid = identify(name)
    # CoolProp reads "::" and "&" as a backend and a mixture, so it is only ever handed its own names.
    found = by_lower.get(name.strip().lower()) or (fluid and by_lower.get(fluid.name.lower()))
    for known in () if found else names:
        aliases = [*CoolProp.get_aliases(known), CoolProp.get_fluid_param_string(known, "CAS")]
        if name in aliases or (fluid and fluid.cas in aliases):
            found = known
            break
    if not found:
        close = difflib.get_close_matches(name[:80].lower(), by_lower, 1)
        hint = f"; did you mean coolprop:{by_lower[close[0]]}?" if close else ""
        raise InputError(f"{place}: CoolProp has no such fluid{hint}")
    document = json.loads(CoolProp.get_fluid_param_string(found, "JSON"))
    equation = coolprop_read.from_document(document, place)
    source = f"{_citation(equation.source, Path(CoolProp.__file__).parent)}, as in CoolProp"
    named = replace(
        equation, name=f"coolprop:{found}", source=f"{source} {CoolProp.get_global_param_string('version')}"
    )
    if "FITBENCH" in document[0]:  # one of our own exports, loaded into CoolProp: its models came with another equation
        return named
    return carried.with_own_models(named, "coolprop", carried.models_for(equation, "coolprop"))


def _citation(key: str, folder: Path) -> str:
    """Authors, journal, year and DOI from CoolProp's bibliography; the bare key if that has no such entry."""
    with suppress(OSError):
        library = (folder / "CoolPropBibTeXLibrary.bib").read_text("utf-8", "replace")
        if entry := re.search(rf"@\w+\{{{re.escape(key)},(.*?)(?=\n@|\Z)", library, re.DOTALL):
            lines = re.findall(r"(?m)^\s*(\w+)\s*=\s*(.*?),?\s*$", entry[1])
            parts = {name.lower(): re.sub(r'\\\w\b|\\\W|[{}"\\]', "", text.replace("~", " ")) for name, text in lines}
            if "doi" in parts:
                parts["doi"] = f"doi:{parts['doi']}"
            found = [parts[name] for name in ("author", "journal", "volume", "year", "doi") if parts.get(name)]
            return ", ".join(found) or key
    return key
