"""From an estimate to its explanation."""

from collections import Counter

import numpy as np
import scipy

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.components import (
    NoiseComponent,
    line_component,
    smooth_component,
)
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.reconstruct import reconstruct
from vqns_design.analysis.sources import established_components
from vqns_design.arrays import Array
from vqns_design.inference.default.hypotheses import Component
from vqns_design.inference.simple.adequacy import adequacy
from vqns_design.inference.simple.fitter import Candidate, SimpleFitter
from vqns_design.inference.simple.search import Search
from vqns_design.model.components import Components, slots
from vqns_design.model.damping import FOUND_LOSS
from vqns_design.model.lines import LORENTZIAN, line_values
from vqns_design.model.settings import ModelSettings
from vqns_design.model.simple_spectrum import SHAPE, Bath, PowerLaw, Scale, Static, White, is_on

# The ends of a 90% interval are then good to a tenth of its half width.
_DRAWS = 128
# In nats: a model this near the best fits as well, and one with a term more is worth some draws.
_AS_GOOD, _WORTH_DRAWS = 3.0, 4.5
# In ln S. A further term leaves another what it was if it moves it by less than this.
_SAME_TERM = 0.7
_MOST_HINTS = 3


def _scale(estimate: Estimate) -> Scale:
    band = estimate.dataset.probed_band()
    pivot = float(np.sqrt(np.prod(estimate.dataset.decay_band() or band)))
    # A line at the pivot is no measure of the level.
    return Scale(band, pivot, float(np.median(estimate(pivot * np.geomspace(0.5, 2, 9)))))


def _line(peak: Peak) -> Component:
    return Component.at(LORENTZIAN, line_values(peak.area / np.pi, peak.center, peak.width, 0))


def _found_already(estimate: Estimate) -> tuple[Component, ...]:
    """The peaks, the sources and the loss at each pulse that most runs hold."""
    ensemble = estimate.ensemble
    found = [_line(peak) for peak in sorted(estimate.peaks, key=lambda peak: peak.center)]
    found += [Component.at(*pair) for pair in established_components(ensemble)]
    named = ensemble.model.named(ensemble.parameters)[Components.name]
    if (is_loss := named.kinds == FOUND_LOSS.name).any(1).mean() > 0.5:
        found.append(Component.at(FOUND_LOSS, np.median(slots(named)[is_loss], 0)))
    return tuple(found)


def _kinds(fitter: SimpleFitter, candidate: Candidate) -> Counter[str]:
    shapes = (fitter.block.shapes[place] for place in sorted(candidate.places))
    return Counter(shape.name for shape in shapes if not isinstance(shape, Static))


def _extends(fitter: SimpleFitter, other: Candidate, best: Candidate) -> bool:
    """Whether the `other` has the terms of the `best`, much as they are, and no twins of them."""
    own, its = _kinds(fitter, best), _kinds(fitter, other)
    if any(its[name] != count for name, count in own.items()):
        return False
    if [c.kind for c in other.components] != [c.kind for c in best.components]:
        return False
    omega = np.geomspace(*fitter.block.scale.band, 20)
    one, two = fitter.block.spectra(_in_order(fitter, np.array([best.terms, other.terms])), omega)
    places = np.flatnonzero(one.any(1))
    strongest = (one[places] / one.sum(0)).argmax(1)
    return bool(
        (np.abs(np.log(two[places, strongest] / one[places, strongest])) < _SAME_TERM).all()
    )


def _in_order(fitter: SimpleFitter, terms: Array) -> Array:
    """Of `terms` (R, T, 3), with the slower of two baths first, and the steeper power law."""
    terms, shapes = terms.copy(), fitter.block.shapes
    for kind, sign in ((Bath, 1), (PowerLaw, -1)):
        places = [k for k, shape in enumerate(shapes) if type(shape) is kind]
        keys = np.where(is_on(terms[:, places]), sign * terms[:, places, SHAPE], np.inf)
        terms[:, places] = np.take_along_axis(terms[:, places], keys.argsort(1)[..., None], 1)
    return terms


def _dealt(models: list[Candidate]) -> list[Candidate]:
    """One for each draw, in proportion to their evidence."""
    cumulative = np.cumsum(scipy.special.softmax([model.evidence for model in models]))
    return [models[k] for k in np.searchsorted(cumulative, (np.arange(_DRAWS) + 0.5) / _DRAWS)]


def _labels(kind: type, count: int) -> list[str]:
    if kind is White:
        return ["white floor"]
    if kind is PowerLaw:
        return ["power law"] if count == 1 else ["steep power law", "shallow power law"]
    each = {1: ["Lorentzian"], 2: ["slow", "fast"], 3: ["slow", "middle", "fast"]}[count]
    return [f"{word} bath" for word in each]


def _smooth_components(fitter: SimpleFitter, best: Candidate, terms: Array) -> list[NoiseComponent]:
    def whole(omega: Array) -> Array:
        return fitter.block.spectra(terms, omega).sum(1)

    shapes, found = fitter.block.shapes, []
    for kind in (PowerLaw, Bath, White):
        if places := [k for k in sorted(best.places) if type(shapes[k]) is kind]:
            pairs = zip(places, _labels(kind, len(places)), strict=True)
            found += [smooth_component(shapes[k], terms[:, k], label, whole) for k, label in pairs]
    return found


def explain(estimate: Estimate) -> Explanation:
    """See `Estimate.explain`."""
    if estimate.settings.method != "lm":
        own = {name: getattr(estimate.settings, name) for name in ModelSettings.model_fields}
        estimate = reconstruct(estimate.measurements, estimate.band, **own)
    fitter = SimpleFitter(estimate.ensemble, estimate.noise, _scale(estimate))
    hints = [_line(peak) for peak in estimate.possible_peaks[:_MOST_HINTS]]
    best, *others = Search(fitter, hints).run(_found_already(estimate))
    near = [c for c in others if c.evidence > best.evidence - _WORTH_DRAWS]
    # A term too weak to be named may still be there, and the intervals allow for it.
    extended = [c for c in near if _extends(fitter, c, best)]
    rivals = [c for c in near if c not in extended and c.evidence > best.evidence - _AS_GOOD]
    draws = fitter.draw(_dealt([best, *extended]), np.random.default_rng(0))

    smooth = fitter.model.columns[fitter.block.name].shared
    terms = _in_order(fitter, draws.shared[:, smooth].reshape(_DRAWS, -1, 3))
    values = slots(fitter.model.named(draws)[Components.name])
    field = fitter.model.context.settings.field
    lines = [line_component(best.components[k], values[:, k], field) for k in best.lines]
    each = [_kinds(fitter, rival) for rival in rivals]
    return Explanation(
        estimate,
        (*_smooth_components(fitter, best, terms), *sorted(lines, key=lambda c: c.frequency)),
        adequacy(fitter, best, estimate.noise.leverage),
        tuple(dict.fromkeys((*own.elements(),) for own in each if not own >= _kinds(fitter, best))),
        any(isinstance(fitter.block.shapes[place], Static) for place in best.places),
        fitter.model,
        draws,
    )
