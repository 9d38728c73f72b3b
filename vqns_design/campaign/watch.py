"""Adding the files that an instrument drops into a folder."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.errors import InputError, VqnsError
from vqns_design.readers.bruker import companion
from vqns_design.readers.files import read_file
from vqns_design.readers.interpret import Reading
from vqns_design.readers.options import ReadOptions

# Drafts, pictures, and the parts of a Bruker set that are read along with its descriptor.
_IGNORED = {
    ".tmp",
    ".part",
    ".partial",
    ".lock",
    ".swp",
    ".png",
    ".jpg",
    ".pdf",
    ".svg",
    ".html",
    ".dta",
    ".xgf",
    ".ygf",
}


class Arrival(NamedTuple):
    """A finished file: its curves and their fates, or why it could not be added."""

    path: Path
    readings: list[Reading]
    added: list[Added]
    error: str | None = None


class FolderWatch:
    """A file counts as finished once it has not changed for `settle` seconds."""

    def __init__(
        self,
        campaign: Campaign,
        folder: Path,
        options: ReadOptions,
        glob: str = "*",
        settle: float = 2.0,
    ) -> None:
        if not folder.is_dir():
            raise InputError(
                f"{folder} is not a folder. Name the one that the instrument writes to."
            )
        self._campaign, self._folder, self._options = campaign, folder, options
        self._glob, self._settle = glob, settle
        self._seen: dict[Path, tuple[tuple[int, ...], float]] = {}
        self._done: dict[Path, tuple[int, ...]] = {}

    def poll(self) -> list[Arrival]:
        """Add every file that has settled since the last call."""
        arrivals = []
        for path, state in self._states():
            if path not in self._seen or self._seen[path][0] != state:
                self._seen[path] = state, time.monotonic()
            elif (
                self._done.get(path) != state
                and time.monotonic() - self._seen[path][1] >= self._settle
            ):
                self._done[path] = state
                arrivals.append(self._add(path))
        return arrivals

    def _states(self) -> Iterator[tuple[Path, tuple[int, ...]]]:
        for folder, subfolders, names in os.walk(self._folder):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            for path in (Path(folder, name) for name in sorted(names)):
                hidden = path.name.startswith((".", "~")) or path.suffix.lower() in _IGNORED
                if hidden or not path.match(self._glob) or path.resolve() == self._campaign.path:
                    continue
                try:
                    parts = (
                        [path, companion(path, ".dta")] if path.suffix.lower() == ".dsc" else [path]
                    )
                    stats = [part.stat() for part in parts]
                except OSError:
                    continue  # renamed or not yet whole
                if all(stat.st_size for stat in stats):
                    yield path, tuple(n for stat in stats for n in (stat.st_size, stat.st_mtime_ns))

    def _add(self, path: Path) -> Arrival:
        try:
            readings = read_file(path, self._options)
            earlier = [
                e for e in self._campaign.entries if e.source == str(path) and e.excluded is None
            ]
            added = self._campaign.add_all(reading.measurement for reading in readings)
            for (curve, _), result in zip(readings, added, strict=True):
                # A file saved again with more points or more averaging must not count twice.
                for old in earlier:
                    if (
                        result.is_new
                        and old.sequence == curve.sequence.name
                        and np.isin(old.times, curve.times).all()
                    ):
                        self._campaign.exclude(
                            old.id, f"replaced by curve {result.id}, a later save of the same file"
                        )
        except VqnsError as error:
            return Arrival(path, [], [], str(error))
        return Arrival(path, readings, added)
