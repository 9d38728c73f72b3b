"""Noise spectroscopy of a qubit. Seconds and rad/s throughout; S(ω) is two-sided."""

from vqns_design.errors import VqnsError
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reconstruction.fit import reconstruct
from vqns_design.reconstruction.measurement import Measurement
