"""Text that went through a PDF or a word processor, where a minus or a space is not the one that it looks like."""

import re
import unicodedata

_PLAIN = str.maketrans("−–—‐‑‒﹣－∼", "--------~", "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad")


def plain(text: str) -> str:
    """With ordinary dashes, spaces and digits. A superscript keeps its meaning: 10⁻³ becomes 10^-3."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[⁻⁺⁰¹²³⁴-⁹])", "^", text)
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def shown(text: str) -> str:
    """The text for a message, with the name of a character that looks right but is not."""
    odd = next((letter for letter in text[:60] if not letter.isascii()), "")
    return repr(text[:60]) + (f", which holds U+{ord(odd):04X} {unicodedata.name(odd, '')}".rstrip() if odd else "")
