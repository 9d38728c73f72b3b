"""The paper's sensitivity G(ω) = ∫ F(ω, t) e^{−χ(t)} dt of a sequence."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array, frequency_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.quadrature import Spectrum, attenuation_by_quadrature
from vqns_design.physics.sequences import PulseSequence, as_sequence

# χ at which the coherence, 2e-9, adds nothing to the integral.
_FULLY_DECAYED = 20.0
# Past this many periods of the filter in ωt, only its mean matters.
_PERIODS = 8
# χ is tabulated at this many times for each pulse, which resolves its dips, within these bounds.
_TIMES_PER_PULSE, _TABLE_SIZES = 40, (600, 4000)
# The filter is sampled this often for each radian of ωt, and at no fewer times than this.
_TIMES_PER_RADIAN, _FEWEST_TIMES = 2, 1000
# Multiples of a time in no simple ratio, so that they cannot all fall on revivals or on dips.
_OFF_REVIVALS = np.array([1, 1.17, 1.41, 1.73])
# A decay that has not ended after this many doublings of the time never will.
_MOST_DOUBLINGS = 120


def sensitivity(
    sequence: PulseSequence | str,
    spectrum: Estimate | Lorentzians | Spectrum,
    omega: ArrayLike,
    times: ArrayLike | None = None,
) -> Array:
    """G(ω) in s³: where a sequence sees noise before `spectrum` has dephased it.

    Args:
        sequence: A sequence, or its name.
        spectrum: An estimate, or any function from rad/s to the two-sided S in 1/s.
        omega: Frequencies in rad/s, of any shape, which the result has too.
        times: Total times in seconds, over which the integral runs by the trapezoid rule. By
            default it runs over the whole decay. A single time gives the integrand itself.
    """
    sequence, frequencies = as_sequence(sequence), np.abs(frequency_array(omega))

    def attenuation(at: Array) -> Array:
        if isinstance(spectrum, Estimate | Lorentzians):
            return spectrum.attenuation(sequence, at)
        return attenuation_by_quadrature(spectrum, sequence, at)

    if times is not None:
        at = np.unique(time_array(times))
        if not at.size:
            raise InputError("times is empty. Leave it out to integrate over the whole decay.")
        integrand = np.moveaxis(filter_function(sequence, frequencies, at), 0, -1)
        integrand = integrand * np.exp(-attenuation(at))
        return integrand[..., 0][()] if len(at) == 1 else np.trapezoid(integrand, at)

    start = sequence.shortest_time
    end = _decay_end(attenuation, max(1 / (frequencies.max(initial=0) or 1), start), start)
    count = int(np.clip(_TIMES_PER_PULSE * sequence.n_pulses, *_TABLE_SIZES))
    table = start + (end - start) * np.linspace(0, 1, count) ** 2
    chi = attenuation(table)
    values = [_integrate(sequence, w, table, chi) for w in frequencies.ravel()]
    return np.reshape(values, frequencies.shape)[()]


def _decay_end(attenuation: Callable[[Array], Array], guess: float, shortest: float) -> float:
    """A time after which no coherence is left, not even in revivals."""
    end = guess
    while end > 2 * shortest and attenuation(end / 2 * _OFF_REVIVALS).min() > _FULLY_DECAYED:
        end /= 2
    for _ in range(_MOST_DOUBLINGS):
        if attenuation(end * _OFF_REVIVALS).min() > _FULLY_DECAYED:
            return end
        end *= 2
    raise InputError("This spectrum never dephases the qubit, so G is infinite. Give times=.")


def _integrate(sequence: PulseSequence, omega: float, table: Array, chi: Array) -> float:
    period = 4 * np.pi * max(sequence.n_pulses, 4)
    switch = min(table[-1], table[0] + _PERIODS * period / omega) if omega else table[-1]
    count = max(_FEWEST_TIMES, _TIMES_PER_RADIAN * omega * (switch - table[0]))
    near = np.linspace(table[0], switch, int(count))
    filters = filter_function(sequence, omega, near)
    total = np.trapezoid(filters * np.exp(-np.interp(near, table, chi)), near)
    if switch < table[-1]:
        far = np.append(switch, table[table > switch])
        total += filters.mean() * np.trapezoid(np.exp(-np.interp(far, table, chi)), far)
    return float(total)
