"""Words that say whether a column holds measurements or the values of a model: "exp.", "calc.", "PC-SAFT"."""

import re

_MEASURED = r"exp|expt|exptl|experiment(?:al)?|meas|measured|obs|observed|this (?:work|study)|data"
MEASURED_LABEL = re.compile(rf"(?i)[(\[]?(?:{_MEASURED})\.?[)\]]?")
MODEL_LABEL = re.compile(
    r"(?i:calc|eos|\bfit|model|correl|predict|\bestim|\btheor|refprop|coolprop|saft|peng|soave|redlich|\btait|gerg|iapws"
    r"|helmholtz|\beqn?s?\b|\bequation|nrtl|uniquac|unifac|\bpred\b|\bcomputed|(?<![/a-z])cald?[.)\]]*$)"
    r"|\b(?:PR|SRK|RK|CPA|M?BWRS?|TREND)\b"
)
LONGEST_LABEL = 40


def is_label_row(cells: list[str]) -> bool:
    """Such as "exp." and "calc." under two columns of one heading."""
    filled = [cell for cell in cells if cell]
    telling = any(MEASURED_LABEL.fullmatch(cell) or MODEL_LABEL.search(cell) for cell in filled)
    # A title with a comma, such as "Dew points, this work", begins in the first column.
    is_title = bool(re.search(r"[a-z]{3} \w|\w [a-z]{3}", cells[0])) and not MEASURED_LABEL.fullmatch(cells[0])
    return telling and not is_title and all(len(cell) <= LONGEST_LABEL and "/" not in cell for cell in filled)


def _spread(titles: list[str], labels: list[str]) -> list[str]:
    """A label may be merged over a group of columns, such as T and y1, whose headings come again under another."""
    labels = list(labels)
    group: list[str] = []
    for index, title in enumerate(titles):
        if labels[index]:
            group = [title]
        elif group and title not in group and titles.count(title) > 1:
            labels[index] = labels[index - 1]
            group.append(title)
        else:
            group = []
    return labels


def labelled(titles: list[str], labels: list[str]) -> list[str]:
    """The headings, with the label of each column that holds no measurements.

    Beside a column that is marked as measured, any other label is the name of a model, or of another source.
    """
    titles = list(titles)
    for index in range(1, len(titles)):
        if labels[index] and labels[index - 1] and not titles[index]:  # a heading merged over both
            titles[index] = titles[index - 1]
    labels = _spread(titles, labels)
    measured = {title for title, label in zip(titles, labels, strict=True) if MEASURED_LABEL.fullmatch(label)}
    for index, (title, label) in enumerate(zip(titles, labels, strict=True)):
        if MODEL_LABEL.search(label):
            titles[index] = f"{title} {label}"
        elif label and title in measured and not MEASURED_LABEL.fullmatch(label):
            titles[index] = f"{title} {label} (calc.?)"
    return titles
