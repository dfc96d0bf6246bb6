"""The failures that a user can meet, and the one warning category."""

from collections.abc import Iterator
from contextlib import contextmanager


class FitbenchError(Exception):
    """The base class of fitbench's errors. Its one-line message can be shown to a user without a traceback."""


class InputError(FitbenchError, ValueError):
    """The input is wrong. The message names the file, the place and the cause. A command exits with status 2."""


class SettingError(InputError):
    """Bad input in one setting of a problem, such as "constraints[2]". A recipe turns that place into its line."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class ConvergenceError(FitbenchError, RuntimeError):
    """A calculation found no solution. A command exits with status 1."""


class FitbenchWarning(UserWarning):
    """A result was produced, but there is something that you should know before you use it."""


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put bad input down to one setting."""
    try:
        yield
    except InputError as error:
        raise SettingError(place, str(error)) from None
