"""Units that lost something on their way out of a PDF: "kg m 3", "Jmol-1K-1", "kg 3 m-3", "MPaa"."""

import re
from functools import lru_cache

from fitbench.units import is_unit_of

LONGEST_UNIT = 40
# Some publishers' fonts give these for a minus, or for the dot of a product.
_LOST_SIGN = re.compile("[\x01-\x08\x0e-\x1f\ufffdÀ]")
_RUN_TOGETHER = re.compile(r"(?<![A-Za-z])(kg|g|k?mol|k?J|m?W|mN|m(?=s))(?=(?:[cd]?m|k?mol|k?g|K|s|L)(?![a-z]))")


@lru_cache(maxsize=4096)
def mended_unit(unit: str, quantity: str) -> str:
    """The unit as it was printed. It stays as it is if it fits the quantity, or if no mending makes it fit."""
    if not unit or len(unit) > LONGEST_UNIT or is_unit_of(unit, quantity):
        return unit
    signed = _LOST_SIGN.sub("-", unit)
    dotted = re.sub(r"(?<=[A-Za-z\d]) 3 (?=[A-Za-z])|\$", " ", signed)
    # The "d" of psid is no footnote, and a viscosity in "mPa" must not become one in millipoise.
    unmarked = re.sub(r"(?<!psi)(?<!P)[ ^]?[a-e](?:,[a-e])*(?=\)?$)", "", signed)
    for text in (signed, dotted, unmarked):
        parted = _RUN_TOGETHER.sub(r"\1 ", re.sub(r"(?<=[1-3])(?=[A-Za-z])", " ", text))
        for candidate in (parted, _with_minus_signs(parted)):
            if candidate.strip() and is_unit_of(candidate, quantity):
                return candidate
    return unit


def _with_minus_signs(unit: str) -> str:
    """Without a slash, the powers after the first factor are those of the denominator."""
    first = re.match(r"\W*[^\W\d]+(?: ?\^?[1-3](?!\d))?", unit)
    if not first or "/" in unit:
        return unit
    return first[0] + re.sub(r"(?<=[A-Za-z]) {0,2}\^?([1-3])(?!\d)", r"-\1", unit[first.end() :])
