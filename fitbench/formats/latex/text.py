"""Any text as LaTeX that the plain article class sets with no package. What its fonts lack is spelled out."""

import re
import unicodedata
from functools import cache

LONGEST_WORD = 20  # letters, after which a line may break
LONGEST_NAME, LONGEST_SOURCE = 150, 500  # as printed: a caption must leave room for its table

SYMBOLS = {mark: "\\" + mark for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": "{`}", "–": "--", "—": "---", "‐": "-", "‑": "-",
    "‒": "--", "―": "---", "‘": "{`}", "’": "'", "‚": ",", "“": "{``}", "”": "''", "„": ",,", "«": "{``}", "»": "''",
    "‹": "{`}", "›": "'", "ʼ": "'", "ʻ": "{`}", "´": "'", "¡": "{!`}", "¿": "{?`}", "⁄": "/", "、": ",", "。": ".",
    "©": "(c)", "®": "(R)", "€": "EUR", "£": "GBP", "¥": "JPY", "‰": "permille", "\ufffd": "?",
    # At the start of a table row, these would be read as arguments of the line break before them.
    "[": "{[}", "]": "{]}", "*": "{*}",
}  # fmt: skip
MATH = {
    "°": r"^\circ", "·": r"\cdot", "⋅": r"\cdot", "•": r"\bullet", "−": "-", "′": "'", "″": "''", "×": r"\times",
    "÷": r"\div", "±": r"\pm", "∓": r"\mp", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∼": r"\sim",
    "≡": r"\equiv", "∝": r"\propto", "∞": r"\infty", "∂": r"\partial", "∇": r"\nabla", "√": r"\surd", "∑": r"\Sigma",
    "∆": r"\Delta", "→": r"\to", "←": r"\gets", "↔": r"\leftrightarrow", "⇒": r"\Rightarrow", "†": r"\dagger",
    "‡": r"\ddagger", "§": r"\mathsection", "¶": r"\mathparagraph", "¬": r"\neg", "⁺": "^+", "⁻": "^-",
    "ς": r"\varsigma", "ϑ": r"\vartheta", "ο": "o",
}  # fmt: skip
MATH |= {letter: f"\\{unicodedata.name(letter).split()[-1].lower()}" for letter in "αβγδεζηθικμνξπρστυφχψω"}
MATH |= {"λ": r"\lambda"}  # which Unicode spells "lamda"
MATH |= {letter: MATH[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
MATH |= {letter: f"^{digit}" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
MATH |= {letter: f"_{digit}" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")}
SYMBOLS |= {character: f"${formula}$" for character, formula in MATH.items()}
SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
SYMBOLS |= {
    "ß": r"{\ss}", "ẞ": "SS", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}", "ø": r"{\o}", "Ø": r"{\O}",
    "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}", "ȷ": r"{\j}",
    "Đ": r"\makebox[0pt][l]{\raisebox{.3ex}{-}}D", "đ": r"d\makebox[0pt][r]{\raisebox{.75ex}{-}}",
}  # fmt: skip
SYMBOLS |= {"Ð": SYMBOLS["Đ"], "ð": SYMBOLS["đ"]}
# The combining marks that the default font encoding has. Others are left off.
ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0326": "c", "\u0327": "c",
    "\u0331": "b",
}  # fmt: skip
OGONEK = r"\makebox[0pt][r]{\raisebox{-.85ex}{$\scriptstyle\lhook$}}"
# Lower-case letters, by their usual romanization.
ROMANIZED = {
    "þ": "th", "ŋ": "ng", "ə": "e", "ǝ": "e", "ĸ": "q", "ʒ": "zh", "ʃ": "sh",
    "а": "a", "б": "b", "в": "v", "г": "g", "д": "d", "е": "e", "ж": "zh", "з": "z", "и": "i", "й": "y", "к": "k",
    "л": "l", "м": "m", "н": "n", "о": "o", "п": "p", "р": "r", "с": "s", "т": "t", "у": "u", "ф": "f", "х": "kh",
    "ц": "ts", "ч": "ch", "ш": "sh", "щ": "shch", "ъ": "''", "ы": "y", "ь": "'", "э": "e", "ю": "yu", "я": "ya",
    "є": "ye", "і": "i", "ї": "yi", "ј": "j", "љ": "lj", "њ": "nj", "ђ": "dj", "ћ": "c", "џ": "dz", "ѕ": "dz",
}  # fmt: skip
# Unicode's names say which plain letter a rare one resembles, and how a syllable sounds.
SPELLED_BY_NAME = re.compile(
    r"(?:LATIN|CYRILLIC) (?:SMALL|CAPITAL) (?:LETTER|LIGATURE) (?:\S+ )*?(\w{1,3})(?: WITH .*| BAR)?"
    r"|(?:HANGUL SYLLABLE|(?:HIRAGANA|KATAKANA) LETTER)(?: SMALL)? (\w+)"
)


def latex_escape(text: str) -> str:
    """One line of LaTeX that prints `text`."""
    return " ".join("".join(word) for word in latex_words(text))


def latex_prose(text: str, limit: int | None = None) -> str:
    """The same for a paragraph, where a long word must be able to break. Text beyond `limit` letters is cut."""
    pieces = []
    total = 0
    unbroken = 0
    for letter in (letter for word in latex_words(text) for letter in (" ", *word)):
        if limit is not None and total > limit:
            pieces.append("...")
            break
        if letter != " " and unbroken >= LONGEST_WORD:
            pieces.append(r"\allowbreak{}")
            unbroken = 0
        length = 1 if "\\" in letter else len(letter.replace("{", "").replace("}", ""))
        pieces.append(letter)
        total = total + length
        unbroken = 0 if letter == " " else unbroken + length
    return "".join(pieces[1:])


def latex_words(text: str) -> list[list[str]]:
    """The LaTeX of each letter, word by word."""
    words: list[list[str]] = []
    for word in re.split(r"[\s\x00-\x1f\x7f-\x9f]+", unicodedata.normalize("NFC", text)):
        if letters := [letter for letter in map(_letter, word) if letter]:
            words.append(letters)
    return words


@cache
def _letter(character: str) -> str:
    if character in SYMBOLS:
        return SYMBOLS[character]
    if character.isascii():
        return character
    if unicodedata.category(character) in ("Mn", "Me", "Cf", "Cs"):  # nothing that stands by itself
        return ""
    if spelled := ROMANIZED.get(character.lower()):
        return spelled.capitalize() if character.isupper() else spelled
    name = unicodedata.name(character, "")
    syllable = name.startswith(("HANGUL", "HIRAGANA", "KATAKANA"))
    if not syllable and (parts := unicodedata.normalize("NFKD", character)) != character:
        return _composed(parts)
    if found := SPELLED_BY_NAME.fullmatch(name):
        spelled = (found[1] or found[2]).lower()
        return spelled.capitalize() if character.isupper() else spelled
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _composed(parts: str) -> str:
    base, marks = parts[0], parts[1:]
    if not all(map(unicodedata.combining, marks)) or not (plain := _letter(base)).isalpha():
        return "".join(map(_letter, parts))
    if len(plain) > 1:
        return plain
    # TeX cannot stack accents, so a letter keeps one above it and one below.
    above = [mark for mark in marks if mark in ACCENTS and unicodedata.combining(mark) == 230][:1]
    below = [mark for mark in marks if mark in ACCENTS and unicodedata.combining(mark) != 230][:1]
    letter = "\\" + plain if above and plain in "ij" else plain
    for mark in above + below:
        letter = f"\\{ACCENTS[mark]}{{{letter}}}"
    return letter + OGONEK * ("\u0328" in marks)
