"""How wide a piece of fitbench's own LaTeX is in Computer Modern. Estimates err on the wide side."""

import re
from functools import lru_cache

# In units of the font's size.
WIDTHS = {
    "ijl.,:;!'`[]": 0.28, " -f": 0.34, "Irst()": 0.4, "cez": 0.45, "0123456789ago/*?": 0.5, "Jkqvxy": 0.53,
    "Sbdhnpu": 0.56, "EFLPZ": 0.69, "ABCDHNRTUVXYw": 0.77, "GKOQ+=&@": 0.79, "m%#": 0.84, "M": 0.92,
}  # fmt: skip
WIDEST = 1.03
MATH_LETTER = 0.1
OPERATOR = 0.78
SCRIPT = 0.8
SPACE_AROUND_OPERATOR = 0.56
OF_CHARACTER = {character: width for characters, width in WIDTHS.items() for character in characters}
# Accents, marks that are printed over a letter, and commands that only choose a font.
WITHOUT_WIDTH = re.compile(
    r"\\makebox\[0pt\]\[.\]\{\\raisebox\{.*?\}\{.*?\}\}|\\(?:[`'^~=.\"urHvdcb]|textit|mathrm|allowbreak)(?=\{)"
)
CITATION = re.compile(r"\\cite\{[^}]*\}")
TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|[^{}]")


@lru_cache(maxsize=1 << 14)
def width(latex: str) -> float:
    """In units of the font's size."""
    printed = CITATION.sub("[000]", WITHOUT_WIDTH.sub("", latex))
    parts = re.split(r"(?<!\\)\$", printed)
    text = sum(OF_CHARACTER.get(token, WIDEST) for part in parts[::2] for token in TOKEN.findall(part))
    # The spaces after these are wider than those between words.
    stops = len(re.findall(r"[.:;?!][)']* ", latex))
    return text + 0.15 * stops + sum(map(_math_width, parts[1::2]))


def _math_width(formula: str) -> float:
    total = 0.0
    for script, rest in re.findall(r"[\^_](\{[^}]*\}|\\[a-zA-Z]+|.)|([^^_]+)", formula):
        tokens = TOKEN.findall(script or rest)
        total += (SCRIPT if script else 1) * sum(map(_symbol_width, tokens))
        # Scripts are set tight, and so is a sign at the start.
        total += 0.05 if script else SPACE_AROUND_OPERATOR * sum(x in ("-", "+", "=", r"\times") for x in tokens[1:])
    return total


def _symbol_width(token: str) -> float:
    if token in ("-", r"\times"):
        return OPERATOR
    if token in (r"\ln", r"\exp"):
        return 0.6 * len(token[1:])
    return OF_CHARACTER.get(token, WIDEST) + MATH_LETTER * token.isalpha()
