"""What a result was made from: the versions of the libraries, and the input files."""

import platform
from functools import cache
from importlib.metadata import version

from fitbench import __version__

PACKAGES = ("numpy", "scipy", "numba", "lmfit", "pandas")


@cache
def versions(handbook: bool) -> dict[str, str]:
    names = (*PACKAGES, "chemicals") if handbook else PACKAGES
    packages = {name: version(name) for name in names}
    return {"fitbench": __version__, "python": platform.python_version()} | packages
