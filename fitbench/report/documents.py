"""The released address of `reproduce`. It fits equations, and so lives above this package, in fitbench.documents."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "reproduce":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("fitbench.documents").reproduce
