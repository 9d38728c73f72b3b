"""Times as a lab types them: in round numbers, in the axis and the unit of its own files."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array
from vqns_design.physics.axes import Axis, axis_values, total_times
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import TIME_UNITS, best_unit

# Nobody types or reads the times of a decay in minutes or hours.
SHORT_TIME_UNITS = {name: size for name, size in TIME_UNITS.items() if size <= 1}
# A step is at least this many of the round number that it is counted in, which keeps it within
# 20% of the step that was wanted.
_QUANTA_A_STEP = 2.5
# In quanta: a number this near the grid is on it.
_ROUNDING = 1e-6
# Sums of round numbers are cut to this many digits, which removes the noise of floats.
_DIGITS = 12
# A difference of two times keeps at least this many.
_CLEAN_DIGITS = 7
# More fives than this would make a quantum too coarse to be of use.
_MOST_FIVES = 3


class PlainSweep(NamedTuple):
    """x = `start`, start + `step`, … for `points` values, in `unit`.

    `axis` says what x is; "pulses" counts those of a train, and has no unit. A point's time is
    that of x plus `offset` seconds.
    """

    axis: Axis | Literal["pulses"]
    unit: str
    start: float
    step: float
    points: int
    offset: float = 0.0

    @property
    def values(self) -> Array:
        """x at each point, in `unit`."""
        return self.start + self.step * np.arange(self.points)


class Dial(NamedTuple):
    """What x is in a lab's files, and the seconds (or hertz) in one `unit` of it.

    `offset` seconds are added to x, and so is the length of the pulses if it `omits_pulses`.
    `grains` are steps in x that the lab's hardware is known or likely to have, the safest first.
    A total time that is made of whole spacings has them once `per_pulse`.
    """

    axis: Axis | Literal["pulses"]
    unit: str
    unit_factor: float
    offset: float = 0.0
    omits_pulses: bool = False
    grains: tuple[float, ...] = ()
    per_pulse: bool = False

    def times(self, sequence: PulseSequence, x: Array) -> Array:
        """Total times in seconds, from `x` in its unit."""
        if self.axis == "pulses":
            assert isinstance(sequence, Train)
            return sequence.times_of(x)
        seconds = total_times(x * self.unit_factor, self.axis, sequence, self.offset)
        return seconds + self.omits_pulses * sequence.n_pulses * sequence.pulse_width

    def x(self, sequence: PulseSequence, times: Array) -> Array:
        """The inverse of `times`."""
        if self.axis == "pulses":
            return sequence.pulses_at(times)
        times = times - self.omits_pulses * sequence.n_pulses * sequence.pulse_width
        return axis_values(times, self.axis, sequence, self.offset) / self.unit_factor


def role(sequence: PulseSequence) -> str:
    """Sequences of one role are swept on the same dial."""
    return "fid" if sequence.name == "fid" else sequence.kind


def dial_for(sequence: PulseSequence, dials: Mapping[str, Dial], typical_time: float) -> Dial:
    """The lab's own dial, or else total times in its unit or in that of a `typical_time` (s)."""
    if isinstance(sequence, Train):
        return Dial("pulses", "", 1.0, grains=(2.0,))
    own = dials.get(role(sequence))
    if own and (own.axis == "total" or sequence.family not in ("udd", "custom")):
        return own
    if lent := next((dial for dial in dials.values() if dial.axis != "frequency"), None):
        per_pulse = lent.per_pulse or lent.axis != "total"
        return Dial("total", lent.unit, lent.unit_factor, grains=lent.grains, per_pulse=per_pulse)
    unit, size = best_unit(typical_time, SHORT_TIME_UNITS)
    return Dial("total", unit.replace("µ", "u"), size)


def round_below(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not exceed `value`."""
    decade = 10.0 ** math.floor(math.log10(value) + _ROUNDING)
    most = value * (1 + 3 * _ROUNDING)
    return decade * (5 if 5 * decade <= most else 2 if 2 * decade <= most else 1)


def _tidy(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _digits(value: float) -> int:
    return len(f"{value:.{_CLEAN_DIGITS}e}".partition("e")[0].replace(".", "").rstrip("0"))


class Ruler:
    """The plain sweeps of one sequence that a lab can play on its dial."""

    def __init__(self, sequence: PulseSequence, dial: Dial, limits: Limits) -> None:
        self._sequence, self._dial, self._limits = sequence, dial, limits
        shortest, longest = limits.shortest(sequence), limits.longest(sequence)
        ends = np.sort(dial.x(sequence, np.array([shortest, longest])))
        self._least, self._most = max(float(ends[0]), 0.0), float(ends[1])
        self._tick = self._origin = 0.0
        spacings = max(sequence.n_pulses, 1) if dial.per_pulse else 1
        self._grains = [grain * spacings for grain in dial.grains]
        if (tick := limits.tick(sequence)) and dial.axis != "frequency":
            first, second = dial.x(sequence, shortest + tick * np.arange(2))
            self._tick = float(second - first)
            self._origin = float(first - self._tick * math.floor(first / self._tick + _ROUNDING))

    def _quantum(self, step: float) -> float:
        """The round number in which to count a sweep, on the clock or else on the lab's grain."""
        quantum = round_below(step / _QUANTA_A_STEP)
        usable = [grain for grain in self._grains if grain <= 2 * step] or self._grains[-1:]
        if not (grain := self._tick or next(iter(usable), 0.0)):
            return quantum
        for trial in (quantum, round_below(step)):
            if trial >= grain and abs(trial / grain - round(trial / grain)) < _ROUNDING:
                return trial
        usual = grain * max(round_below(step / _QUANTA_A_STEP / grain), 1)
        # Grains are rich in factors of 2, so fives of them shed digits: 25 × 128 ns is 3.2 µs.
        fives = (grain * 5**k for k in range(1, _MOST_FIVES + 1))
        near = (q * 10 ** max(math.floor(math.log10(step / q)), 0) for q in fives if q <= step)
        return min([usual, *near], key=_digits)

    def sweep(self, first: float, last: float, points: int) -> PlainSweep | None:
        """About from `first` to `last` seconds of total time. It has fewer `points` only where no
        more fit within the limits, and is None where none does."""
        return self.sweeps(np.array([[first, last]]), points)[0]

    def sweeps(self, windows: Array, points: int) -> list[PlainSweep | None]:
        """As `sweep`, for each row of `windows` (n, 2)."""
        ends = np.sort(self._dial.x(self._sequence, windows)).tolist()
        return [self._between(low, high, points) for low, high in ends]

    def _between(self, low: float, high: float, points: int) -> PlainSweep | None:
        low, high = max(low, self._least), min(high, self._most)
        wanted = (high - low) / max(points - 1, 1)
        if high <= 0:
            return None
        quantum = self._quantum(wanted if wanted > _ROUNDING * high else high / points)
        least = math.ceil((self._least - self._origin) / quantum - _ROUNDING)
        least = max(least, int(self._origin < _ROUNDING * quantum))
        room = (self._most - self._origin) / quantum + _ROUNDING
        most = math.floor(room) if room < math.inf else math.inf
        if most < least:
            return None
        points = int(min(points, most - least + 1))
        step = max(round(wanted / quantum), 1)
        while least + step * (points - 1) > most:
            step -= 1
        span, start = step * (points - 1), (low - self._origin) / quantum
        # A narrow window keeps its centre, and a wide one its early start.
        start += ((high - low) / quantum - span) / 2 * (low / high)
        start = min(max(round(start), least), most - span)
        axis, unit, _, offset = self._dial[:4]
        first_x = _tidy(self._origin + start * quantum)
        return PlainSweep(axis, unit, first_x, _tidy(step * quantum), points, offset)

    def times(self, sweep: PlainSweep) -> Array:
        """The sweep's total times in seconds, rising. On a frequency axis that reverses them."""
        return self.times_of_all([sweep])[0]

    def times_of_all(self, sweeps: list[PlainSweep]) -> Array:
        """As `times`, with a row for each of these equally long `sweeps`."""
        starts, steps = np.array([(sweep.start, sweep.step) for sweep in sweeps]).T[..., None]
        values = starts + steps * np.arange(sweeps[0].points)
        return self._limits.snap(self._sequence, np.sort(self._dial.times(self._sequence, values)))
