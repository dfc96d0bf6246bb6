"""Imports go one way."""

import ast
from pathlib import Path

import fitbench

PACKAGE = Path(fitbench.__file__).parent
# A module belongs to the longest name here that it starts with, and imports from its own row and earlier ones only.
LAYERS = [
    ["errors", "lazy", "files", "toml_files", "quantities", "units", "fluids"],
    ["eos", "data"],
    ["correlations"],
    ["formats"],
    [
        f"fitting.{name}"
        for name in ("measured", "deviations", "recipe", "recipe_file", "solver", "parallel", "cluster")
    ],
    ["fitting.objective"],
    ["fitting.priors"],
    ["fitting.setup"],
    ["fitting.solving"],
    ["fitting.assessment"],
    ["fitting"],
    ["report"],
    ["cli", "__main__", "__init__"],
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def layer(module):
    return max((name for name in RANK if f"{module}.".startswith(f"{name}.")), key=len, default=None)


def imports():
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)


def test_a_package_imports_only_those_before_it():
    inner = [
        (a, b.removeprefix("fitbench.")) for a, b in imports() if b.startswith("fitbench.") and "__version__" not in b
    ]
    assert len(inner) > 100
    assert [
        (a, b) for a, b in inner if RANK[layer(b)] > RANK[layer(a)] or {layer(a), layer(b)} == {"eos", "data"}
    ] == []


def test_the_equation_knows_nothing_of_frames_files_or_plots():
    foreign = ("pandas", "matplotlib", "pathlib", "json", "fitbench.files")
    assert [(a, b) for a, b in imports() if layer(a) == "eos" and b.startswith(foreign)] == []


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(fitbench, name).__doc__ for name in fitbench.__all__)
