"""The simplest physical model that the measurements allow."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.analysis.explaining.budget import Budget, budget
from vqns_design.analysis.explaining.components import (
    NoiseComponent,
    is_unfixed,
    positive_interval,
)
from vqns_design.analysis.explaining.lifetimes import Lifetimes, lifetimes
from vqns_design.analysis.explaining.quantities import Quantity, quantities
from vqns_design.analysis.relaxation import MATERIAL_SHARE
from vqns_design.arrays import Array, frequency_array
from vqns_design.inference.ensemble import TINY
from vqns_design.inference.intervals import Interval, Quantiles
from vqns_design.inference.simple.adequacy import Adequacy
from vqns_design.model.components import Components, lorentzians
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.simple_spectrum import SimpleSpectrum, Static, is_on
from vqns_design.physics.couplings import ANGLE_TO_100, Coupling, parse_density
from vqns_design.physics.lorentzians import line_spectra
from vqns_design.physics.sequences import PulseSequence
from vqns_design.quantities import in_rad_per_s, in_seconds
from vqns_design.units import format_band, format_frequency
from vqns_design.views import HtmlView

if TYPE_CHECKING:
    from vqns_design.analysis.estimate import Estimate

_NOUNS = {"white": "white floor", "lorentzian": "Lorentzian bath"}
_NUMBERS = {1: "a", 2: "two", 3: "three"}
# A bath's corner lies outside what the data probe if it is this factor beyond it.
_BEYOND = 2.0


def _in_words(kinds: Iterable[str]) -> str:
    """'two Lorentzian baths and a line'."""
    parts = [
        f"{_NUMBERS.get(count, count)} {_NOUNS.get(kind, kind)}{'s' * (count > 1)}"
        for kind, count in Counter(kinds).items()
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(HtmlView):
    """A few `components`, fitted to the measurements beside the estimate's sources and flaws.

    If `fits` is False they are only the nearest simple model, and their intervals mean nothing.
    `rivals` are other sets of smooth terms that fit about as well.
    """

    estimate: "Estimate"
    components: tuple[NoiseComponent, ...]
    adequacy: Adequacy
    rivals: tuple[tuple[str, ...], ...]
    has_static_noise: bool
    model: Model
    draws: Parameters

    def __repr__(self) -> str:
        listed = ", ".join(component.label for component in self.components)
        return f"<Explanation: {listed if self.fits else 'no simple model fits'}>"

    @property
    def fits(self) -> bool:
        """Whether it explains the measurements as well as a free spectrum does, and that does."""
        return self.adequacy.fits and self.estimate.verdict != "poor"

    @property
    def summary(self) -> str:
        model = _in_words(component.kind for component in self.components)
        if self.estimate.verdict == "poor":
            return "No simple model fits, since no spectrum does: the fit is poor. Mend that first."
        if not self.fits:
            return (
                f"No simple model fits. The nearest is {model}, and the data depart from it most "
                f"clearly near {format_frequency(self.adequacy.frequency)}. Quote the "
                "reconstructed spectrum instead."
            )
        sources = [source.kind for source in self.estimate.sources]
        beside = f", beside {_in_words(sources)}" if sources else ""
        probed = [
            *self.spectrum.scale.band,
            *(c.frequency for c in self.components if c.kind == "line"),
        ]
        band = format_band((min(probed), max(probed)))
        return f"The simplest model that fits the data, from {band}, is {model}{beside}."

    @property
    def notes(self) -> list[str]:
        """What to know before quoting its numbers."""
        estimate, notes = self.estimate, list[str]()
        if estimate.verdict != "good":
            notes.append(f"The fit is {estimate.verdict}. {estimate.reasons[0]}")
        if not self.fits:
            return notes
        if self.rivals:
            listed = "; or ".join(map(_in_words, self.rivals[:2]))
            notes.append(f"The background could as well be {listed}.")
        if bounded := [f"the {c.label}" for c in self.components if self.is_upper_bound(c)]:
            notes.append(f"With no T1, relaxation could be much of {' and of '.join(bounded)}.")
        baths = (c for c in self.components if c.kind == "lorentzian")
        return notes + [note for bath in baths if (note := self._corner_note(bath))]

    def is_upper_bound(self, component: NoiseComponent) -> bool:
        """Whether an unknown T1 could explain a quarter or more of a component's amplitude."""
        rate, amplitude = self.estimate.fastest_relaxation, component.parameters.get("amplitude")
        return bool(amplitude and rate >= MATERIAL_SHARE * amplitude.value)

    def _corner_note(self, bath: NoiseComponent) -> str | None:
        time, low = bath.parameters["correlation_time"], self.spectrum.scale.band[0]
        if is_unfixed(time):
            return f"The corner of the {bath.label} is not resolved, so quote only its amplitude."
        if time.value * low > _BEYOND:
            return (
                f"The corner of the {bath.label} lies below what was probed. Its b and τ hold only "
                "if no slower noise adds to the decay."
            )
        return None

    @property
    def spectrum(self) -> SimpleSpectrum:
        block = self.model.blocks[SimpleSpectrum.name]
        assert isinstance(block, SimpleSpectrum)
        return block

    @property
    def terms(self) -> Array:
        """The smooth terms' parameters in each draw, (R, T, 3)."""
        shared = self.model.named(self.draws)[SimpleSpectrum.name].shared
        return shared.reshape(len(shared), -1, 3)

    @property
    def static_noise(self) -> Interval | None:
        """The RMS in rad/s of a detuning that only an FID feels, if the model needs one."""
        if not self.has_static_noise:
            return None
        held = self.spectrum.held(self.terms)
        place, shape = next((k, shape) for k, shape, _ in held if isinstance(shape, Static))
        own = self.terms[:, place]
        return positive_interval(np.sqrt(shape.variances_and_rates(own[is_on(own)])[0]))

    def samples(self, omega: ArrayLike) -> Array:
        """S of every draw in 1/s at `omega` (rad/s), with shape (draws,) + omega.shape."""
        frequencies = np.abs(frequency_array(omega))
        lines = lorentzians(self.model.named(self.draws)[Components.name])
        total = self.spectrum.spectra(self.terms, frequencies.ravel()).sum(1)
        total += line_spectra(lines, frequencies.ravel()).sum(1)
        return np.maximum(total, TINY).reshape(len(total), *frequencies.shape)

    def __call__(self, omega: ArrayLike) -> Array:
        """The model's S in 1/s at `omega` (rad/s), with that of any fluctuator."""
        return Quantiles().middle(self.samples(omega))

    def interval(self, omega: ArrayLike, level: float = 0.9) -> tuple[Array, Array]:
        """The (low, high) of that in 1/s, with probability `level` if the model is true."""
        return Quantiles().range(self.samples(omega), level)

    def quantities(
        self,
        coupling: Coupling | str | None = None,
        at: float | str | None = None,
        proton_density: float | str | None = None,
        nv_angle: float = ANGLE_TO_100,
    ) -> list[Quantity]:
        """The table of parameters, with those of the sources and T1.

        Args:
            coupling: Adds each size as a field, a flux or an energy: "28.025GHz/T", "1.2GHz/Phi0"
                or "40kHz/ueV".
            at: The frequency in rad/s for amplitudes, in place of where each is known best.
            proton_density: Protons in a cubic metre, or "60/nm3". Adds an NV centre's depth.
            nv_angle: Between the NV axis and the surface's normal, in radians.
        """
        known = None if coupling is None else Coupling.parse(coupling)
        density = (
            parse_density(proton_density) if isinstance(proton_density, str) else proton_density
        )
        return quantities(self, known, in_rad_per_s(at, "at"), density, nv_angle)

    @cached_property
    def lifetimes(self) -> Lifetimes:
        """T2, Tφ and the stretch exponent of the measured sequences, and how T2 grows with N. They
        come from the reconstructed spectrum, so they hold even if no simple model fits."""
        return lifetimes(self.estimate)

    def budget(self, sequence: PulseSequence | str, time: float | str | None = None) -> Budget:
        """What share of the decay under `sequence` has each cause, at a total `time` in seconds or
        else at its T2."""
        return budget(self, sequence, in_seconds(time, "time"))

    def usual_budgets(self) -> list[Budget]:
        """That of the measured sequence that lives longest, at its T2, if the model fits."""
        rows = [row for row in self.lifetimes.rows if not row.is_extrapolated] * self.fits
        return [self.budget(max(rows, key=lambda row: row.t2.value).sequence)] if rows else []
