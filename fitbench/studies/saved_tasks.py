"""Tasks whose results are saved as they come, so that an interrupted search goes on where it stopped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitbench.progress import Say
from fitbench.solving import checkpoint
from fitbench.studies.workers import Pool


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
        keys = [checkpoint.digest(self.fingerprint, function.__name__, identity) for identity in identities]
        results = [checkpoint.load(self.folder / f"{key}.json", key) if self.folder else None for key in keys]
        missing = [number for number, result in enumerate(results) if result is None]
        for i, result in self.pool.each(function, [tasks[number] for number in missing]):
            results[missing[i]] = result
            if self.folder:
                checkpoint.save(self.folder / f"{keys[missing[i]]}.json", keys[missing[i]], result)
        if len(missing) < len(tasks):
            self.say(f"reused {len(tasks) - len(missing)} saved fits")
        return results
