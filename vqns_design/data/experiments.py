"""The kind of experiment that each kind of sequence makes."""

from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiment import Experiment
from vqns_design.data.locking import Locking
from vqns_design.data.tracking import Tracking
from vqns_design.data.train import GrowingTrain
from vqns_design.data.waiting import Waiting
from vqns_design.physics.sequences import ProbeKind, PulseSequence

_EXPERIMENTS: dict[ProbeKind, type[Experiment]] = {
    "sweep": Decoupling,
    "train": GrowingTrain,
    "spin lock": Locking,
    "relaxation": Waiting,
    "frequency record": Tracking,
}


def experiment_of(sequence: PulseSequence) -> Experiment:
    """What playing `sequence` does to the qubit, as the model sees it."""
    return _EXPERIMENTS[sequence.kind](sequence)
