"""Reading within limits, and writing so that a failure leaves earlier results whole."""

import hashlib
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fitbench.errors import InputError

MAX_FILE_BYTES = 200 * 1024**2
_PACKAGE = Path(__file__).parent
# Where fits/ and datasets/ are. A wheel carries a copy of them; a checkout has them beside the package.
BUNDLED = _PACKAGE / "_examples" if (_PACKAGE / "_examples").is_dir() else _PACKAGE.parent


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            # A pipe has no size, so the read is bounded too.
            if path.stat().st_size > limit or len(content := stream.read(limit + 1)) > limit:
                raise InputError(f"{path}: the file is larger than the limit of {limit / 1024**2:g} MB")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    return content


def decode_text(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content))  # UTF-8, -16 or -32, with or without a mark
    except UnicodeDecodeError:  # as older Windows editors save
        return content.decode("cp1252", "replace")


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def json_text(value: Any) -> str:
    """Strict JSON: NumPy's values become Python's, and a number that is not finite is null."""
    return json.dumps(_jsonable(value), indent=2, allow_nan=False, default=str)


def _jsonable(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose entries replace their namesakes in `folder` only if the block succeeds."""
    stage = folder / f".stage-{uuid.uuid4().hex[:8]}"
    try:
        stage.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    try:
        yield stage
        for draft in sorted(entry for entry in stage.rglob("*") if entry.is_file()):
            target = folder / draft.relative_to(stage)
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot write it: {error.strerror}") from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
