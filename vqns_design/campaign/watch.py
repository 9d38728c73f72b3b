"""Adding the files that an instrument drops into a folder."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.campaign.history import Entry
from vqns_design.campaign.recall import Found, read_files
from vqns_design.errors import InputError, VqnsError
from vqns_design.readers.files import UnreadableFileError, data_file
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.origins import file_identity

# Drafts, pictures, and the parts of a Bruker set that are read along with its descriptor.
_IGNORED = {
    ".tmp", ".part", ".partial", ".lock", ".swp",
    ".png", ".jpg", ".pdf", ".svg", ".html",
    ".dta", ".xgf", ".ygf", ".zgf",
}  # fmt: skip
# Longer than the pauses of an instrument that writes a file in pieces.
SETTLE_SECONDS = 2.0


class Arrival(NamedTuple):
    """A finished file: its curves and their fates, or why it could not be added."""

    path: Path
    readings: list[Found]
    added: list[Added]
    error: str | None = None


_A = TypeVar("_A")


class Watch(ABC, Generic[_A]):
    """A file counts as finished once it has not changed for `settle` seconds.

    A fault in its content is reported once for each save. Any other fault may pass, so the file
    is tried again every `settle` seconds, and the fault is reported only when it is a new one.
    `home` is the folder of the campaigns that are added to.
    """

    def __init__(self, folder: Path, home: Path, glob: str, settle: float) -> None:
        if not folder.is_dir():
            raise InputError(
                f"{folder} is not a folder. Name the one that the instrument writes to."
            )
        self._folder, self._home, self._glob, self._settle = folder, home, glob, settle
        self._seen: dict[Path, tuple[tuple[int, ...], float]] = {}
        self._done: dict[Path, tuple[int, ...]] = {}
        self._faults: dict[Path, str] = {}
        # Where each file was last seen, by its identity. This follows it through renames.
        self._places: dict[str, str] = {}

    @abstractmethod
    def _is_campaign(self, path: Path) -> bool:
        """Whether this absolute path is one of the files that are added to."""

    @abstractmethod
    def _add(self, path: Path) -> _A:
        """Raises only for a fault that may pass."""

    @abstractmethod
    def _refusal(self, path: Path, message: str) -> _A:
        """What to report of a file that was not added."""

    def poll(self) -> list[_A]:
        """Add every file that has settled since the last call."""
        arrivals = []
        for path, state in list(self._states()):
            if path not in self._seen or self._seen[path][0] != state:
                self._seen[path] = state, time.monotonic()
            elif (
                self._done.get(path) != state
                and time.monotonic() - self._seen[path][1] >= self._settle
            ):
                try:
                    arrivals.append(self._add(path))
                except (VqnsError, OSError) as error:
                    self._seen[path] = state, time.monotonic()
                    if self._faults.get(path) != str(error):
                        self._faults[path] = str(error)
                        message = f"{error} {path.name} will be tried again."
                        arrivals.append(self._refusal(path, message))
                else:
                    self._done[path] = state
                    self._faults.pop(path, None)
        return arrivals

    def _states(self) -> Iterator[tuple[Path, tuple[int, ...]]]:
        for folder, subfolders, names in os.walk(self._folder):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            for path in (Path(folder, name) for name in sorted(names)):
                hidden = path.name.startswith((".", "~")) or path.suffix.lower() in _IGNORED
                if hidden or not path.match(self._glob) or self._is_campaign(path.resolve()):
                    continue
                try:
                    holder = data_file(path)
                    stats = [path.stat(), holder.stat()]
                except OSError:
                    continue  # renamed or not yet whole
                self._places[file_identity(holder, stats[-1])] = os.path.realpath(holder)
                if all(stat.st_size for stat in stats):
                    yield (
                        path,
                        tuple(n for s in stats for n in (s.st_ino, s.st_size, s.st_mtime_ns)),
                    )

    def _is_from(self, path: Path) -> Callable[[Entry], bool]:
        """Whether a stored curve came from this file, in any of its saves."""
        place = os.path.realpath(data_file(path))
        return lambda entry: self._place_of(entry) == place

    def _place_of(self, entry: Entry) -> str | None:
        """The absolute path of the file that a stored curve came from, as far as it is known."""
        if entry.origin:
            return self._places.get(entry.origin.file, entry.origin.path)
        # Only a name was kept, and not the folder in which it was typed.
        folder = self._folder.resolve()
        for base in (Path(), self._home, folder, *folder.parents):
            if os.path.isfile(base / entry.source):
                return os.path.realpath(data_file(base / entry.source))
        return None


class FolderWatch(Watch[Arrival]):
    """For one campaign. With `memory`, like files fill in for the options not given."""

    def __init__(
        self,
        campaign: Campaign,
        folder: Path,
        options: ReadOptions,
        glob: str = "*",
        settle: float = SETTLE_SECONDS,
        memory: bool = True,
    ) -> None:
        super().__init__(folder, campaign.path.parent, glob, settle)
        self._campaign, self._options, self._memory = campaign, options, memory

    def _is_campaign(self, path: Path) -> bool:
        return path == self._campaign.path

    def _refusal(self, path: Path, message: str) -> Arrival:
        return Arrival(path, [], [], message)

    def _add(self, path: Path) -> Arrival:
        known = self._campaign.entries if self._memory else []
        try:
            readings = read_files([path], self._options, known)
        except UnreadableFileError:
            raise
        except InputError as error:
            return self._refusal(path, str(error))
        return Arrival(path, readings, self._campaign.add_found(readings, self._is_from(path)))
