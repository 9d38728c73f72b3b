"""Two earlier methods, as cross-checks. Both take ideal pulses and normalised coherence.

DDNS: Álvarez and Suter, Phys. Rev. Lett. 107, 230501 (2011).
FTNS: Vezvaee, Shitara, Sun and Montoya-Castillo, npj Quantum Inf. 10, 52 (2024).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array
from vqns_design.errors import InputError
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.scatter import SMALLEST_ERROR, scatter

_ODD_HARMONICS = np.arange(1, 200, 2)
_NODES_PER_DECADE = 16


@dataclass(frozen=True, eq=False)
class SampledSpectrum:
    """S at the frequencies `omega`, interpolated between them and held constant beyond."""

    method: str
    omega: Array
    values: Array

    def __call__(self, omega: ArrayLike) -> Array:
        return np.interp(np.abs(finite_array(omega, "omega")), self.omega, self.values)


def _errors(curve: Measurement) -> Array:
    if curve.sigma is not None:
        return curve.sigma
    return np.full(
        len(curve),
        max(np.nan_to_num(scatter(curve.times, curve.coherence), nan=0.03), SMALLEST_ERROR),
    )


def _usable(curve: Measurement) -> bool:
    return curve.signal == "coherence" and curve.detuning is None


def ddns(measurements: Sequence[Measurement], least_pulses: int = 4) -> SampledSpectrum:
    """Dynamical decoupling noise spectroscopy, with the harmonics.

    A long CPMG train's filter is a comb, so χ/t = (4/π²) Σ S(kω₁)/k² over odd k, with ω₁ = πN/t.
    The points are pooled on a log grid, and that triangular system is solved with S ≥ 0. Harmonics
    above the grid see the power law of its top decade.
    """

    curves = [
        m
        for m in measurements
        if _usable(m) and m.sequence.has_cpmg_timing and m.sequence.n_pulses >= least_pulses
    ]
    rows = [np.empty((0, 3))]
    for m in curves:
        sigma = _errors(m)
        # Past the first point that has lost the signal, what rises above the noise is noise.
        floor = np.maximum(2 * sigma, 0.03)
        end = (
            min(m.times[m.coherence < 0], default=np.inf)
            if m.coherence[m.times.argmax()] < 0.2
            else np.inf
        )
        keep = (
            (m.times > 0)
            & (m.times < end)
            & (m.coherence > floor)
            & (m.coherence < 1 - np.maximum(2 * sigma, 0.01))
        )
        times, coherence = m.times[keep], m.coherence[keep]
        rows.append(
            np.column_stack(
                [
                    m.sequence.passband(times),
                    -np.log(coherence) / times,
                    sigma[keep] / coherence / times,
                ]
            )
        )
    passbands, rates, errors = np.concatenate(rows).T
    if len(np.unique(passbands)) < 3:
        raise InputError(
            f"DDNS needs the decay of normalised CPMG or XY curves of {least_pulses} or more "
            "pulses."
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
        * np.exp(np.clip(slope, -4, 0) * np.maximum(harmonics - nodes[-1], 0))
    )
    design = np.column_stack(
        [(np.interp(harmonics, nodes, hat) * strengths).sum(1) for hat in np.eye(len(nodes))]
    )
    values = scipy.optimize.nnls(
        design / errors[:, None] * rates.mean(), rates / errors, maxiter=100 * len(nodes)
    )[0]
    return SampledSpectrum("DDNS", np.exp(nodes), values * rates.mean())


def _curvature(curve: Measurement) -> tuple[Array, Array]:
    """χ″ as weights at times: the kinks of χ, which is taken as straight once C nears the noise."""
    order = np.argsort(curve.times, kind="stable")
    coherence, sigma = curve.coherence[order], _errors(curve)[order]
    end = min(np.flatnonzero(coherence < np.maximum(2 * sigma, 1e-3)), default=len(order))
    times, slots = np.unique(np.append(0, curve.times[order][:end]), return_inverse=True)
    if len(times) < 8:
        raise InputError("FTNS needs 8 or more times before the coherence is lost.")
    chi = np.bincount(slots, np.append(0, -np.log(coherence[:end]))) / np.bincount(slots)
    chi[0] = 0
    # The paper's denoising: from where the noise in χ passes 0.05, a straight line replaces it.
    knee = min(np.flatnonzero(np.exp(-chi) < 20 * np.median(sigma)), default=len(times))
    knee = int(np.clip(knee, len(times) // 2, len(times)))
    if len(times) - knee >= 3:
        line = np.polyfit(times[knee:], chi[knee:], 1, w=np.exp(-chi[knee:]))
        chi[knee:] = np.polyval(line, times[knee:])
    return times[:-1], np.diff(np.diff(chi) / np.diff(times), prepend=0)


def ftns(curve: Measurement, points: int = 400) -> SampledSpectrum:
    """Fourier transform noise spectroscopy of one FID or echo, up to its sampling limit.

    For the FID, S(ω) = 2 ∫₀^∞ χ″ cos ωt dt. The echo has χ(t) = 4χ_FID(t/2) − χ_FID(t), so the
    same transform gives M(ω) = 2S(2ω) − S(ω), and S(ω) = Σ M(ω/2ᵏ)/2ᵏ over k ≥ 1.
    """
    count = curve.sequence.n_pulses
    if not _usable(curve) or count > 1 or not np.allclose(curve.sequence.positions, 0.5):
        raise InputError("FTNS needs the normalised coherence of an FID or an echo.")
    times, kinks = _curvature(curve)
    omega = np.linspace(0, (1 + count) * np.pi / np.median(np.diff(times)), points)

    def transform(at: Array) -> Array:
        return 2 * np.cos(np.outer(at, times)) @ kinks

    if count == 0:
        return SampledSpectrum("FTNS (FID)", omega, transform(omega))
    return SampledSpectrum(
        "FTNS (echo)", omega, np.sum([transform(omega / 2**k) / 2**k for k in range(1, 25)], axis=0)
    )


def cross_checks(measurements: Sequence[Measurement]) -> list[SampledSpectrum]:
    """DDNS, and FTNS of the longest FID and the longest echo, as far as the data allow each."""
    found = []
    by_size = sorted(filter(_usable, measurements), key=len)
    simplest = {m.sequence.n_pulses: m for m in by_size if m.sequence.n_pulses <= 1}
    for curve in (None, *(simplest[count] for count in sorted(simplest))):
        try:
            found.append(ddns(measurements) if curve is None else ftns(curve))
        except InputError:
            continue
    return found
