"""Plain sweeps as a lab types them: a start, a step and a number of points."""

from collections.abc import Sequence

import numpy as np

from vqns_design.advisor.dial import PlainSweep
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.physics.protocols import Train
from vqns_design.readers.axes import AXIS_MEANINGS
from vqns_design.reports.rows import Rows
from vqns_design.units import format_time

# What the time of a probe without pulses is, for a sentence and for a cell.
_TIMES_OF_KINDS = {
    "spin lock": "time under the drive",
    "relaxation": "wait",
    "frequency record": "clock time",
}
_SHORT_MEANINGS = {
    "total": "total time",
    "spacing": "spacing",
    "half-spacing": "half spacing",
    "frequency": "1/(2·spacing)",
}
# In coherence: a minimum this far under both ends of a sweep is a dip worth showing.
_DIP = 0.05


def typed(value: float) -> str:
    """With every digit that it has, less the rounding of floats."""
    return f"{value:.12g}"


def _unit_words(sweep: PlainSweep) -> str:
    unit = sweep.unit.strip()
    return f"units of {unit}" if unit[0] in "0123456789." else unit.replace("us", "µs")


def _offset_words(sweep: PlainSweep) -> str:
    if not sweep.offset:
        return ""
    return f" {'less' if sweep.offset > 0 else 'plus'} {format_time(abs(sweep.offset), 6)}"


def _meaning(step: Suggestion, sweep: PlainSweep) -> str:
    """What a sweep's numbers are, for a sentence."""
    if sweep.axis == "pulses":
        return "the number of π pulses"
    own = _TIMES_OF_KINDS.get(step.sequence.kind)
    name = f"the {own}" if own else AXIS_MEANINGS[sweep.axis]
    return f"{name}{_offset_words(sweep)}, in {_unit_words(sweep)}"


def _short_meaning(step: Suggestion, sweep: PlainSweep) -> str:
    """The same for a cell."""
    if sweep.axis == "pulses":
        return "π pulses"
    name = _TIMES_OF_KINDS.get(step.sequence.kind, _SHORT_MEANINGS[sweep.axis])
    return f"{name}{_offset_words(sweep)}, {_unit_words(sweep)}"


def _dialled(steps: Sequence[Suggestion]) -> list[tuple[Suggestion, PlainSweep]]:
    return [(step, step.sweep) for step in steps if step.sweep]


def are_plain(steps: Sequence[Suggestion]) -> bool:
    return bool(steps) and all(step.sweep for step in steps)


def swept_words(steps: Sequence[Suggestion]) -> str:
    """What all the `steps` sweep; empty if they differ, and each row has to say."""
    meanings = {_meaning(*pair) for pair in _dialled(steps)}
    return meanings.pop() if len(meanings) == 1 else ""


def _expected_words(step: Suggestion) -> str:
    """From the first point to the last, by way of any dip."""
    if step.expected is None or step.sweep is None or not np.isfinite(step.expected).all():
        return ""
    # Times grow, and on a frequency axis x then falls.
    by_time = step.expected[np.argsort(step.times)]
    is_reversed = (step.sweep.axis == "frequency") != (step.sweep.step < 0)
    first, last = by_time[[-1, 0] if is_reversed else [0, -1]]
    dip = [by_time.min()] if by_time.min() < min(first, last) - _DIP else []
    return "→".join(f"{round(value, 2) + 0:.2f}" for value in (first, *dip, last))


def _pulse_words(step: Suggestion) -> str:
    return str(step.n_pulses) if step.sequence.kind == "sweep" else ""


def sweep_rows(steps: Sequence[Suggestion]) -> Rows:
    """A row for each of the `steps`, which are plain. A column that says nothing is left out."""
    pairs = _dialled(steps)
    columns = {
        "sequence": [str(step.sequence) for step in steps],
        "N": [_pulse_words(step) for step in steps],
        "start": [typed(sweep.start) for _, sweep in pairs],
        "step": [typed(sweep.step) for _, sweep in pairs],
        "points": [str(sweep.points) for _, sweep in pairs],
        "sweep of": [] if swept_words(steps) else [_short_meaning(*pair) for pair in pairs],
        "shots": [f"{step.shots:,}" if step.shots else "" for step in steps],
        "passes": [str(step.passes) if step.passes > 1 else "" for step in steps],
        "expect C": [_expected_words(step) for step in steps],
    }
    return Rows.of({name: cells for name, cells in columns.items() if any(cells)})


def train_notes(steps: Sequence[Suggestion]) -> list[str]:
    """What the name of a train means, since labs count its spacing in several ways."""
    trains = [step.sequence for step in steps if isinstance(step.sequence, Train)]
    return [
        f"{train} has {format_time(train.spacing, 5)} between the centres of its π pulses."
        for train in trains[:1]
    ]
