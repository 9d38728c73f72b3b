"""Plain sweeps as a lab types them: a start, a step and a number of points."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.wording import listed
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.reports.kinds import is_record
from vqns_design.reports.rows import Rows, two_decimals
from vqns_design.units import format_time

_AXIS_WORDS = {
    "total": "the total time",
    "spacing": "the pulse spacing",
    "half-spacing": "half the pulse spacing",
    "frequency": "1/(2·spacing)",
    "pulses": "the number of π pulses",
    "blocks": "the number of blocks",
}
# What the time of a probe without pulses is.
_TIMES_OF_KINDS = {
    "spin lock": "the time under the drive",
    "relaxation": "the wait",
    "frequency record": "the clock time of repeated Ramsey runs",
}
# In coherence: an extreme this far beyond both ends of a sweep is worth showing.
_DIP = 0.05
# Powers of ten that read more easily written out.
_PLAIN_POWERS = range(-3, 6)
# Enough to place the narrow filter of a thousand pulses.
_TIME_DIGITS = 6


class Scale(NamedTuple):
    """What x is in a file: an `axis` of `add`, in a `unit` unless it is a count, less `offset`
    seconds, and less the length of the pulses if it `omits_pulses`."""

    axis: str
    unit: str = ""
    offset: float = 0.0
    omits_pulses: bool = False


class Typed(NamedTuple):
    """A step of `advice` whose x is `start`, start + `step`, … on a `scale`."""

    advice: Suggestion
    scale: Scale
    start: float
    step: float


def as_typed(advice: Suggestion, reading: ReadingRecord | None) -> Typed | None:
    """None for a free list of times. `reading` is that of the lab's last like file, if any."""
    sequence, sweep = advice.sequence, advice.sweep
    is_timed = reading and reading.axis == "total" and reading.unit not in ("pulses", "blocks")
    if is_record(sequence) or (sweep and sweep.axis == "pulses" and is_timed):
        # The advisor counts these in seconds and in pulses, whatever the lab's files hold.
        unit, size = (reading.unit, reading.unit_factor) if reading else ("s", 1.0)
        offset = reading.time_offset if reading and sweep else 0.0
        x = (advice.times - offset) / size
        return Typed(advice, Scale("total", unit, offset), x[0], np.ptp(x) / max(len(x) - 1, 1))
    if sweep is None:
        return None
    if sweep.axis == "pulses" and reading and reading.unit == "blocks":
        block = sequence.n_pulses
        return Typed(advice, Scale("blocks"), sweep.start / block, sweep.step / block)
    omits_pulses = bool(reading and reading.omits_pulses and not sweep.offset)
    scale = Scale(sweep.axis, sweep.unit, sweep.offset, omits_pulses and sequence.n_pulses > 0)
    return Typed(advice, scale, sweep.start, sweep.step)


def _start_and_step(sweep: Typed) -> list[str]:
    """With every digit that they have. Very small or large ones share a power of 1000."""
    values = [Decimal(f"{value:.12g}") for value in (sweep.start, sweep.step)]
    power = max(values).adjusted()
    power = 0 if power in _PLAIN_POWERS else 3 * (power // 3)
    return [
        f"{value.scaleb(-power).normalize():f}" + (f"e{power}" if power and value else "")
        for value in values
    ]


def _unit_words(scale: Scale) -> str:
    return scale.unit.strip().replace("us", "µs") or scale.axis


def _meaning(sweep: Typed) -> str:
    """What its numbers are."""
    scale = sweep.scale
    words = _TIMES_OF_KINDS.get(sweep.advice.sequence.kind, _AXIS_WORDS[scale.axis])
    if not scale.unit:
        return words
    if scale.omits_pulses:
        words = "the sum of the delays"
    if scale.offset:
        words += f" {'less' if scale.offset > 0 else 'plus'} {format_time(abs(scale.offset), 6)}"
    unit = _unit_words(scale)
    return f"{words}, in {'units of ' * (not unit[0].isalpha())}{unit}"


def _by_meaning(sweeps: Sequence[Typed]) -> dict[str, list[str]]:
    """The sequences that sweep each thing."""
    names: dict[str, list[str]] = {}
    for sweep in sweeps:
        names.setdefault(_meaning(sweep), []).append(str(sweep.advice.sequence))
    return names


def round_words(sweeps: Sequence[Typed]) -> str:
    """The sequences, and what is swept in each."""
    return "; ".join(
        f"{listed(dict.fromkeys(names))}, sweeping {meaning}"
        for meaning, names in _by_meaning(sweeps).items()
    )


def sweep_words(sweep: Typed) -> str:
    """One sweep as a sentence."""
    start, step = _start_and_step(sweep)
    return f"Sweep {_meaning(sweep)}: start {start}, step {step}, {len(sweep.advice.times)} points."


def _expected_words(sweep: Typed) -> str:
    """From the first point to the last, by way of any dip and any revival."""
    if sweep.advice.expected is None:
        return ""
    values = sweep.advice.expected[:: -1 if sweep.scale.axis == "frequency" else 1]
    first, last = values[[0, -1]]
    is_turn = (values < min(first, last) - _DIP) | (values > max(first, last) + _DIP)
    turns = [values[k] for k in sorted({values.argmin(), values.argmax()}) if is_turn[k]]
    return " → ".join(map(two_decimals, (first, *turns, last)))


def _pulse_words(advice: Suggestion) -> str:
    if advice.sequence.kind == "train":
        return f"{advice.sequence.pulses_at(advice.times).min():.0f}-{advice.n_pulses}"
    return str(advice.n_pulses) if advice.sequence.kind == "sweep" else ""


def sweep_rows(sweeps: Sequence[Typed]) -> Rows:
    """A row for each. A column that would say nothing is left out."""
    steps, units = [sweep.advice for sweep in sweeps], [_unit_words(s.scale) for s in sweeps]
    starts, sizes = zip(*map(_start_and_step, sweeps), strict=True)
    columns = {
        "sequence": [str(step.sequence) for step in steps],
        "N": [_pulse_words(step) for step in steps],
        "start": list(starts),
        "step": list(sizes),
        "points": [str(len(step.times)) for step in steps],
        "unit": units if len(set(units)) > 1 else [],
        "shots": [f"{step.shots:,}" if step.shots else "" for step in steps],
        "expected coherence": [_expected_words(sweep) for sweep in sweeps],
    }
    return Rows.of({name: cells for name, cells in columns.items() if any(cells)})


def point_rows(steps: Sequence[Suggestion], sweeps: Sequence[Typed]) -> Rows:
    """Every point of the `steps`, and the number that the lab types, if they are plain `sweeps`."""
    points = [(step, k) for step in steps for k in range(len(step.times))]
    typed = [
        f"{sweep.start + k * sweep.step:.10g} {_unit_words(sweep.scale)}"
        for sweep in sweeps
        # The times rise, so a sweep of frequency runs backwards.
        for k in range(len(sweep.advice.times))[:: -1 if sweep.scale.axis == "frequency" else 1]
    ]
    columns = {
        "sequence": [str(step.sequence) for step, _ in points],
        "your sweep": typed,
        "total time": [format_time(step.times[k], _TIME_DIGITS) for step, k in points],
        "pulse spacing": [
            format_time(step.spacings[k], _TIME_DIGITS) if step.n_pulses > 1 else ""
            for step, k in points
        ],
        "expected coherence": [
            "" if step.expected is None else two_decimals(step.expected[k]) for step, k in points
        ],
    }
    return Rows.of({name: cells for name, cells in columns.items() if any(cells)})
