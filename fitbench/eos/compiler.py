"""How fitbench compiles: once, with a notice, and even where nothing can be written."""

import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event

OPTIONS: dict[str, Any] = {"fastmath": {"contract", "nsz"}, "error_model": "numpy", "nogil": True}
inlined = numba.njit(forceinline=True, **OPTIONS)

# glibc hands freed blocks back to the system, and then every work array costs page faults, unless it has once seen a
# block this large freed. Elsewhere the line does nothing.
np.empty(30 * 2**20, np.uint8)


class _CompileNotice(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("fitbench."):
            self.announced = True
            print("Compiling the kernel. This takes a few seconds, once.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(**OPTIONS)(function)
