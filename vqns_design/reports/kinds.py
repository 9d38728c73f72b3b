"""What each kind of probe is called, and which numbers describe it."""

from collections.abc import Sequence
from typing import NamedTuple

from vqns_design.data.measurement import Measurement
from vqns_design.physics.sequences import ProbeKind, PulseSequence


class KindWords(NamedTuple):
    """The `noun` that heads its table, and the name of its decay time, if it decays."""

    noun: str
    decay: str


KINDS: dict[ProbeKind, KindWords] = {
    "sweep": KindWords("sequence", "T2"),
    "train": KindWords("train", "T2"),
    "spin lock": KindWords("spin lock", "T1ρ"),
    "relaxation": KindWords("relaxation", "T1"),
    "frequency record": KindWords("frequency record", ""),
}


def is_record(sequence: PulseSequence) -> bool:
    return sequence.kind == "frequency record"


def steady_frequency(sequence: PulseSequence) -> float | None:
    """The one frequency in rad/s that a train or a lock probes at all its times; else None."""
    return float(sequence.passband(1.0)) if sequence.kind in ("train", "spin lock") else None


def by_kind(curves: Sequence[Measurement]) -> dict[ProbeKind, list[int]]:
    """The positions of the `curves` of each kind that is among them, in the order of KINDS."""
    found = {kind: [k for k, m in enumerate(curves) if m.sequence.kind == kind] for kind in KINDS}
    return {kind: positions for kind, positions in found.items() if positions}
