"""A paper of the NIST ThermoML Archive by its DOI: from a local copy, from the cache, or downloaded."""

import http.client
import os
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import platformdirs

from fitbench._support.files import MAX_FILE_BYTES, write_atomically
from fitbench.data.thermoml.files import parse
from fitbench.errors import InputError

ARCHIVE_URL = "https://trc.nist.gov/ThermoML"
SILENCE_SECONDS = 30
DOWNLOAD_SECONDS = 600


def find_doi(source: str) -> Path:
    if found := local_copy(source):
        return found
    doi = _doi(source).lower()
    target = _cache() / f"{doi}.xml"
    write_atomically(target, _download(doi))
    return target


def local_copy(source: str) -> Path | None:
    """The paper's file, if it is to be had without a download."""
    doi = _doi(source)
    local = os.environ.get("FITBENCH_THERMOML")
    if local and not Path(local).is_dir():
        raise InputError(f"{source}: FITBENCH_THERMOML names {local}, which is not a folder")
    for folder in [Path(local), _cache()] if local else [_cache()]:
        # DOIs ignore case; the archive's file names are in lower case.
        for name in (doi + ".xml", doi.lower() + ".xml", doi + ".json", doi.lower() + ".json"):
            if (folder / name).is_file():
                return folder / name
    return None


def _doi(source: str) -> str:
    doi = re.sub(r"(?i)^(doi:\s*)?(https?://(dx\.)?doi\.org/)?", "", source.strip())
    # The DOI becomes a path, so none of its parts may lead out of the folder.
    if not re.fullmatch(r"10\.\d{4,9}(/[A-Za-z0-9(][\w.+()\[\];<>#-]{0,150}){1,4}", doi, re.ASCII):
        raise InputError(f"{source}: not a DOI: write it like doi:10.1021/je300776s")
    return doi


def _cache() -> Path:
    return Path(os.environ.get("FITBENCH_CACHE") or platformdirs.user_cache_dir("fitbench")) / "thermoml"


def _download(doi: str) -> bytes:
    url = f"{os.environ.get('FITBENCH_THERMOML_URL', ARCHIVE_URL).rstrip('/')}/{urllib.parse.quote(doi)}.xml"
    advice = "try again, or save the file in the folder named by FITBENCH_THERMOML"
    content = bytearray()
    deadline = time.monotonic() + DOWNLOAD_SECONDS
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "fitbench"})
        with urllib.request.urlopen(request, timeout=SILENCE_SECONDS) as reply:
            promised = int(reply.headers.get("Content-Length") or 0)
            while max(promised, len(content)) <= MAX_FILE_BYTES and (chunk := reply.read1(1 << 20)):
                content += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError("the download is too slow")
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (404, 410):
            raise InputError(f"doi:{doi}: the ThermoML Archive has no such paper ({url}): check the DOI") from None
        raise InputError(f"doi:{doi}: {url} answered with HTTP status {error.code}: {advice}") from None
    except http.client.IncompleteRead:
        raise InputError(f"doi:{doi}: the reply from {url} was cut off: {advice}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = " ".join(str(getattr(error, "reason", error)).split())
        raise InputError(f"doi:{doi}: cannot reach {url} ({cause}): {advice}") from None
    if max(promised, len(content)) > MAX_FILE_BYTES:
        raise InputError(f"doi:{doi}: the reply from {url} is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    if len(content) < promised:
        raise InputError(f"doi:{doi}: the reply from {url} was cut off: {advice}")
    try:
        parse(bytes(content), Path(doi))
    except InputError:
        raise InputError(f"doi:{doi}: the reply from {url} is not a whole ThermoML file: {advice}") from None
    return bytes(content)
