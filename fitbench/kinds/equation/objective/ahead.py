"""The functions that a first fit has compiled by a second process, while its own compiles the equation's kernel."""

from importlib import import_module
from typing import Any

# The type of each argument: float, integer or Boolean, and the dimensions of an array.
SIGNATURES = {
    "kinds.equation.objective.following.complete_inputs": "f2 f2 i2 f1 f f",
    "eos.playback.play": "program f2 b1 i1 f1 f2",
    "regression.whitening._factorize": "f2 i1 i1",
    "kinds.equation.objective.stencils.place_turn": "f1 i1 i i f f2",
    "eos.kernel.contract": "f2 i2 f2 f2 i1 f2 f1",
    "kinds.equation.objective.following.weighted_states": "i2 f2 i1 f1 f2 i2 b",
    "kinds.equation.objective.following.follow": "f2 f2 i1 i f1 i2 f2",
    "kinds.equation.objective.stencils.summed_gradients": "i1 f1 i2 f2 i2 f1 f2 i1",
    "kinds.equation.objective.objective._add_dependent": "f2 f2",
    "regression.active_set.descend": "f2 f1 f2 f1 f1",
}


def typed_functions() -> list[tuple[Any, tuple[Any, ...]]]:
    import numba

    from fitbench.eos.playback import Program

    types = {"f": numba.float64, "i": numba.int64, "b": numba.boolean, "program": numba.typeof(Program.of([]))}
    types |= {f"{kind}{n}": numba.types.Array(types[kind], n, "C") for kind in "fib" for n in (1, 2)}
    functions = (getattr(import_module(f"fitbench.{a}"), b) for a, b in (x.rsplit(".", 1) for x in SIGNATURES))
    return [(f, tuple(types[x] for x in text.split())) for f, text in zip(functions, SIGNATURES.values(), strict=True)]


if __name__ == "__main__":
    for function, arguments in typed_functions():
        function.compile(arguments)
