"""The axis and unit in which a lab sweeps each kind of sequence, from how its files were read."""

import math

import numpy as np

from vqns_design.advisor.dial import Dial, role
from vqns_design.arrays import Array
from vqns_design.campaign.history import Entry
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.data.measurement import Measurement
from vqns_design.readers.probes.spacings import TRAINS_FOUND

_NANOSECOND = 1e-9
# In nanoseconds: the usual clocks (2, 4, 5, 8, 10, 16, 20) all divide this.
_COMMON_CLOCKS = 80
# Files round their times, so one this near a whole nanosecond is meant as it.
_WHOLE = 1e-3
# Single precision moves a long time further, by this share, but the test must still tell something.
_SINGLE_PRECISION, _NEVER_WHOLE = 1e-7, 0.05
# In nanoseconds: a lab whose usual x is shorter than this has a far finer clock.
_FAST_LAB = 10


def latest_readings(entries: list[Entry]) -> dict[str, ReadingRecord]:
    """For each `role` of sequence, how the last file of it was read."""
    read = sorted(
        ((entry.reading, entry) for entry in entries if entry.reading and entry.reading.layout),
        key=lambda pair: pair[0].turn,
    )
    found = {role(entry.measurement.sequence): reading for reading, entry in read}
    # A train that came from a table of N and time shows how that lab would write a sweep too.
    if (train := found.get("train")) and TRAINS_FOUND in train.notes:
        found.setdefault("sweep", train)
    return found


def _is_whole(nanoseconds: Array) -> bool:
    allowed = np.clip(_SINGLE_PRECISION * nanoseconds, _WHOLE, _NEVER_WHOLE)
    return bool((np.abs(nanoseconds - np.rint(nanoseconds)) <= allowed).all())


def _with_grains(dial: Dial, curves: list[Measurement]) -> Dial:
    """With the steps on which all of these curves' x lie."""
    if dial.unit.strip()[:1].isdigit():
        return dial._replace(grains=(1.0,))  # it counts clock cycles
    one = _NANOSECOND / dial.unit_factor
    each = [dial.x(m.sequence, m.times[m.times > 0]) / one for m in curves]
    nanoseconds = np.concatenate([[], *each])
    if dial.axis == "frequency" or not nanoseconds.size or np.median(nanoseconds) < _FAST_LAB:
        return dial
    if not _is_whole(nanoseconds):
        return dial._replace(grains=(one, one / 10))
    counts = np.repeat([max(m.sequence.n_pulses, 1) for m in curves], [len(x) for x in each])
    # This holds for echoes too, whose lab then gets spacings that its clock can play.
    if per_pulse := dial.axis == "total" and _is_whole(nanoseconds / counts):
        nanoseconds /= counts
    grain = math.gcd(_COMMON_CLOCKS, *map(round, nanoseconds.tolist()))
    return dial._replace(grains=(grain * one, one), per_pulse=per_pulse)


def lab_dials(entries: list[Entry]) -> dict[str, Dial]:
    """By `role`, for the curves in use that came from files. That of the sweeps comes first."""
    dials = {}
    for name, read in latest_readings(entries).items():
        if name not in ("train", "frequency record"):
            omits_pulses = read.omits_pulses and not read.time_offset
            dial = Dial(read.axis, read.unit, read.unit_factor, read.time_offset, omits_pulses)
            alike = [e.measurement for e in entries if e.reading and e.reading.axis == read.axis]
            dials[name] = _with_grains(dial, [m for m in alike if role(m.sequence) == name])
    return dict(sorted(dials.items(), key=lambda pair: pair[0] != "sweep"))
