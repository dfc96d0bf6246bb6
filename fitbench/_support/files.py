"""Reading within limits, and writing so that a failure leaves earlier results whole."""

import hashlib
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fitbench.errors import InputError

MAX_FILE_BYTES = 200 * 1024**2
# Inside a folder whose files are being replaced: the drafts while they are written, and then when they are complete.
_STAGE, _PENDING = ".stage-", ".fitbench-pending"
_NEW, _STALE = "new", "stale"  # within those: the files to move into place, and an empty namesake of each to remove
_PACKAGE = Path(__file__).parents[1]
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


def replace_files(folder: Path, files: Mapping[str, bytes], stale: Iterable[str] = ()) -> None:
    """Write the files and remove the `stale` ones, all or nothing. Their paths start from the folder.

    One rename decides. Before it the folder is untouched. After it, `finish_replacing` can always do the rest.
    """
    stage = _new_stage(folder)
    drafts = {stage / _NEW / name: content for name, content in files.items()}
    drafts |= {stage / _STALE / name: b"" for name in stale if (folder / name).is_file()}
    try:
        for name in files:
            _require_room(folder / name)
        _remove_drafts(folder)
        for parent in sorted({stage, *(draft.parent for draft in drafts)}):
            parent.mkdir(parents=True, exist_ok=True)
        for draft, content in drafts.items():
            draft.write_bytes(content)
        os.rename(stage, folder / _PENDING)
        finish_replacing(folder)
    except KeyboardInterrupt:
        finish_replacing(folder)
        raise
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def finish_replacing(place: Path) -> None:
    """Complete what a process began that was killed in `replace_files`, before a folder or a file of it is read."""
    folder = place if os.path.isdir(place) else place.parent
    pending = folder / _PENDING
    if not os.path.isdir(pending) or os.path.islink(pending):
        return
    try:
        for draft in _files_in(pending):
            kind, *name = draft.relative_to(pending).parts
            with suppress(FileNotFoundError):  # another process is finishing it too
                if kind == _NEW:
                    folder.joinpath(*name).parent.mkdir(parents=True, exist_ok=True)
                    os.replace(draft, folder.joinpath(*name))
                elif kind == _STALE:
                    _remove(folder.joinpath(*name), folder)
                    draft.unlink()
    except OSError as error:
        cause = f"cannot finish writing the result: {error.strerror} ({error.filename2 or error.filename})"
        raise InputError(f"{folder}: {cause}; once that is mended, the next command finishes it") from None
    shutil.rmtree(pending, ignore_errors=True)


def _files_in(pending: Path) -> list[Path]:
    """The stale ones first, since on some systems a new name that differs only in case is the same file."""
    found = [Path(parent, name) for parent, _, names in os.walk(pending) for name in names]
    return sorted(found, key=lambda path: (path.is_relative_to(pending / _NEW), path))


def _remove(file: Path, folder: Path) -> None:
    """With the subfolders that it leaves empty."""
    file.unlink(missing_ok=True)
    for parent in file.relative_to(folder).parents[:-1]:
        with suppress(OSError):
            (folder / parent).rmdir()


def _new_stage(folder: Path) -> Path:
    return folder / f"{_STAGE}{uuid.uuid4().hex[:8]}"


def _require_room(file: Path) -> None:
    """Better said while the earlier files are still whole."""
    if os.path.isdir(file):
        raise InputError(f"{file}: cannot write it: a folder has this name")
    if os.path.lexists(file.parent) and not os.path.isdir(file.parent):
        raise InputError(f"{file.parent}: cannot write there: a file is in the way of this folder")


def _remove_drafts(folder: Path) -> None:
    """Those that a killed process left."""
    tag = "[0-9a-f]" * 8
    for draft in folder.glob(f".*.{tag}.part"):
        draft.unlink(missing_ok=True)
    for stage in list(folder.glob(_STAGE + tag)):
        with suppress(OSError):
            # If its process is still alive, that must fail, and not go on with half of its files.
            shutil.rmtree(stage.rename(_new_stage(folder)))
