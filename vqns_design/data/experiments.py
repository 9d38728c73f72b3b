"""The kind of experiment that each kind of sequence makes."""

from vqns_design.data.decoupling import Decoupling
from vqns_design.data.locking import Locking
from vqns_design.data.train import GrowingTrain
from vqns_design.data.waiting import Waiting
from vqns_design.physics.sequences import ProbeKind, PulseSequence

_EXPERIMENTS: dict[ProbeKind, type[Decoupling]] = {
    "train": GrowingTrain,
    "spin lock": Locking,
    "relaxation": Waiting,
}


def experiment_of(sequence: PulseSequence) -> Decoupling:
    """What playing `sequence` does to the qubit, as the model sees it."""
    return _EXPERIMENTS.get(sequence.kind, Decoupling)(sequence)
