"""The parts of a simple model, with their parameters as posterior draws and as intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, frequency_array
from vqns_design.data.probes import Probes
from vqns_design.inference.default.hypotheses import Component
from vqns_design.inference.ensemble import TINY
from vqns_design.inference.intervals import Interval, Quantiles, summary
from vqns_design.model.lines import LOG_CENTER, LOG_WIDTH
from vqns_design.model.simple_spectrum import SHAPE, Bath, PowerLaw, Shape
from vqns_design.physics.lorentzians import HEIGHT, WIDTH, line_spectra
from vqns_design.physics.nuclei import matching_nuclei
from vqns_design.units import NINETY_PERCENT, format_frequency

Spectra = Callable[[Array], Array]
LEVEL = 0.9
# An interval that spans this factor is set by the prior, and not by the data.
_UNFIXED = 8.0


def positive_interval(draws: Array) -> Interval:
    """The median and 90% interval of `draws` (R,) that are above 0."""
    return Interval(*map(math.exp, summary(np.log(np.maximum(draws, TINY)), LEVEL)))


def is_unfixed(interval: Interval) -> bool:
    return interval.high > _UNFIXED * interval.low


@dataclass(frozen=True, eq=False, repr=False)
class NoiseComponent:
    """One part of a simple model. Its `parameters` are 90% intervals.

    - "power law": S = amplitude·(ω/frequency)^(−exponent), with "amplitude" in 1/s.
    - "white": S = "amplitude".
    - "lorentzian": S = 2b²τ/(1 + ω²τ²), with the "coupling" b in rad/s and the "correlation_time"
      τ in seconds. Its "amplitude" is S at `frequency`, which the data fix even where they cannot
      tell b from τ.
    - "line": its "frequency", "half_width" and "rms_amplitude", all in rad/s.

    `frequency` is in rad/s. `nuclei` are the species that precess at a line, if the field is known.
    """

    kind: Literal["power law", "white", "lorentzian", "line"]
    label: str
    frequency: float
    draws: Mapping[str, Array]
    spectra: Spectra
    """S of each draw at flat frequencies: (R, frequencies)."""
    attenuations: Callable[[Probes], Array]
    nuclei: tuple[str, ...] = ()

    @cached_property
    def parameters(self) -> dict[str, Interval]:
        return {
            name: summary(own, LEVEL) if name == "exponent" else positive_interval(own)
            for name, own in self.draws.items()
        }

    def __repr__(self) -> str:
        listed = ", ".join(f"{name} {own.value:.3g}" for name, own in self.parameters.items())
        return f"<{self.label}: {listed}>"

    def __call__(self, omega: ArrayLike) -> Array:
        """Its S in 1/s at `omega` in rad/s, of any shape."""
        frequencies = np.abs(frequency_array(omega))
        spectra = np.maximum(self.spectra(frequencies.ravel()), TINY)
        return Quantiles().middle(spectra).reshape(frequencies.shape)[()]

    def amplitudes(self, omega: float) -> Array:
        """Its S in each draw (R,) at one frequency. A power law goes on without a cut-off."""
        if self.kind == "power law":
            return self.draws["amplitude"] * (omega / self.frequency) ** -self.draws["exponent"]
        return self.spectra(np.array([omega]))[:, 0]


def _best_known(spectra: Spectra, whole: Spectra, band: tuple[float, float]) -> float:
    """The round frequency within the `band` at which the draws agree best, and at which they are
    much of the `whole`, in rad/s."""
    low, high = np.log10(np.divide(band, math.tau))
    rounds = math.tau * np.outer(10.0 ** np.arange(math.floor(low), high + 1), [1, 2, 5]).ravel()
    outside = np.maximum(np.log(np.maximum(band[0] / rounds, rounds / band[1])), 0)
    rounds = rounds[outside == outside.min()]
    own = spectra(rounds)
    return float(rounds[(np.log(own).std(0) / np.median(own / whole(rounds), 0)).argmin()])


def smooth_component(shape: Shape, values: Array, label: str, whole: Spectra) -> NoiseComponent:
    """Of a term's draws `values` (R, 3), which is part of the `whole` smooth spectrum."""
    # No closures, so that an explained estimate can still be sent to another process.
    spectra, attenuations = partial(shape.spectra, values), partial(shape.attenuations, values)
    frequency = _best_known(spectra, whole, shape.scale.band)
    draws = {"amplitude": spectra(np.array([frequency]))[:, 0]}
    if isinstance(shape, PowerLaw):
        draws["exponent"] = values[:, SHAPE]
        return NoiseComponent("power law", label, frequency, draws, spectra, attenuations)
    if isinstance(shape, Bath):
        variance, rate = shape.variances_and_rates(values)
        draws = {"coupling": np.sqrt(variance), "correlation_time": 1 / rate} | draws
        return NoiseComponent("lorentzian", label, frequency, draws, spectra, attenuations)
    return NoiseComponent("white", label, frequency, draws, spectra, attenuations)


def _summed_spectra(rows: Array, omega: Array) -> Array:
    return line_spectra(rows, omega).sum(1)


def line_component(line: Component, values: Array, field: float | None) -> NoiseComponent:
    """Of a line's draws `values` (R, 4), in a `field` in tesla."""
    rows = line.kind.lorentzians(values)
    draws = {
        "frequency": np.exp(values[:, LOG_CENTER]),
        "half_width": np.exp(values[:, LOG_WIDTH]),
        "rms_amplitude": np.sqrt((rows[..., HEIGHT] * rows[..., WIDTH]).sum(1)),
    }
    center, low, high = positive_interval(draws["frequency"])
    nuclei = matching_nuclei(center, (high - low) / 2 / NINETY_PERCENT, field) if field else ()
    return NoiseComponent(
        "line",
        f"{nuclei[0]} line" if nuclei else f"line at {format_frequency(center)}",
        center,
        draws,
        partial(_summed_spectra, rows),
        partial(line.kind.effect, values),
        nuclei,
    )
