"""The paper's sensitivity G(ω) = ∫ F(ω, t) e^{−χ(t)} dt of a sequence."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.quadrature import Spectrum, attenuation_by_quadrature
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.reconstruction.estimate import Estimate

_FULLY_DECAYED = 20.0  # χ
# Past this many periods of the filter in ωt, only its mean matters.
_PERIODS = 8


def sensitivity(
    sequence: PulseSequence | str,
    spectrum: Estimate | Lorentzians | Spectrum,
    omega: ArrayLike,
    times: ArrayLike | None = None,
) -> Array:
    """G(ω) in s³: where a sequence sees noise before `spectrum` has dephased it.

    The integral runs over the whole decay or, by the trapezoid rule, over the given total `times`.
    For a single time, the integrand itself is returned.
    """
    sequence, frequencies = as_sequence(sequence), np.abs(finite_array(omega, "omega"))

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
    count = int(np.clip(40 * sequence.n_pulses, 600, 4000))
    table = start + (end - start) * np.linspace(0, 1, count) ** 2
    chi = attenuation(table)
    values = [_integrate(sequence, w, table, chi) for w in frequencies.ravel()]
    return np.reshape(values, frequencies.shape)[()]


def _decay_end(attenuation: Callable[[Array], Array], guess: float, shortest: float) -> float:
    """A time after which no coherence is left, not even in revivals."""
    steps, end = np.array([1, 1.17, 1.41, 1.73]), guess
    while end > 2 * shortest and attenuation(end / 2 * steps).min() > _FULLY_DECAYED:
        end /= 2
    for _ in range(120):
        if attenuation(end * steps).min() > _FULLY_DECAYED:
            return end
        end *= 2
    raise InputError("This spectrum never dephases the qubit, so G is infinite. Give times=.")


def _integrate(sequence: PulseSequence, omega: float, table: Array, chi: Array) -> float:
    period = 4 * np.pi * max(sequence.n_pulses, 4)
    switch = min(table[-1], table[0] + _PERIODS * period / omega) if omega else table[-1]
    near = np.linspace(table[0], switch, int(max(1000, 2 * omega * (switch - table[0]))))
    filters = filter_function(sequence, omega, near)
    total = np.trapezoid(filters * np.exp(-np.interp(near, table, chi)), near)
    if switch < table[-1]:
        far = np.append(switch, table[table > switch])
        total += filters.mean() * np.trapezoid(np.exp(-np.interp(far, table, chi)), far)
    return float(total)
