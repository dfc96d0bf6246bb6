"""The files inside a zip or tar archive, read where they are. Nothing is unpacked to the disk."""

import lzma
import tarfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from fitbench._support.files import MAX_FILE_BYTES
from fitbench.errors import InputError

SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.xz", ".txz", ".tar.bz2")
MOST_MEMBERS = 200_000
MOST_UNPACKED = 20 * 1024**3
MOST_KEPT = 2 * 1024**3
MOST_HEADER = 1 << 20
MOST_HEADERS = 256 << 20
EXTENDED_HEADERS = (b"L", b"K", b"x", b"g", b"X")  # GNU's long names and links, and those of pax
BROKEN = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, OSError, RuntimeError)

Kept = dict[Path, bytes]  # the contents of files, each compressed by itself


def is_archive(path: str) -> bool:
    return path.lower().endswith(SUFFIXES)


def keep(content: bytes) -> bytes:
    return zlib.compress(content, 1)


def _bounded_headers(path: Path) -> type[tarfile.TarInfo]:
    """tarfile reads a long name, or a list of attributes, whole before it gives the member's size."""
    total = 0

    class BoundedHeader(tarfile.TarInfo):
        def _proc_member(self, tar: tarfile.TarFile) -> tarfile.TarInfo:  # tarfile's own hook for subclasses
            nonlocal total
            if (
                self.type in EXTENDED_HEADERS
                and max(self.size / MOST_HEADER, (total := total + self.size) / MOST_HEADERS) > 1
            ):
                limits = f"{MOST_HEADER >> 20} MB for one file and {MOST_HEADERS >> 20} MB for all"
                raise InputError(f"{path}: the names and attributes in the archive are beyond the limits of {limits}")
            return super()._proc_member(tar)  # type: ignore[misc]

    return BoundedHeader


def _members(path: Path) -> Iterator[tuple[str, int, IO[bytes] | None]]:
    """The name, the size and, for a plain file, a stream."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            yield from ((x.filename, x.file_size, None if x.is_dir() else zipped.open(x)) for x in zipped.infolist())
    else:
        with tarfile.open(path, tarinfo=_bounded_headers(path)) as tar:
            yield from ((x.name, x.size, tar.extractfile(x) if x.isfile() else None) for x in tar)


def unpack(path: Path, suffixes: tuple[str, ...], kept: Kept, notes: list[str]) -> list[Path]:
    """Every file in it, named as if the archive were a folder. Those with one of the suffixes go into `kept`."""
    found = set()
    copies = Counter[Path]()
    unpacked = 0
    held = 0
    try:
        for count, (name, size, stream) in enumerate(_members(path), 1):
            member = path.joinpath(*(part for part in PurePosixPath(name.replace("\0", "")).parts if part.strip("/.")))
            first = member
            while stream and member in found:
                copies[first] += 1
                member = first.with_stem(f"{first.stem} ({copies[first] + 1})")
            if member != first and len(notes) < 20:
                notes.append(f"{first}: the archive has another file of this name, read as {member.name}")
            wanted = stream and member.suffix.lower() in suffixes
            if wanted and size > MAX_FILE_BYTES:
                raise InputError(f"{member}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
            if count > MOST_MEMBERS or (unpacked := unpacked + size) > MOST_UNPACKED or held > MOST_KEPT:
                limits = f"{MOST_MEMBERS:,} files and {MOST_UNPACKED >> 30} GB, or {MOST_KEPT >> 30} GB compressed"
                raise InputError(f"{path}: the archive is beyond the limits of {limits}; unpack it first")
            if stream:
                found.add(member)
                if wanted:
                    kept[member] = keep(stream.read(MAX_FILE_BYTES))
                    held += len(kept[member])
    except BROKEN as error:
        cause = getattr(error, "strerror", None) or str(error).partition(":\n")[0]
        raise InputError(f"{path}: cannot read the archive: {cause}") from None
    return sorted(found)
