"""Reading a data file with the help of what the campaign remembers.

A given option comes first, then what the file states, and the memory last. Whether a file is like
earlier ones shows only once it is read, so each remembered kind is tried and then checked.
"""

import math
import os
import shlex
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from vqns_design.campaign.acquisitions import by_fingerprint, is_marked_same
from vqns_design.campaign.history import Entry
from vqns_design.campaign.memory import Kind, Options, kinds_for, probe_read
from vqns_design.campaign.selection import curve_words
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.readers.axes import COUNTS, time_axis
from vqns_design.readers.files import DataFile, UnreadableFileError, data_file, read_file
from vqns_design.readers.interpret import Reading
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.spelling import respelled, verbatim
from vqns_design.units import format_frequency, format_time

# The next unit is 1000 times off, while echoes and the longest trains last within about 100.
_OTHER_UNIT = 300
_TIMES = ("time_offset", "pulse_width", "block_gap")


class Found(NamedTuple):
    """A curve on its way in: `notes` on how it was understood, the record of its `reading`, and
    the options that were `reused` from the campaign's memory."""

    measurement: Measurement
    notes: list[str]
    reading: ReadingRecord | None = None
    reused: Options = {}


def flag_words(options: Options) -> str:
    """Options in the library's units, as they would be typed."""

    def typed(name: str, value: Any) -> str:
        if isinstance(value, dict):
            value = ",".join(f"{key}={item}" for key, item in value.items())
        elif isinstance(value, float):
            words = format_time(value, 6) if name in _TIMES else format_frequency(value)
            value = words.replace(" ", "").replace("µ", "u")
        flag = f"--{name.replace('_', '-')}"
        return flag if value is True else f"{flag} {shlex.quote(str(value))}"

    return " ".join(typed(name, value) for name, value in options.items())


def read_files(
    files: Iterable[Path | DataFile], options: ReadOptions, entries: list[Entry]
) -> list[Found]:
    """The curves in the files. The readings of `entries` fill in for `options` not given."""
    plain = options.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    found = []
    for given in files:
        file = given if isinstance(given, DataFile) else DataFile(given)
        with verbatim(file.path):
            found += _Recall(file, plain).read(entries)
    return found


class _Recall:
    """The attempts to read one file."""

    def __init__(self, file: DataFile, given: Options) -> None:
        self._file, self._path, self._given = file, file.path, given
        self._tried: dict[str, list[Reading] | InputError] = {}
        self._refusal: InputError | None = None

    def read(self, entries: list[Entry]) -> list[Found]:
        plain = self._attempt({})
        place = os.path.realpath(data_file(self._path)) if entries else ""
        own = [e for e in entries if e.origin and e.origin.path == place and not e.undone]
        if found := self._as_before(own):
            return found
        # A file that is saved again follows its own earlier save, and not a later file.
        sequence = self._given.get("sequence")
        kinds = [*kinds_for(self._path, own, sequence), *kinds_for(self._path, entries, sequence)]
        alike = [kind for kind in kinds if self._is_of(kind, {})]
        like = alike[0] if alike else None
        if like and self._is_spelt_out(like):
            return self._found({}, self._left_out(like, {}))
        for kind in alike or kinds:
            if (reused := self._least_needed(kind)) is not None:
                reused |= self._timing(kind, reused)
                self._check_scale(kind, reused)
                return self._found(reused, self._remarks(kind, reused))
        if isinstance(plain, InputError):
            raise self._refusal or plain
        return self._found({}, self._left_out(like, {}) if like else [])

    def _attempt(self, reused: Options) -> list[Reading] | InputError:
        options = reused | self._given
        if (key := repr(sorted(options.items()))) not in self._tried:
            try:
                self._tried[key] = read_file(self._file, ReadOptions(**options))
            except UnreadableFileError:
                raise
            except InputError as error:
                self._tried[key] = error
        return self._tried[key]

    def _readings(self, reused: Options) -> list[Reading]:
        """Empty if the file is refused."""
        return [] if isinstance(result := self._attempt(reused), InputError) else result

    def _new(self, options: Options) -> Options:
        return {name: value for name, value in options.items() if name not in self._given}

    def _is_of(self, kind: Kind, reused: Options) -> bool:
        readings = self._readings(reused)
        probe = probe_read((r.measurement.sequence, r.notes) for r in readings)
        layouts = {r.understood and r.understood.layout for r in readings}
        return kind.layout in layouts and probe == kind.probe

    def _as_before(self, own: list[Entry]) -> list[Found]:
        """An unchanged file is read as it was, so that a newer habit cannot add it once more."""
        # Flags with an excluded curve's file are a second try, which starts afresh.
        own = [entry for entry in own if entry.excluded is None or not self._given]
        known = by_fingerprint(own)
        for entry in sorted(own, key=lambda entry: entry.excluded is not None):
            # An edit may have overruled the file, which then reads only as it did at first.
            for reading in (entry.reading, *(old.reading for old in entry.earlier[:1])):
                reused = self._new(reading.options if reading else {})
                curves = _curves(self._readings(reused))
                if curves and all(
                    any(is_marked_same(twin, curve) for twin in known.get(curve.fingerprint, []))
                    for curve in curves
                ):
                    said = f"reused from when this file was added: {flag_words(reused)}"
                    return self._found(reused, [said] if reused else [])
        return []

    def _is_spelt_out(self, kind: Kind) -> bool:
        """A command that needs no memory and repeats the unit and axis means what it says."""
        has_pulses = any(r.measurement.sequence.n_pulses for r in self._readings({}))
        basics = kind.options("time_unit", *(["axis"] if has_pulses else []))
        return bool(basics) and basics.keys() <= self._given.keys()

    def _fillers(self, kind: Kind) -> list[Options]:
        """What is reused only if the file cannot be read without it."""
        fillers = [
            kind.naming(self._path, self._given),
            # A train's x is a count or a time, so its unit means nothing without its axis.
            kind.options("time_unit", *(["axis"] if kind.probe == "train" else [])),
            kind.alike_in_pulses(True).options("axis") if kind.probe == "sweep" else {},
            kind.options("frequency_unit"),
            # A 0 would hide the calibration points of a file that does have them.
            {name: count for name, count in kind.options("calibration").items() if count},
        ]
        return [new for filler in fillers if (new := self._new(filler))]

    def _least_needed(self, kind: Kind) -> Options | None:
        """The fewest remembered options that read the file as one of this kind, if any do."""
        choices = list(_unions(self._new(kind.of_the_format()), self._fillers(kind)))
        least, most = self._attempt(choices[0]), self._attempt(choices[-1])
        # A refusal that is the same with all of them and with none is about something else.
        if not isinstance(least, InputError) or str(least) != str(most):
            for reused in choices:
                if self._readings(reused):
                    return reused if self._is_of(kind, reused) else None
        if self._refusal is None and isinstance(most, InputError):
            self._refusal = self._explained(most, choices[-1])
        return None

    def _explained(self, error: InputError, reused: Options) -> InputError | None:
        """What to say of a file that is refused both with the `reused` options and without."""
        plain = self._attempt({})
        if isinstance(error, MissingOptionError):
            return error  # only what the memory cannot give is asked for
        if not isinstance(plain, MissingOptionError):
            return None
        cause = str(error).removeprefix(f"{self._path}: ")
        return InputError(f"{plain} (The remembered {flag_words(reused)} do not suit it: {cause})")

    def _timing(self, kind: Kind, reused: Options) -> Options:
        """The offset, the width and the gap, where they mean for this file what they meant then."""
        readings = self._readings(reused)
        curves = [reading.measurement for reading in readings]
        pulsed = [curve for curve in curves if curve.sequence.n_pulses]
        trains, same = kind.alike_in_pulses(True), kind.alike_in_pulses(bool(pulsed))
        found: Options = {}
        if offset := same.options("time_offset"):
            then = same.latest("time_offset")[1].axis, 0.0
            understood = [reading.understood for reading in readings]
            if all(u and (u.axis, u.time_offset) == then for u in understood):
                found |= offset
        if pulsed and not any(m.sequence.pulse_width or m.ideal_pulses for m in pulsed):
            found |= trains.options("pulse_width")
        if (gap := trains.options("block_gap")) and not any(m.sequence.block_gap for m in pulsed):
            family = trains.latest("block_gap")[0].measurement.sequence.family
            found |= gap if {m.sequence.family for m in pulsed} == {family} else {}
        found = self._new(found)
        if isinstance(error := self._attempt(reused | found), InputError):
            raise InputError(
                f"{error} This is with {flag_words(reused | found)}, reused from like files; "
                "--no-memory leaves them out."
            )
        return found

    def _check_scale(self, kind: Kind, reused: Options) -> None:
        """Bare columns look alike in any unit, so only their size can show that it has changed."""
        if "time_unit" not in reused or kind.probe == "frequency record":
            return
        for curve in (reading.measurement for reading in self._readings(reused)):
            like = kind.alike_in_pulses(curve.sequence.n_pulses > 0).curves
            ends = [end for entry, _ in like if (end := max(entry.times))]
            end = curve.times.max()
            if ends and end and not min(ends) / _OTHER_UNIT < end < max(ends) * _OTHER_UNIT:
                nearest = min(ends, key=lambda other: abs(math.log(other / end)))
                raise MissingOptionError(
                    f"{self._path}: with the remembered --time-unit {reused['time_unit']} it "
                    f"would last {format_time(end)}, far from the {format_time(nearest)} of like "
                    "files. Say with --time-unit what its unit is."
                )

    def _remarks(self, kind: Kind, reused: Options) -> list[str]:
        notes = []
        if reused:
            notes.append(
                f"reused from like files: {flag_words(reused)} (--no-memory switches this off)"
            )
        for name in ("time_unit", "axis", "columns", "signal"):
            among = kind.alike_in_pulses(True) if name == "axis" else kind
            if name in reused and (others := among.differing(name, reused[name])):
                flag = flag_words({name: reused[name]})
                notes.append(f"{flag} is the latest choice, but not that of {curve_words(others)}")
        for filler in self._fillers(kind):
            is_unused = not filler.keys() & {*reused, "calibration"}
            if is_unused and _curves(self._readings(reused | filler)) != _curves(
                self._readings(reused)
            ):
                notes.append(f"the file's own word holds over the remembered {flag_words(filler)}")
        return notes + self._left_out(kind, reused)

    def _left_out(self, kind: Kind, reused: Options) -> list[str]:
        """Say which options the last like file had, and this one is read without."""
        has_pulses = any(r.measurement.sequence.n_pulses for r in self._readings(reused))
        last = (kind.alike_in_pulses(has_pulses).curves or kind.curves)[-1]
        settled = {*reused, *self._given, "sequence", "pattern", "time_unit", "axis"}
        settled |= {"frequency_unit"}
        settled |= {"detuning"} if has_pulses else {"pulse_width", "block_gap"}
        left = {k: v for k, v in last[1].options.items() if k not in settled and v}
        return [f"not reused from curve {last[0].id}: {flag_words(left)}"] if left else []

    def _found(self, reused: Options, remarks: list[str]) -> list[Found]:
        options = reused | self._given
        return [
            Found(
                r.measurement, [*map(respelled, r.notes + remarks)], record_of(r, options), reused
            )
            for r in self._readings(reused)
        ]


def _unions(base: Options, parts: list[Options]) -> Iterator[Options]:
    """`base` with each choice of the `parts`, the smallest choices first."""
    for size in range(len(parts) + 1):
        for chosen in combinations(parts, size):
            yield {name: value for part in (*chosen, base) for name, value in part.items()}


def _curves(readings: list[Reading]) -> list[Measurement]:
    return [reading.measurement for reading in readings]


def record_of(reading: Reading, options: Options) -> ReadingRecord | None:
    """What the campaign keeps of a `reading` that was made under these `options`."""
    if (understood := reading.understood) is None:
        return None
    # The stored values do not show which way round a population was turned; only the note does.
    said = " ".join(reading.notes)
    plain, flipped = "2P − 1" in said, "1 − 2P" in said
    return ReadingRecord(
        # A train's count is its total time, in a unit of one pulse or one block.
        axis="total" if understood.axis in COUNTS else time_axis(understood.axis),
        unit=understood.unit,
        unit_factor=understood.unit_factor,
        time_offset=understood.time_offset,
        layout=understood.layout,
        options=options,
        notes=reading.notes,
        flipped=flipped if plain != flipped else None,
    )
