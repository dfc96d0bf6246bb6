"""Tasks whose results are saved as they come, so that an interrupted search goes on where it stopped.

A record is reused only under the key that it was saved with: the digest of all that decides it.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitbench._support.files import read_bytes, write_atomically
from fitbench._support.progress import Say
from fitbench.errors import InputError
from fitbench.regression.workers import Pool

FORMAT = "fitbench-checkpoint"
VERSION = 1


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def save(path: Path, key: str, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION, "key": key, "content": content}))


def load(path: Path, key: str) -> dict[str, Any] | None:
    """None if there is no sound record under this key."""
    try:
        record = json.loads(read_bytes(path))
        return (
            record["content"]
            if (record["format"], record["version"], record["key"]) == (FORMAT, VERSION, key)
            else None
        )
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        return None


@dataclass
class SavedTasks:
    pool: Pool
    folder: Path | None  # without one, nothing is saved
    fingerprint: str  # of all that the tasks share
    say: Say

    def map(
        self, function: Callable[..., dict[str, Any]], tasks: Sequence[tuple[Any, ...]], identities: Sequence[Any]
    ) -> list[Any]:
        """Each identity tells its task from every other, and is JSON, as the results are."""
        keys = [digest(self.fingerprint, function.__name__, identity) for identity in identities]
        results = [load(self.folder / f"{key}.json", key) if self.folder else None for key in keys]
        missing = [number for number, result in enumerate(results) if result is None]
        for i, result in self.pool.each(function, [tasks[number] for number in missing]):
            results[missing[i]] = result
            if self.folder:
                save(self.folder / f"{keys[missing[i]]}.json", keys[missing[i]], result)
        if len(missing) < len(tasks):
            self.say(f"reused {len(tasks) - len(missing)} saved fits")
        return results
