"""Where the fit of a simple model starts: where it best follows the reconstructed spectrum."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.inference.intervals import spread
from vqns_design.inference.simple.fitter import Candidate, SimpleFitter
from vqns_design.model.simple_spectrum import CUTOFF, SHAPE, SIZE, Bath, PowerLaw, Static
from vqns_design.physics.lorentzians import line_spectra

# The spectrum is followed at so many frequencies, to this factor beyond the probed band, and no
# closer than this in ln S.
_FREQUENCIES, _BEYOND, _LEAST_ERROR = 60, 3.0, 0.03
# Corners are tried at these places along that range in ln ω, and exponents at these values.
_CORNERS, _EXPONENTS = (-0.2, 0.25, 0.55, 0.9), (0.6, 2.2)
# A second start is kept if one of its parameters differs by this from the first.
_DISTINCT = 1.0
# A start need only be rough: it takes so many evaluations, within so many spreads of the prior.
_EVALUATIONS, _BOUNDS = 25, (-4, 4)
# The cut-offs to try, in spreads of their prior, and how well an FID gives ln χ.
_CUTOFFS, _FID_ERROR = np.linspace(-2, 2, 41), 0.1


class Starts:
    def __init__(self, fitter: SimpleFitter) -> None:
        low, high = fitter.block.scale.band
        self._fitter, self._omega = (
            fitter,
            np.geomspace(low / _BEYOND, high * _BEYOND, _FREQUENCIES),
        )
        logs = np.log(fitter.ensemble.spectra(self._omega))
        self._logs, self._errors = np.median(logs, 0), np.hypot(spread(logs), _LEAST_ERROR)

    @cached_property
    def _fid(self) -> tuple[Probes, float] | None:
        """The point of an FID whose χ is nearest to 1, and that χ."""
        probes = self._fitter.model.dataset.probes
        if not (is_fid := probes.is_fid & (probes.times > 0)).any():
            return None
        chi = np.median(self._fitter.ensemble.attenuations(probes := probes.take(is_fid)), 0)
        point = int(np.abs(chi - 1).argmin())
        return probes.take(slice(point, point + 1)), float(chi[point])

    def _with_cutoff(self, terms: Array, point: Probes, chi: float) -> Array:
        """A steep power law with the wrong cut-off would leave an FID no signal to steer by."""
        tried = np.array([terms] * len(_CUTOFFS))
        tried[..., CUTOFF] = _CUTOFFS[:, None] * [
            isinstance(s, PowerLaw) for s in self._fitter.block.shapes
        ]
        misses = np.log(self._fitter.block.attenuations(tried, point).sum((1, 2)) / chi)
        return tried[np.argmin((misses / _FID_ERROR) ** 2 + _CUTOFFS**2)]

    def _shapes_to_try(self, places: list[int]) -> list[Array]:
        block = self._fitter.block
        corners = np.log(self._omega[0] / block.scale.pivot) + np.multiply(
            _CORNERS, np.log(self._omega[-1] / self._omega[0])
        )
        kinds = [type(block.shapes[place]) for place in places]
        tried = []
        for exponents, rates in product(
            combinations(_EXPONENTS, kinds.count(PowerLaw)),
            combinations(corners, kinds.count(Bath)),
        ):
            values = self._fitter.means[places].copy()
            values[: len(exponents) + len(rates), SHAPE] = *exponents, *rates
            tried.append(values)
        return tried

    def of(self, parent: Candidate, places: list[int]) -> list[Candidate]:
        """One or two, with the `parent`'s lines and sources, and terms in these rising `places`."""
        fitter, omega = self._fitter, self._omega
        shapes = [fitter.block.shapes[place] for place in places]
        means, spreads = fitter.means[places], fitter.spreads[places]
        rows = (c.kind.lorentzians(c.values[None])[0] for c in parent.components)
        lines = sum(line_spectra(own, omega).sum(0) for own in rows)

        def misses(flat: Array) -> Array:
            values = means + np.c_[flat.reshape(-1, 2), np.zeros(len(means))] * spreads
            each = (s.spectra(own[None], omega)[0] for s, own in zip(shapes, values, strict=True))
            return np.append((np.log(lines + sum(each)) - self._logs) / self._errors, flat)

        found = []
        for values in self._shapes_to_try(places):
            first = ((values - means) / spreads)[:, :2].ravel()
            best = scipy.optimize.least_squares(
                misses, first, loss="soft_l1", bounds=_BOUNDS, max_nfev=_EVALUATIONS, ftol=1e-3
            )
            values[:, :2] = means[:, :2] + best.x.reshape(-1, 2) * spreads[:, :2]
            found.append((best.cost, values))
        first, *others = (values for _, values in sorted(found, key=lambda pair: pair[0]))
        kept = [first, *[own for own in others if np.abs(own - first).max() > _DISTINCT][:1]]
        each = np.array([fitter.bare(()).terms] * len(kept))
        each[:, places] = kept
        if isinstance(shapes[0], PowerLaw) and self._fid:
            each = np.array([self._with_cutoff(terms, *self._fid) for terms in each])
        return [replace(parent, terms=terms) for terms in each]

    def with_static(self, parent: Candidate) -> Candidate:
        """With a static detuning that has half of what the ensemble has below the probed band."""
        block, terms = self._fitter.block, parent.terms.copy()
        place = [type(shape) for shape in block.shapes].index(Static)
        slow = np.median(self._fitter.ensemble.variances(np.array(block.scale.band[:1])))
        terms[place, SIZE] = np.log(slow / 2 / (block.scale.level * block.scale.pivot))
        return replace(parent, terms=terms)
