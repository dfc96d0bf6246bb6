"""Names of a package that load on first use, because pandas and matplotlib take longer than most commands."""

import gc
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_getattr(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """The package's `__getattr__`. `homes` gives each name's module, relative to the package."""

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        collecting = gc.isenabled()
        gc.disable()  # importing makes many objects and no garbage
        try:
            setattr(sys.modules[package], name, found := getattr(import_module(f"{package}.{homes[name]}"), name))
            return found
        finally:
            if collecting:
                gc.enable()

    return load
