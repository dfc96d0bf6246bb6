"""Lines of progress that know how far the work has come."""

from collections.abc import Callable
from typing import Self

Say = Callable[[str], None]


class Step(str):
    """To a caller's `progress` function it is plain text. `share` is the part of the work that is done, roughly."""

    share: float

    def __new__(cls, text: str, share: float = 0.0) -> Self:
        step = super().__new__(cls, text)
        step.share = share
        return step


def quiet(message: str) -> None:
    pass
