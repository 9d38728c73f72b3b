"""Plain sweeps as a lab types them: a start, a step and a number of points."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from vqns_design.advisor.dial import PlainSweep
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.readers.axes import AXIS_MEANINGS
from vqns_design.reports.kinds import is_record
from vqns_design.reports.rows import Rows
from vqns_design.units import format_time

# What the time of a probe without pulses is.
_TIMES_OF_KINDS = {
    "spin lock": "time under the drive",
    "relaxation": "wait",
    "frequency record": "clock time",
}
# In coherence: a minimum this far under both ends of a sweep is a dip worth showing.
_DIP = 0.05
# Powers of ten that read more easily written out.
_PLAIN_POWERS = range(-3, 6)
# The first columns hold what is typed in, and must not be folded.
EXACT_COLUMNS = 5


def _start_and_step(sweep: PlainSweep) -> tuple[str, str]:
    """With every digit that they have. Very small or large ones share a power of 1000."""
    start, step = (Decimal(f"{value:.12g}") for value in (sweep.start, sweep.step))
    power = (
        0
        if max(start, step).adjusted() in _PLAIN_POWERS
        else 3 * (max(start, step).adjusted() // 3)
    )
    first, second = (
        f"{value.scaleb(-power).normalize():f}" + (f"e{power}" if power and value else "")
        for value in (start, step)
    )
    return first, second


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


def are_plain(steps: Sequence[Suggestion]) -> bool:
    """A record is evenly spaced, whatever was asked for."""
    return all(step.sweep or is_record(step.sequence) for step in steps)


def plain_sweep(step: Suggestion) -> PlainSweep:
    """That of a step that is plain."""
    first, second = step.times[:2] if step.sweep is None else (0, 0)
    return step.sweep or PlainSweep("total", "s", first, second - first, len(step.times))


def _by_meaning(steps: Sequence[Suggestion]) -> dict[str, list[str]]:
    """The sequences that sweep each thing."""
    names: dict[str, list[str]] = {}
    for step in steps:
        names.setdefault(_meaning(step, plain_sweep(step)), []).append(str(step.sequence))
    return names


def round_words(steps: Sequence[Suggestion]) -> str:
    """The sequences of plain `steps`, and what is swept in each."""
    parts = []
    for meaning, names in _by_meaning(steps).items():
        *others, last = dict.fromkeys(names)
        parts.append(f"{', '.join(others)}{' and ' * bool(others)}{last}, sweeping {meaning}")
    return "; ".join(parts)


def sweep_words(step: Suggestion) -> str:
    """One step's sweep as a sentence; empty if it has none."""
    if not (sweep := step.sweep):
        return ""
    start, size = _start_and_step(sweep)
    return f"Sweep {_meaning(step, sweep)}: start {start}, step {size}, {sweep.points} points."


def _expected_words(step: Suggestion) -> str:
    """From the first point to the last, by way of any dip."""
    if step.expected is None or step.sweep is None or not np.isfinite(step.expected).all():
        return ""
    values = step.expected[:: -1 if step.sweep.axis == "frequency" else 1]
    first, last = values[[0, -1]]
    dip = [values.min()] if values.min() < min(first, last) - _DIP else []
    return "→".join(f"{round(value, 2) + 0:.2f}" for value in (first, *dip, last))


def _pulse_words(step: Suggestion) -> str:
    return str(step.n_pulses) if step.sequence.kind == "sweep" else ""


def sweep_rows(steps: Sequence[Suggestion]) -> Rows:
    """A row for each of the `steps`, which are plain. A column that says nothing is left out."""
    dials = [plain_sweep(step) for step in steps]
    is_mixed = len(_by_meaning(steps)) > 1
    columns = {
        "sequence": [str(step.sequence) for step in steps],
        "N": [_pulse_words(step) for step in steps],
        "start": [_start_and_step(dial)[0] for dial in dials],
        "step": [_start_and_step(dial)[1] for dial in dials],
        "points": [str(dial.points) for dial in dials],
        "unit": [dial.unit.replace("us", "µs") or "pulses" for dial in dials if is_mixed],
        "shots": [f"{step.shots:,}" if step.shots else "" for step in steps],
        "coherence" if is_mixed else "expected coherence": [
            _expected_words(step) for step in steps
        ],
    }
    return Rows.of({name: cells for name, cells in columns.items() if any(cells)})
