"""The part of a Campaign that keeps its curves: adding them, and correcting mistakes."""

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.reconstruct import as_measurements
from vqns_design.campaign import additions, corrections, edits, selection
from vqns_design.campaign.additions import Undone
from vqns_design.campaign.corrections import Correction, Edited
from vqns_design.campaign.doubts import doubts
from vqns_design.campaign.edits import Added
from vqns_design.campaign.history import Advice, Entry
from vqns_design.campaign.originals import Originals
from vqns_design.campaign.recall import Found, read_files
from vqns_design.campaign.rerun import Replay, warn, with_latest_readings
from vqns_design.campaign.saves import with_save
from vqns_design.campaign.selection import Ids, parse_ids
from vqns_design.campaign.state import State, decode, encode
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import BatchRecord
from vqns_design.data.measurement import Measurement, users_words
from vqns_design.errors import InputError
from vqns_design.readers.options import ReadOptions
from vqns_design.spelling import respelled, verbatim

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def as_paths(paths: Paths) -> list[Path]:
    return [*map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths)]


class Ledger:
    """The curves in the campaign file at `path`. Each call is one change: whole, or not at all."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = CampaignFile(path, decode, encode)
        self._replay: Replay | None = None

    @property
    def measurements(self) -> list[Measurement]:
        """The curves in use, oldest first."""
        return [entry.measurement for entry in self._file.read().in_use]

    @property
    def ids(self) -> list[int]:
        """The id of each of `measurements`."""
        return self._file.read().ids

    @property
    def entries(self) -> list[Entry]:
        """Every curve ever added, with its `id`, its `measurement` and why it is `excluded`."""
        return list(self._file.read().entries)

    def add(self, measurement: Measurement) -> Added:
        """Store one `measurement`, whether it was asked for or not.

        Adding the same acquisition again changes nothing. An independent repeat is kept, even if
        it happens to be equal; but see `Campaign.open_or_create`.
        """
        if not isinstance(measurement, Measurement):
            raise InputError("add takes one Measurement; add_all takes a list of them.")
        return self.add_all([measurement])[0]

    def add_all(self, measurements: Iterable[Measurement]) -> list[Added]:
        """As `add` for each of the `measurements`: all of them or, on an error, none."""
        curves = as_measurements(measurements)
        if self._replay:
            curves = [self._replay.recognised(curve) for curve in curves]
        return self.add_found([Found(curve, []) for curve in curves])

    def read_files(self, paths: Paths, *, memory: bool = True, **options: Any) -> list[Found]:
        """The curves in data files, each with its `measurement` and `notes`. Nothing is stored.

        Args:
            paths: One file, or several.
            memory: Whether to reuse the options under which like files were read. Each curve
                lists those in `reused`.
            options: The flags of `add`, in seconds and rad/s. They win over remembered ones.
        """
        return read_files(as_paths(paths), ReadOptions(**options), self.entries if memory else [])

    def add_files(self, paths: Paths, *, memory: bool = True, **options: Any) -> list[Added]:
        """Store the curves of all the files or of none, and remember how they were read.

        `paths`, `memory` and `options` are as in `read_files`.
        """
        return self.add_found(self.read_files(paths, memory=memory, **options))

    def add_found(
        self,
        found: list[Found],
        is_own: Callable[[Entry], bool] | None = None,
        batch: BatchRecord | None = None,
    ) -> list[Added]:
        """Store what `read_files` has `found`.

        With `is_own`, they are all that one data file now holds, and their earlier saves are
        excluded in the same change. `is_own(entry)` says whether a stored curve came from it.
        A `batch` marks the add as one to a whole chip.
        """
        curves, results = as_measurements(f.measurement for f in found), list[Added]()
        news = list[str]()

        def change(state: State) -> State:
            if is_own:
                after = with_save(state, curves, is_own, results)
            elif self._replay:
                after = with_latest_readings(state, curves, results, news)
            else:
                after = edits.with_curves(state, curves, results)
            read = {r.id: f.reading for r, f in zip(results, found, strict=True) if r.is_new}
            return additions.recorded(state, after, read, batch)

        self._file.update(change)
        for message in news:
            warn(message)
        return results

    def add_save(
        self, measurements: Iterable[Measurement], is_own: Callable[[Entry], bool]
    ) -> list[Added]:
        """As `add_all` for one file's `measurements`, with `is_own` as in `add_found`."""
        return self.add_found([Found(m, []) for m in as_measurements(measurements)], is_own)

    def answer(self, suggestion: Suggestion, result: Measurement | ArrayLike) -> Added:
        """Store what came back for `suggestion`, and count its lab time whatever that is.

        `result` is a Measurement of any sequence, or the coherence in the shape of the suggested
        times. If it is refused, the suggestion stays pending.
        """
        step, results = Advice.of(suggestion), list[Added]()
        try:
            if not isinstance(result, Measurement):
                result = Measurement(suggestion.sequence, suggestion.times, result)
            self._file.update(
                lambda s: additions.recorded(s, edits.with_answer(s, step, result, results), {})
            )
        except InputError:
            self._file.update(lambda state: edits.with_fruitless(state, step))
            raise
        return results[0]

    def doubts_about(self, ids: Iterable[int]) -> list[str]:
        """What looks wrong with the curves that have these `ids`, even before a fit."""
        with self._verbatim():
            return [*map(respelled, doubts(self._file.read(), set(ids)))]

    def undo(self) -> Undone:
        """Take back the last add, with all its curves, and restore what it displaced.

        The data stay in the file, and can be added again. The next call takes back the add before.
        """
        results = list[Undone]()
        self._file.update(lambda state: additions.undone(state, results))
        return results[0]

    def edit(self, ids: Ids, **changes: Any) -> list[Edited]:
        """Change how stored curves are read, all of them or none. What they held stays in the file.

        Args:
            ids: One id, several, or text such as "3,5-7".
            changes: As the options of `add_files`: `axis`, `time_unit`, `sequence`, `signal`,
                `group`; `time_offset`, `pulse_width` and `block_gap` in seconds; `detuning` in
                rad/s. None clears one of the last five. A curve whose reading is not stored counts
                as total times in seconds, unless `was_axis`, `was_unit` or `was_offset` (s) differ.
        """
        chosen, correction, results = parse_ids(ids), Correction(**changes), list[Edited]()
        # A rehearsal reads the data files, so that the lock is not held for that.
        files = Originals()
        with self._verbatim():
            corrections.edited(self._file.read(), chosen, correction, files, [])
            self._file.update(lambda s: corrections.edited(s, chosen, correction, files, results))
            return [result._replace(notes=[*map(respelled, result.notes)]) for result in results]

    def exclude(self, id: Ids, reason: str | None = None) -> None:
        """Set curves aside, all or none. They stay in the file, with the `reason` in words.

        `id` is one id, several, or text such as "3,5-7".
        """
        ids, why = parse_ids(id), "" if reason is None else str(reason)
        self._file.update(lambda state: selection.excluded(state, ids, why))

    def include(self, id: Ids) -> None:
        """Use curves again, all or none. Refused while another reading of one is in use.

        `id` is as in `exclude`.
        """
        ids = parse_ids(id)
        with self._verbatim():
            self._file.update(lambda state: selection.included(state, ids))

    def _verbatim(self) -> AbstractContextManager[None]:
        entries = self._file.read().entries
        names = users_words(entry.measurement for entry in entries)
        return verbatim(*names, *(entry.excluded for entry in entries))
