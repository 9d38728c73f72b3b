"""The common mistakes in describing a curve, each as the curve that undoing it would give."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.sequences import PulseSequence

Slip = tuple[str, Measurement]

_UNIT_FACTORS = {
    1e3: "times × 1000: check the time unit",
    1e-3: "times ÷ 1000: check the time unit",
}
_TIME_FACTORS = _UNIT_FACTORS | {
    2.0: "times × 2: its axis is probably half of what was declared",
    0.5: "times ÷ 2: its axis is probably twice what was declared",
}
_RABI_FACTORS = {
    "× 2π": math.tau, "÷ 2π": 1 / math.tau, "× 2": 2, "÷ 2": 0.5, "× 1000": 1e3, "÷ 1000": 1e-3,
}  # fmt: skip


def _stretched(curve: Measurement, factors: dict[float, str]) -> Iterator[Slip]:
    for factor, words in factors.items():
        with suppress(InputError):
            yield words, curve.replace(times=curve.times * factor)


def _of_sweep(curve: Measurement) -> Iterator[Slip]:
    sequence, count = curve.sequence, curve.sequence.n_pulses
    factors = dict(_TIME_FACTORS)
    if count > 1:
        factors |= {
            2 * count: f"times × 2N = {2 * count}: its axis is probably the half spacing",
            count: f"times × N = {count}: its axis is probably the pulse spacing",
            1 / count: f"times ÷ N = {count}: its axis is probably the total time",
            0.5 / count: f"times ÷ 2N = {2 * count}: its axis is probably the total time",
        }
    yield from _stretched(curve, factors)
    if sequence.has_cpmg_timing:
        for ratio in (2, 0.5, 8, 1 / 8):
            if (other := count * ratio) == int(other):
                with suppress(InputError):
                    train = PulseSequence.of("cpmg", int(other)).with_pulse_width(
                        sequence.pulse_width
                    )
                    words = f"{other:.0f} pulses, not {count}"
                    yield f"{words}: check the pulse number", curve.replace(sequence=train)
                    yield (
                        f"{words}, at the same spacing: check the pulse number",
                        curve.replace(sequence=train, times=curve.times * ratio),
                    )


def _of_train(curve: Measurement, train: Train) -> Iterator[Slip]:
    counts = train.pulses_at(curve.times)
    changes = [
        (1e3, 1, "a spacing × 1000: check its unit"),
        (1e-3, 1, "a spacing ÷ 1000: check its unit"),
        (2, 1, "twice the spacing: half of it was probably declared"),
        (0.5, 1, "half the spacing: twice it was probably declared"),
    ]
    # A count of blocks, or of the pairs that CPMG is often written in, is taken for one of pulses.
    size = max(train.n_pulses, 2)
    changes += [
        (1, size, f"{size} times the pulses, at the same spacing: check the pulse numbers"),
        (1 / size, size, f"{size} times the pulses, in the same times: check the pulse numbers"),
    ]
    for stretch, multiple, words in changes:
        other = replace(train, spacing=train.spacing * stretch)
        with suppress(InputError):
            yield words, curve.replace(sequence=other, times=other.times_of(counts * multiple))


def slips_of(curve: Measurement) -> Iterator[Slip]:
    """Each common mistake in words, and the `curve` as it would be after undoing it."""
    sequence = curve.sequence
    if sequence.kind == "sweep":
        yield from _of_sweep(curve)
    elif isinstance(sequence, Train):
        yield from _of_train(curve, sequence)
    elif sequence.kind != "frequency record":
        yield from _stretched(curve, _UNIT_FACTORS)
    if isinstance(sequence, SpinLock):
        for words, factor in _RABI_FACTORS.items():
            other = curve.replace(sequence=SpinLock.at(sequence.rabi * factor))
            yield f"a Rabi frequency {words}: check it and its unit", other
