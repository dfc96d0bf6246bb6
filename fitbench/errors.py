"""The failures that a user can meet, and the one warning category."""


class FitbenchError(Exception):
    """A failure with a one-line message that is fit to show without a traceback."""


class InputError(FitbenchError, ValueError):
    """Bad input. The message names the file, the place and the cause. Exit status 2."""


class ConvergenceError(FitbenchError, RuntimeError):
    """A calculation found no solution. Exit status 1."""


class FitbenchWarning(UserWarning):
    """The result stands, but the user should know something about it."""
