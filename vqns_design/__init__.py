"""Reconstruct a qubit's noise spectrum from coherence decays, and choose what to measure next.

The library speaks seconds and rad/s. S(ω) is the two-sided spectrum of β in H = β(t)σz/2.
"""

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.protection.choice import protect
from vqns_design.advisor.protection.result import Protection
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.sensitivity import sensitivity
from vqns_design.advisor.stopping import Outlook
from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.checks import check
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.reconstruct import reconstruct
from vqns_design.campaign.campaign import Campaign
from vqns_design.chip.chip import Chip
from vqns_design.data.measurement import Measurement
from vqns_design.errors import (
    CampaignError,
    ConvergenceError,
    InputError,
    NoDecayError,
    RerunWarning,
    VqnsError,
    WorkerError,
)
from vqns_design.inference.classical import ddns, ftns
from vqns_design.inference.settings import FitSettings
from vqns_design.physics.conventions import Convention
from vqns_design.physics.couplings import Coupling
from vqns_design.physics.filters import filter_function
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.quadrature import attenuation_by_quadrature
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.files import read_measurements
from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.imperfect import ImperfectQubit
from vqns_design.simulation.instrument import SimulatedQubit
from vqns_design.simulation.sources import Fluctuator, Spin, Tone

__version__ = "0.1.0"

__all__ = [
    "Advisor",
    "Campaign",
    "CampaignError",
    "Chip",
    "Convention",
    "ConvergenceError",
    "Coupling",
    "Estimate",
    "FitSettings",
    "Flaws",
    "Fluctuator",
    "ImperfectQubit",
    "InputError",
    "Limits",
    "Lorentzians",
    "Measurement",
    "NoDecayError",
    "Outlook",
    "Peak",
    "Protection",
    "PulseSequence",
    "Request",
    "RerunWarning",
    "SimulatedQubit",
    "Spin",
    "SpinLock",
    "Suggestion",
    "Suggestions",
    "Tone",
    "Train",
    "VqnsError",
    "WorkerError",
    "attenuation_by_quadrature",
    "check",
    "ddns",
    "filter_function",
    "ftns",
    "protect",
    "read_measurements",
    "reconstruct",
    "sensitivity",
]
