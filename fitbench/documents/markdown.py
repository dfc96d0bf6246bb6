"""Blocks as Markdown that a repository browser renders. All text is escaped, so none of it becomes markup."""

import re
from dataclasses import dataclass

from fitbench.report.blocks import Table, Text


@dataclass(frozen=True)
class Image:
    file: str
    caption: str


@dataclass(frozen=True)
class Attachment:
    file: str
    content: str
    caption: str


Part = Table | Text | Image | Attachment


def escape(text: str) -> str:
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<!\w)_|_(?![^\W_])", r"\\\g<0>", text)


def paragraph(text: str) -> str:
    """Also escapes what would start a heading or a list."""
    return re.sub(r"^(\d+(?=[.)]( |$))|(?=[-+#=]))", r"\1\\", escape(text))


def markdown(part: Part) -> str:
    match part:
        case Text(style="heading"):
            return f"## {escape(part.text)}"
        case Text():
            return "\n\n".join(paragraph(text) for text in re.split(r"\n\s*\n", part.text.strip()))
        case Image():
            return f"![{escape(part.caption)}]({part.file})\n\n{paragraph(part.caption)}"
        case Attachment():
            return f"{paragraph(part.caption)}: [{escape(part.file)}]({part.file})"
    rows = [[escape(cell) for cell in row] for row in part.rows]
    if (width := len(part.headings)) > 1:
        rows = [[f"**{row[0]}**", *[""] * (width - 1)] if len(row) == 1 else row for row in rows]
    rule = ["--:" if numeric else "---" for numeric in part.numeric]
    table = "\n".join(f"| {' | '.join(row)} |" for row in ([escape(h) for h in part.headings], rule, *rows))
    return "\n\n".join(filter(None, (part.caption and f"**{escape(part.caption)}**", table, paragraph(part.note))))
