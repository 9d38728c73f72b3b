"""The axis and unit in which a lab sweeps each kind of sequence, from how its files were read."""

import math

import numpy as np

from vqns_design.advisor.dial import Dial, role
from vqns_design.arrays import Array
from vqns_design.campaign.history import Entry
from vqns_design.campaign.store.records import ReadingRecord

_NANOSECOND = 1e-9
# In nanoseconds: the usual clocks (2, 4, 5, 8, 10, 16, 20) all divide this.
_COMMON_CLOCKS = 80
# Files round their times, so one this near a whole nanosecond is meant as it.
_WHOLE = 1e-3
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
    if (train := found.get("train")) and "@" not in str(train.options.get("sequence")):
        found.setdefault("sweep", train)
    return found


def _grains(dial: Dial, x: Array) -> tuple[float, ...]:
    """The steps on which all of the lab's `x` lie, in its unit."""
    if dial.unit.strip()[:1].isdigit():
        return (1.0,)  # it counts clock cycles
    nanoseconds, one = x * dial.unit_factor / _NANOSECOND, _NANOSECOND / dial.unit_factor
    if dial.axis == "frequency" or not x.size or np.median(nanoseconds) < _FAST_LAB:
        return ()
    if np.abs(nanoseconds - np.rint(nanoseconds)).max() > _WHOLE:
        return one, one / 10
    return math.gcd(_COMMON_CLOCKS, *map(round, nanoseconds.tolist())) * one, one


def lab_dials(entries: list[Entry]) -> dict[str, Dial]:
    """By `role`, for the curves in use that came from files."""
    dials = {}
    for name, reading in latest_readings(entries).items():
        if name in ("train", "frequency record"):
            continue
        omits_pulses = reading.omits_pulses and not reading.time_offset
        dial = Dial(
            reading.axis, reading.unit, reading.unit_factor, reading.time_offset, omits_pulses
        )
        alike = [
            dial.x(m.sequence, m.times[m.times > 0])
            for entry in entries
            if role((m := entry.measurement).sequence) == name
            and entry.reading
            and entry.reading.axis == reading.axis
        ]
        dials[name] = dial._replace(grains=_grains(dial, np.concatenate([[], *alike])))
    return dict(sorted(dials.items(), key=lambda pair: pair[0] != "sweep"))
