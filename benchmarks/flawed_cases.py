"""Simulated data from flawed labs: the spectra and sweeps of `calibration`, on imperfect qubits."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from benchmarks.families import FAMILIES, draw_spectrum
from vqns_design import Fluctuator, ImperfectQubit, Measurement, PulseSequence, SimulatedQubit
from vqns_design.simulation.labs import draw_flaws

SIGMA, POINTS, PULSED_CURVES = 0.015, 60, 6
# A point probes its passband while its coherence is this near to ½.
ON_SLOPE = 0.4
# Narrower bands test little, and no lab spans wider ones with seven curves.
DECADES = (1, 4)


class Case(NamedTuple):
    """The truth is in `qubit.true_spectrum` and `qubit.flaws`; `band` is in rad/s."""

    qubit: ImperfectQubit
    curves: list[Measurement]
    band: tuple[float, float]


def plan_sweeps(qubit, most_pulses):
    """The sequences with their times (FID, echo, five CPMG), and the band that they probe."""
    sweeps, passbands, guess = [], [], 1.0
    for count in [0, *np.rint(np.geomspace(1, most_pulses, PULSED_CURVES)).astype(int)]:
        sequence = PulseSequence.of("cpmg", count)
        times = qubit.sweep(sequence, POINTS, guess)
        sweeps.append((sequence, times))
        guess = times[-1]
        if count:
            on_slope = np.abs(qubit.envelope(sequence, times) - 0.5) < ON_SLOPE
            passbands.extend(sequence.passband(times[on_slope]))
    return sweeps, (float(min(passbands)), float(max(passbands)))


@lru_cache(maxsize=256)
def _ideal_plan(family, seed):
    """Common to all labs, so that their rows differ by the flaws alone."""
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    while True:
        most = 2 ** int(rng.integers(4, 10))
        spectrum, qubit_seed = draw_spectrum(family, rng, most), int(rng.integers(2**31))
        sweeps, band = plan_sweeps(SimulatedQubit(spectrum), most)
        if DECADES[0] <= np.log10(band[1] / band[0]) <= DECADES[1]:
            return spectrum, qubit_seed, most, sweeps, band


def draw_case(lab, family, seed):
    """One qubit and its seven curves. `lab` is a name from `LABS`, or several joined by commas."""
    spectrum, qubit_seed, most, sweeps, band = _ideal_plan(family, seed)
    flaws = draw_flaws(lab, spectrum, band, most, qubit_seed)
    if fluctuators := [s for s in flaws.sources if isinstance(s, Fluctuator)]:
        # A fluctuator shortens the sweeps, and the other sources must lie in the band they leave.
        sweeps, band = plan_sweeps(ImperfectQubit(spectrum, flaws=flaws), most)
        redrawn = draw_flaws(lab, spectrum, band, most, qubit_seed).sources
        others = [s for s in redrawn if not isinstance(s, Fluctuator)]
        flaws = replace(flaws, sources=(*fluctuators, *others))
    qubit = ImperfectQubit(spectrum, SIGMA, qubit_seed, flaws=flaws)
    return Case(qubit, [qubit.measure(*sweep) for sweep in sweeps], band)
