"""How a message names a setting: as a flag on the command line, and as an argument in Python."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_IN_SHELL = ContextVar("in_shell", default=False)


@contextmanager
def on_the_command_line() -> Iterator[None]:
    token = _IN_SHELL.set(True)
    try:
        yield
    finally:
        _IN_SHELL.reset(token)


def either(in_shell: str, in_python: str) -> str:
    return in_shell if _IN_SHELL.get() else in_python


def option(name: str) -> str:
    return either(f"--{name.replace('_', '-')}", f"the argument {name}")


def column_option(columns: Mapping[str, str]) -> str:
    return either(" ".join(f"--column '{key}={meaning}'" for key, meaning in columns.items()), f"columns={columns!r}")
