"""Sharing out the files that an instrument drops into a folder."""

from pathlib import Path
from typing import NamedTuple

from vqns_design.campaign.watch import SETTLE_SECONDS, Watch
from vqns_design.chip.chip import Chip
from vqns_design.chip.folder import SUFFIX, could_be_campaign
from vqns_design.chip.members import Members
from vqns_design.chip.routing import Routed, route
from vqns_design.errors import InputError
from vqns_design.readers.files import UnreadableFileError
from vqns_design.readers.options import ReadOptions


class ChipArrival(NamedTuple):
    """A finished file: where its curves went, or why none did."""

    path: Path
    routed: Routed | None
    error: str | None = None


class ChipWatch(Watch[ChipArrival]):
    """As `FolderWatch`. A qubit that could not take a file gets it when the watch starts again."""

    def __init__(
        self,
        chip: Chip,
        folder: Path,
        options: ReadOptions,
        glob: str = "*",
        settle: float = SETTLE_SECONDS,
        memory: bool = True,
    ) -> None:
        super().__init__(folder, chip.path, glob, settle)
        self._members, self._options, self._memory = Members(chip.path), options, memory

    def _is_campaign(self, path: Path) -> bool:
        return path.parent == self._home and path.suffix == SUFFIX and could_be_campaign(path)

    def _refusal(self, path: Path, message: str) -> ChipArrival:
        return ChipArrival(path, None, message)

    def _add(self, path: Path) -> ChipArrival:
        is_own = self._is_from(path)
        try:
            routed = route(self._members, [path], self._options, memory=self._memory, is_own=is_own)
        except UnreadableFileError:
            raise
        except InputError as error:
            return self._refusal(path, str(error))
        return ChipArrival(path, routed)
