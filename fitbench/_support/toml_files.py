"""Reading a user's TOML file within limits."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fitbench._support.files import decode_text, read_bytes
from fitbench.errors import InputError

MAX_BYTES = 1024**2
MAX_KEY_PARTS = 16

# The closing quotes are optional, so that text which lacks them is still scanned only once.
STRING_OR_COMMENT = re.compile(
    r"""
      "{3} (?: [^"\\] | \\. | "(?!"") )*+ "{0,5}
    | '{3} (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n] | \\[^\n] )*+ "?
    | ' [^'\n]*+ '?
    | \# [^\n]*+
    """,
    re.VERBOSE | re.DOTALL,
)
LONG_KEY = re.compile(rf"(?:\.[^.=,\n]*+){{{MAX_KEY_PARTS}}}")


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """The document and its text. Anything wrong with the file is an InputError that names it."""
    text = decode_text(read_bytes(path, MAX_BYTES)).replace("\r\n", "\n")
    _refuse_long_keys(text, path)
    try:
        return tomllib.loads(text), text
    except tomllib.TOMLDecodeError as error:
        hint = "; write paths with / or in single quotes" if re.search(r'"[^"\n\\]*+\\', text) else ""
        cause = str(error) if len(str(error)) <= 200 else f"{str(error)[:140]} ... {str(error)[-50:]}"
        raise InputError(f"{path}: not valid TOML: {cause}{hint}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: not valid TOML: it is nested too deeply, or holds too long a number") from None


def _refuse_long_keys(text: str, path: Path) -> None:
    """The time and memory that tomllib needs grow with the square of the number of parts in a dotted key."""
    bare = STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    if found := LONG_KEY.search(bare):
        line = bare.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: a dotted key has more than {MAX_KEY_PARTS} parts")
