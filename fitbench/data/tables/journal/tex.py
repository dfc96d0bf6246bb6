"""The TeX in which some publishers leave their headings, as plain text. It is only rewritten, never run."""

import re
import unicodedata

LONGEST_FORMULA = 500
_FORMULA = re.compile(r"\\\((.{1,500}?)\\\)|\$\$?([^$]{1,500})\$\$?", re.S)
_SIGNS = {"cdot": "·", "bullet": "·", "times": "×", "pm": "±", "circ": "°", "degree": "°", "prime": "′"}
_SIGNS |= {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "approx": "≈", "quad": " ", "lambda": "λ"}


def without_tex(text: str) -> str:
    """Only what stands between TeX's delimiters is changed."""
    return _FORMULA.sub(lambda match: plain_formula(match[1] or match[2]), text)


def plain_formula(tex: str) -> str:
    # PubMed Central wraps each formula in a whole document.
    tex = tex.rpartition(r"\begin{document}")[2].partition(r"\end{document}")[0].strip().strip("$")
    text = re.sub(r"\\[,;: ]|~", " ", tex[:LONGEST_FORMULA]).replace(r"\!", "").replace(r"\%", "%")
    text = re.sub(r"\\([A-Za-z]+) ?", _command, text)
    for _ in range(8):
        text = re.sub(r"\\frac ?\{([^{}]*)\} ?\{([^{}]*)\}", r"\1/(\2)", text)
        text = re.sub(r"(?<!\\frac)(?<!\})\{([^{}]*)\}|(?<=\})\{([^{}]*)\}(?!.*\\frac)", _group, text)
    text = re.sub(r"\\frac|[{}]", "", text)
    return re.sub(r" ?\^ ?(?=[°′])|_(?=\d)", "", text)


def _group(match: re.Match[str]) -> str:
    if match[2] is not None and "\\frac" in match.string[: match.start()]:
        return match[0]  # a denominator, which waits for its numerator
    return match[1] or match[2] or ""


def _command(match: re.Match[str]) -> str:
    """A sign or a Greek letter. Other commands choose a font or a size."""
    name = re.sub("^(?:up|var|text)(?=[a-z]{2})", "", match[1])
    if name.endswith("frac"):
        return r"\frac"
    if name in _SIGNS:
        return _SIGNS[name]
    try:
        return unicodedata.lookup(f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper()}")
    except KeyError:
        return ""
