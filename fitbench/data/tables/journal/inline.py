"""The text of an element as one would type it: ρ_exp/kg·m^−3. Footnote marks are kept apart from powers."""

import re
import unicodedata

from fitbench.data.tables.journal.markup import Element
from fitbench.data.tables.journal.tex import plain_formula, without_tex
from fitbench.data.tables.layout.cells import is_bare_number, visible

MARK = re.compile("\ue000([^\ue000\ue001]*)\ue001")
_UNSEEN = re.compile("script|style|head|nav|button|select|svg|template|noscript|annotation|annotation-xml")
_BLOCKS = re.compile("p|div|br|li|dd|tr|table|section|figcaption|caption|footer|h1|h2|h3|h4|h5|h6")
_FOR_SCREEN_READERS = re.compile(r"sr-only|visually-?hidden|screen-?reader|off-?screen|mathjax_preview")
_RENDERED = re.compile(r"(?:^| )(?:mathjax(?:_\w+)?|mjx-chtml|katex)(?: |$)")
_MARKS = re.compile(r"[a-fh*†‡§¶#](?: ?, ?[a-z*†‡])*\)?|\*{2,3}|,|[(\[][a-z\d, –-]{1,9}[)\]]")
# What Word writes for Greek letters in the font Symbol.
_SYMBOL_FONT = str.maketrans("abghklmrswD\uf072\uf068\uf06c\uf06d\uf073\uf02d\uf0d7\uf0b0", "αβγηκλμρσωΔρηλμσ−·°")


def lines_of(element: Element | str) -> list[str]:
    """One text for each paragraph. Footnote marks are in the form that `MARK` finds."""
    text = visible(without_tex(text_of(element))).replace("\u2062", " ").replace("\u2061", "")
    text = re.sub(r"(\^[−–-])\^", r"\1", text)  # a sign and its digit may be raised one by one
    text = re.sub("[ﬀ-ﬆ]", lambda ligature: unicodedata.normalize("NFKC", ligature[0]), text)
    return [" ".join(words) for line in text.split("\n") if (words := line.split())]


def unmarked(text: str) -> str:
    return " ".join(MARK.sub("", text).split())


def text_of(element: Element | str) -> str:
    """With a line feed around each paragraph."""
    if isinstance(element, str):
        return re.sub("[\n\ue000\ue001]", " ", element)
    tag = element.tag
    if tag == "script" and element.attributes.get("type", "").startswith("math/tex"):
        return plain_formula("".join(map(text_of, element.children)))
    if _UNSEEN.fullmatch(tag) or _FOR_SCREEN_READERS.search(element.classes):
        return ""
    if tag == "mjx-container" or _RENDERED.search(element.classes):
        return _rendered_formula(element)
    if tag == "img":
        return _picture(element)
    if tag.startswith("m") and (formula := _mathml(element)) is not None:
        return formula
    text = "".join(map(text_of, element.children))
    style = element.attributes.get("style", "").lower().replace(" ", "")
    if re.search(r"font-family:\W?symbol", style) or element.attributes.get("face", "").lower() == "symbol":
        text = text.translate(_SYMBOL_FONT)
    if tag == "sup" or "vertical-align:super" in style:
        return _raised(text, any(element.find_all("a")) or bool(element.parent and element.parent.tag == "a"))
    if tag == "sub" or "vertical-align:sub" in style:
        return _lowered(text)
    if tag == "a" and re.fullmatch(r"[a-z*†‡§]", text.strip()):
        return f"\ue000{text.strip()}\ue001"
    if tag in ("td", "th", "dt"):
        return f"{text} "
    return f"\n{text}\n" if _BLOCKS.fullmatch(tag) else text


def _raised(text: str, is_link: bool) -> str:
    text = text.strip()
    if not text or MARK.search(text):
        return text
    if is_link or _MARKS.fullmatch(text):
        return f"\ue000{text}\ue001"
    if text in ("o", "°", "∘", "◦"):
        return "°"
    return text if text[0] in "′″'^" else f"^{text}"


def _lowered(text: str) -> str:
    """Digits join their symbol, as in x1 and CO2, and so does a last, uncertain digit of a number."""
    text = text.strip()
    return text if not text or text.isdecimal() else f"_{text}"


def _picture(element: Element) -> str:
    """Older pages show a sign as a picture. It must not vanish from a number, where it may be the minus."""
    said = element.attributes.get("alt", "").strip()
    signs = {"minus": "−", "middle dot": "·", "center dot": "·"}
    return signs.get(said.lower()) or (plain_formula(f"\\{said}") if said.isalpha() else "") or said[:200]


def _rendered_formula(element: Element) -> str:
    """A browser saves a formula up to three times: as it is drawn, as MathML, and as its source."""
    if math := next(element.find_all("math"), None):
        return "" if _has_source(element) else text_of(math)
    return "" if _has_source(element) else "".join(map(text_of, element.children))


def _has_source(element: Element) -> bool:
    siblings = element.parent.children[:200] if element.parent else []
    return any(isinstance(x, Element) and x.attributes.get("type", "").startswith("math/tex") for x in siblings)


def _mathml(element: Element) -> str | None:
    tag = element.tag
    if tag == "mspace":
        return " "
    if tag in ("mi", "mn", "mo", "mtext"):
        text = "".join(map(text_of, element.children))
        return text if tag == "mtext" else text.strip() or " "
    if tag not in ("math", "mrow", "mstyle", "msub", "msup", "msubsup", "mfrac", "mfenced"):
        return None
    parts = [text_of(child) for child in element.elements()]
    if tag == "mfenced":
        return element.attributes.get("open", "(") + ",".join(parts) + element.attributes.get("close", ")")
    if tag == "mfrac" and len(parts) == 2:
        return f"{parts[0]}/{parts[1]}" if is_bare_number(parts[1]) else f"{parts[0]}/({parts[1]})"
    if tag == "msub" and len(parts) == 2:
        return parts[0] + _lowered(parts[1])
    if tag == "msup" and len(parts) == 2:
        return parts[0] + _raised(parts[1], is_link=False)
    if tag == "msubsup" and len(parts) == 3:
        return parts[0] + _lowered(parts[1]) + _raised(parts[2], is_link=False)
    return "".join(parts)
