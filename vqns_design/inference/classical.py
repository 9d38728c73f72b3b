"""Two earlier methods, as cross-checks. Both take ideal pulses and normalised coherence.

DDNS: Álvarez and Suter, Phys. Rev. Lett. 107, 230501 (2011).
FTNS: Vezvaee, Shitara, Sun and Montoya-Castillo, npj Quantum Inf. 10, 52 (2024).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, frequency_array
from vqns_design.data.measurement import Measurement
from vqns_design.data.scatter import SMALLEST_ERROR, scatter
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.quantities import converting, in_seconds

# A curve too short to show its own scatter is given the error of a common experiment.
_TYPICAL_ERROR = 0.03
# A coherence tells something once it lies this many errors from 0 and from no decay at all.
_CLEAR_OF_NOISE = 2

# DDNS. Higher harmonics hold 0.2% of the comb's weight.
_ODD_HARMONICS = np.arange(1, 200, 2)
# About the resolution of an eight-pulse filter.
_NODES_PER_DECADE = 16
# Nearer to either end, a small error of normalisation would rule ln C.
_LEAST_COHERENCE, _LEAST_DECAY = 0.03, 0.01
# A curve that ends below this has decayed, and has not merely dipped at a line.
_DECAYED = 0.2
# Fewer make no spectrum, and no slope to carry on above it.
_FEWEST_PASSBANDS = 3
# A steeper fall at the top of the grid is noise, or the flank of a line.
_STEEPEST_SLOPE = -4

# FTNS. Even exact data are not followed below this coherence.
_LOST_COHERENCE = 1e-3
# Fewer times have no second derivative worth transforming.
_FEWEST_TIMES = 8
# From this error of χ on, a fitted line replaces it, if there are points enough to smooth.
_NOISY_CHI, _FEWEST_ON_LINE = 0.05, 3
# The echo's series halves with each term, and these take it below 1e-7.
_OCTAVES = 24


@dataclass(frozen=True, eq=False)
class SampledSpectrum:
    """S at the frequencies `omega`, interpolated between them and held constant beyond."""

    method: str
    omega: Array
    values: Array

    def __call__(self, omega: ArrayLike) -> Array:
        return np.interp(np.abs(frequency_array(omega)), self.omega, self.values)


def _errors(curve: Measurement) -> Array:
    if curve.sigma is not None:
        return curve.sigma
    return np.full(
        len(curve),
        max(
            np.nan_to_num(scatter(curve.times, curve.coherence), nan=_TYPICAL_ERROR), SMALLEST_ERROR
        ),
    )


def _usable(curve: Measurement) -> bool:
    return curve.signal == "coherence" and curve.detuning is None


def _is_comb(sequence: PulseSequence) -> bool:
    """Whether its filter is narrow teeth: the odd harmonics of even pulses, or a lock's one."""
    is_even = sequence.has_cpmg_timing or (sequence.kind == "train" and not sequence.block_gap)
    return is_even or sequence.kind == "spin lock"


def _is_fid_or_echo(sequence: PulseSequence) -> bool:
    return sequence.kind == "sweep" and sequence.n_pulses <= 1


def _other_decay(times: Array, n_pulses: int | Array, t1: float | None, pulse_loss: float) -> Array:
    """The part of −ln C that is not dephasing: t/2T1 + loss·N."""
    return times / (2 * (t1 or np.inf)) + pulse_loss * n_pulses


def _check_other_decay(t1: float | None, pulse_loss: float) -> None:
    if not ((t1 is None or t1 > 0) and 0 <= pulse_loss < np.inf):
        raise InputError(
            f"t1 must be a time above 0 or None, and pulse_loss 0 or more, not {t1!r} and "
            f"{pulse_loss!r}."
        )


@converting(t1=in_seconds)
def ddns(
    measurements: Sequence[Measurement],
    least_pulses: int = 4,
    *,
    t1: float | None = None,
    pulse_loss: float = 0.0,
) -> SampledSpectrum:
    """Dynamical decoupling noise spectroscopy, with the harmonics.

    A long CPMG train's filter is a comb, so χ/t = (4/π²) Σ S(kω₁)/k² over odd k, with ω₁ = πN/t.
    The points are pooled on a log grid, and that triangular system is solved with S ≥ 0. Harmonics
    above the grid see the power law of its top decade. A spin lock has one tooth: χ/t = S(Ω)/2.

    Args:
        measurements: Any curves; the normalised ones with CPMG timing are used, and so are
            normalised trains and spin locks.
        least_pulses: Points with fewer π pulses, or half turns of a lock, are left out, since
            their filter is no comb.
        t1: The energy relaxation time in seconds, whose factor e^{−t/2T1} is taken out.
        pulse_loss: The loss at each π pulse, whose factor e^{−loss·N} is taken out.
    """
    _check_other_decay(t1, pulse_loss)
    rows = [np.empty((0, 4))]
    for m in (m for m in measurements if _usable(m) and _is_comb(m.sequence)):
        sigma = _errors(m)
        ceiling = np.exp(-_other_decay(m.times, m.sequence.pulses_at(m.times), t1, pulse_loss))
        # Past the first point that has lost the signal, what rises above the noise is noise.
        floor = np.maximum(_CLEAR_OF_NOISE * sigma, _LEAST_COHERENCE)
        end = (
            min(m.times[m.coherence < 0], default=np.inf)
            if m.coherence[m.times.argmax()] < _DECAYED
            else np.inf
        )
        keep = (
            (m.times > 0)
            & (m.times < end)
            & (m.experiment.selectivity(m.times) >= least_pulses)
            & (m.coherence > floor)
            & (m.coherence < ceiling - np.maximum(_CLEAR_OF_NOISE * sigma, _LEAST_DECAY * ceiling))
        )
        times, coherence = m.times[keep], m.coherence[keep]
        rows.append(
            np.column_stack(
                [
                    m.sequence.passband(times),
                    -np.log(coherence / ceiling[keep]) / times,
                    sigma[keep] / coherence / times,
                    np.full(len(times), m.sequence.kind == "spin lock"),
                ]
            )
        )
    passbands, rates, errors, is_lock = np.concatenate(rows).T
    if len(np.unique(passbands)) < _FEWEST_PASSBANDS:
        raise InputError(
            f"DDNS needs the decay of normalised CPMG or XY curves of {least_pulses} or more "
            "pulses, or of three or more trains or spin locks."
        )

    x = np.log(passbands)
    cells = np.unique(
        np.floor((x - x.min()) * _NODES_PER_DECADE / np.log(10)), return_inverse=True
    )[1]
    nodes = np.bincount(cells, x) / np.bincount(cells)
    top = x > x.max() - np.log(10)
    slope = (
        np.polyfit(x[top], np.log(rates[top]), 1, w=(rates / errors)[top])[0]
        if np.ptp(x[top]) > 0
        else 0
    )
    harmonics = x[:, None] + np.log(_ODD_HARMONICS)
    strengths = (
        4
        / (np.pi * _ODD_HARMONICS) ** 2
        * np.exp(np.clip(slope, _STEEPEST_SLOPE, 0) * np.maximum(harmonics - nodes[-1], 0))
    )
    strengths[is_lock > 0] = (_ODD_HARMONICS == 1) / 2
    design = np.column_stack(
        [(np.interp(harmonics, nodes, hat) * strengths).sum(1) for hat in np.eye(len(nodes))]
    )
    values = scipy.optimize.nnls(
        design / errors[:, None] * rates.mean(), rates / errors, maxiter=100 * len(nodes)
    )[0]
    return SampledSpectrum("DDNS", np.exp(nodes), values * rates.mean())


def _curvature(curve: Measurement, t1: float | None, pulse_loss: float) -> tuple[Array, Array]:
    """χ″ as weights at times: the kinks of χ, which is taken as straight once C nears the noise."""
    order = np.argsort(curve.times, kind="stable")
    coherence, sigma = curve.coherence[order], _errors(curve)[order]
    end = min(
        np.flatnonzero(coherence < np.maximum(_CLEAR_OF_NOISE * sigma, _LOST_COHERENCE)),
        default=len(order),
    )
    times, slots = np.unique(np.append(0, curve.times[order][:end]), return_inverse=True)
    if len(times) < _FEWEST_TIMES:
        raise InputError(f"FTNS needs {_FEWEST_TIMES} or more times before the coherence is lost.")
    chi = np.bincount(slots, np.append(0, -np.log(coherence[:end]))) / np.bincount(slots)
    # The paper's denoising: where χ has grown noisy, a straight line replaces it.
    knee = min(np.flatnonzero(np.exp(-chi) < np.median(sigma) / _NOISY_CHI), default=len(times))
    knee = int(np.clip(knee, len(times) // 2, len(times)))
    if len(times) - knee >= _FEWEST_ON_LINE:
        line = np.polyfit(times[knee:], chi[knee:], 1, w=np.exp(-chi[knee:]))
        chi[knee:] = np.polyval(line, times[knee:])
    chi -= _other_decay(times, curve.sequence.n_pulses, t1, pulse_loss)
    chi[0] = 0
    return times[:-1], np.diff(np.diff(chi) / np.diff(times), prepend=0)


@converting(t1=in_seconds)
def ftns(
    curve: Measurement, points: int = 400, *, t1: float | None = None, pulse_loss: float = 0.0
) -> SampledSpectrum:
    """Fourier transform noise spectroscopy of one FID or echo, up to its sampling limit.

    For the FID, S(ω) = 2 ∫₀^∞ χ″ cos ωt dt. The echo has χ(t) = 4χ_FID(t/2) − χ_FID(t), so the
    same transform gives M(ω) = 2S(2ω) − S(ω), and S(ω) = Σ M(ω/2ᵏ)/2ᵏ over k ≥ 1.

    Args:
        curve: The normalised coherence of an FID or an echo.
        points: How many evenly spaced frequencies the result has.
        t1: The energy relaxation time in seconds, whose factor e^{−t/2T1} is taken out.
        pulse_loss: The loss at the echo's π pulse, whose factor e^{−loss} is taken out.
    """
    _check_other_decay(t1, pulse_loss)
    count = curve.sequence.n_pulses
    is_plain = _is_fid_or_echo(curve.sequence) and np.allclose(curve.sequence.positions, 0.5)
    if not (_usable(curve) and is_plain):
        raise InputError("FTNS needs the normalised coherence of an FID or an echo.")
    times, kinks = _curvature(curve, t1, pulse_loss)
    omega = np.linspace(0, (1 + count) * np.pi / np.median(np.diff(times)), points)

    def transform(at: Array) -> Array:
        return 2 * np.cos(np.outer(at, times)) @ kinks

    if count == 0:
        return SampledSpectrum("FTNS (FID)", omega, transform(omega))
    return SampledSpectrum(
        "FTNS (echo)",
        omega,
        np.sum([transform(omega / 2**k) / 2**k for k in range(1, _OCTAVES + 1)], axis=0),
    )
