"""What MkDocs does to each page of the manual, so that the site needs nothing outside its own folder."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert

ROOT = Path(__file__).parent.parent
LINK_UPWARD = re.compile(r"(?<!!)\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)")
INLINE_FORMULA = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
DISPLAYED_FORMULA = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.DOTALL)
# Browsers space these less well than LaTeX does: the name of a function, a slash, and a minus that is a sign.
SPACING = {
    r"<mi>(ln|exp|arctan|sinh|cosh)</mi>": r'<mo lspace="0.1em" rspace="0.15em">\1</mo>',
    r"<mo>(/|&#x0002F;)</mo>": r'<mo lspace="0" rspace="0">/</mo>',
    r"(&#x000(?:28|5B|3D);</mo>)<mo>&#x02212;": r'\1<mo form="prefix">&#x02212;',
}


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Replace each link to a file outside docs/, which the site does not hold, by that file's path."""

    def replace(link: re.Match[str]) -> str:
        text, target = link.groups()
        path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.file.src_uri), target))
        if path.startswith("docs/") or not (ROOT / path).exists():  # MkDocs reports a link that leads nowhere
            return link[0]
        if text.strip("`/") in path:
            return f"`{path}`"
        return f"{text} (`{path}` in the repository)"

    return LINK_UPWARD.sub(replace, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Turn the formulas into MathML, which browsers typeset without a script."""
    content = INLINE_FORMULA.sub(lambda found: _mathml(found[1], "inline"), content)
    return DISPLAYED_FORMULA.sub(lambda found: f'<div class="formula">{_mathml(found[1], "block")}</div>', content)


def _mathml(latex: str, display: str) -> str:
    mathml = convert(html.unescape(latex), display=display)
    if unknown := re.search(r"\\[A-Za-z]+", mathml):
        raise ValueError(f"{unknown[0]} cannot be typeset, in the formula {latex.strip()}")
    for pattern, replacement in SPACING.items():
        mathml = re.sub(pattern, replacement, mathml)
    return mathml
