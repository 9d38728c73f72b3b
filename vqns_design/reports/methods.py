"""The paragraph of a paper that says how this spectrum was found, and what limits it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from vqns_design import __version__
from vqns_design.advisor.wording import listed
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.analysis.flaws import percent
from vqns_design.analysis.shares import SIGNIFICANT_SHARE
from vqns_design.data.measurement import Measurement
from vqns_design.reports.journal.cautions import alias_words, ranges_words
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.scene import is_simulated
from vqns_design.reports.journal.style import sequence_label
from vqns_design.reports.kinds import by_kind, steady_frequency
from vqns_design.units import counted, format_band, format_span, format_time

CREDIT = "Shitara and Montoya-Castillo (arXiv:2411.17064)"
_MOST_LISTED = 8
_FLAWS = {
    "strength": "the noise strength",
    "contrast": "the contrast",
    "baseline": "the baseline",
    "wander": "the wander of the baseline within a sweep",
    "T1 drift": "T1",
    "lock offset": "the level at which a spin lock settles",
}
_SOURCES = {"spin": "coherent spin", "fluctuator": "two-level fluctuator", "tone": "tone"}


def _curves_words(kind: str, curves: Sequence[Measurement]) -> str:
    sequences, count = sorted((m.sequence for m in curves), key=lambda s: s.n_pulses), len(curves)
    if kind == "sweep":
        names = list(dict.fromkeys(map(sequence_label, sequences)))
        which = listed(names) if len(names) <= _MOST_LISTED else f"{names[0]} to {names[-1]}"
        return f"{counted(count, 'coherence decay')} ({which})"
    if kind == "relaxation":
        return counted(count, "T1 curve")
    if kind == "frequency record":
        lengths = [float(np.ptp(m.times)) for m in curves]
        return f"{counted(count, kind)} ({format_span(min(lengths), max(lengths))} long)"
    omega = [steady_frequency(sequence) or 0.0 for sequence in sequences]
    noun = "pulse train" if kind == "train" else kind
    return f"{counted(count, noun)} (at {format_band((min(omega), max(omega)))})"


def _data(estimate: Estimate) -> Iterator[str]:
    curves = estimate.measurements
    parts = [_curves_words(kind, [curves[k] for k in own]) for kind, own in by_kind(curves).items()]
    yield (
        f"The noise spectrum from {format_band(estimate.band)} was reconstructed from "
        f"{'simulated data: ' * is_simulated(estimate)}{listed(parts)}, with "
        f"{counted(sum(map(len, curves)), 'point')} in all. We used vqns-design {__version__}, "
        f"which builds on the variational quantum noise spectroscopy of {CREDIT}."
    )


def _convention(scale: Scale) -> Iterator[str]:
    convention = scale.convention
    noise = "β/2π" if convention.units == "Hz" else "β"
    if ratio := convention.gyromagnetic_ratio:
        noise = f"the field β/γ, with γ/2π = {ratio / (2e9 * np.pi):.6g} GHz/T"
    measure = "df" if convention.units == "Hz" else "dω/2π"
    yield (
        f"With H = β(t)σz/2, S is the {scale.sides} power spectral density of {noise}, in "
        f"{scale.density_unit}; the variance is ∫S {measure} over "
        f"{'positive' if convention.one_sided else 'positive and negative'} frequencies."
    )


def _model(estimate: Estimate) -> Iterator[str]:
    curves, recordings = estimate.measurements, estimate.dataset.recordings
    pulsed = [m.sequence for m in curves if m.sequence.kind in ("sweep", "train")]
    widths = [sequence.pulse_width for sequence in pulsed if sequence.n_pulses]
    pulses = ", with the π pulses taken as instantaneous" if widths else ""
    if any(widths):
        pulses = f", with rectangular π pulses of {format_span(min(widths), max(widths))}"
    if pulsed:
        yield f"Decays were modelled by filter functions, for stationary Gaussian noise{pulses}."
    if "spin lock" in by_kind(curves):
        yield "Spin locks were modelled to second order in the noise."
    if estimate.dataset.is_record.any():
        yield "Records entered through their periodograms, with Whittle's likelihood."
    if sources := Counter(source.kind for source in estimate.sources):
        named = listed(counted(count, _SOURCES[kind]) for kind, count in sources.items())
        apart = listed([f"{kind}s" for kind in sources if kind != "fluctuator"] or [""])
        yield (
            f"The fit also holds {named}, each with its own factor in the coherence"
            + "; S includes the spectrum of any fluctuator" * ("fluctuator" in sources)
            + (f"; {apart} are not part of S." if apart else ".")
        )
    decays = ~estimate.dataset.is_record
    own = {
        "the contrast": (recordings.unknown_contrast & decays).sum(),
        "the baseline": (recordings.unknown_baseline & decays).sum(),
        "the Ramsey fringes": recordings.has_fringes.sum(),
    }
    if fitted := [f"{name} of {counted(int(n), 'curve')}" for name, n in own.items() if n]:
        yield f"Together with S we fitted {listed(fitted)}."
    losses = estimate.ensemble.quantity("pulse loss")[:, 0]
    if np.mean(losses > 0) >= SIGNIFICANT_SHARE:
        yield f"Each pulse was found to lose {100 * np.median(losses):.2g}% of the contrast."
    if t1 := estimate.t1:
        origin = "fitted together with the spectrum"
        if "relaxation" not in by_kind(curves) and (given := estimate.settings.t1):
            spread = percent(estimate.settings.t1_uncertainty)
            origin = f"from a prior value of {format_time(given)} ± {spread}"
        yield f"Relaxation was included with T1 = {format_time(t1.value)}, {origin}."


def _solver(estimate: Estimate) -> Iterator[str]:
    settings, fits = estimate.settings, len(estimate.ensemble)
    if settings.method == "lm":
        strength = f" (regularisation {settings.regularisation:g})" * (settings.regularisation != 1)
        yield (
            "S is a sum of Lorentzians: a smooth background under a Gaussian-process "
            f"prior{strength}, and such lines as the Bayesian evidence supports. It was fitted to "
            "all the data at once by the Levenberg–Marquardt method. We give the median and the "
            f"pointwise 90% interval of {fits} fits, each with the data and the prior redrawn "
            "(randomised maximum likelihood)."
        )
    else:
        optimiser = {"adam": "Adam", "adamw": "AdamW"}[settings.method]
        yield (
            f"S is a sum of Lorentzians, fitted by {optimiser} as in that paper. We give the mean "
            f"of {fits} fits from random starts. Their spread is the interval, which does not "
            "allow for the noise in the data."
        )
    common = [
        f"{_FLAWS.get(f.name, f.name)} ({percent(f.spread.value)})"
        for f in estimate.flaws
        if f.spread.value
    ]
    if common:
        yield f"Each curve was allowed its own random error in {listed(common)}."
    if odd := {curve for flaw in estimate.flaws for curve in flaw.odd}:
        yield f"We let {counted(len(odd), 'curve')} differ from the others in readout or noise."


def _quality(estimate: Estimate, excluded: int) -> Iterator[str]:
    dataset = estimate.dataset
    if guessed := int((~dataset.has_errors & ~dataset.is_record).sum()):
        yield f"The errors of {counted(guessed, 'curve')} were estimated from the scatter."
    scales = [
        fit.error_scale
        for fit, stated in zip(estimate.curves, dataset.has_errors, strict=True)
        if stated
    ]
    if raised := [scale for scale in scales if round(scale, 1) > 1]:
        yield (
            f"The stated errors of {counted(len(raised), 'curve')} were scaled up to match the "
            f"residuals, by a factor of up to {max(raised):.1f}."
        )
    left = [counted(excluded, "further curve")] * bool(excluded)
    if outliers := int(estimate.noise.outliers.sum()):
        left.append(counted(outliers, "outlying point"))
    if left:
        yield f"We left out {listed(left)}."
    yield f"The reduced χ² is {estimate.reduced_chi2:.2f}."
    if estimate.verdict != "good":
        yield f"The program's own checks rate the fit as {estimate.verdict}."
    if bounded := estimate.upper_bound_ranges():
        yield f"Since T1 is not known, S is only an upper bound {ranges_words(bounded)}."
    if free := estimate.unconstrained:
        yield f"The data do not constrain S {ranges_words(free)}."
    yield from alias_words(estimate)


def methods_paragraph(
    estimate: Estimate,
    scale: Scale | None = None,
    explanation: Explanation | None = None,
    excluded: int = 0,
) -> str:
    """What is true of this fit, and nothing that only could have been.

    Args:
        estimate: The fit to describe.
        scale: The units in which S is shown. By default two-sided, in 1/s.
        explanation: Its simplest physical model, if that is quoted too.
        excluded: How many curves of the campaign were not used.
    """
    sentences = [
        *_data(estimate), *_convention(scale or Scale()), *_model(estimate), *_solver(estimate),
        *_quality(estimate, excluded),
    ]  # fmt: skip
    if explanation is not None and explanation.fits:
        sentences += [explanation.summary, "It was fitted to the measurements, not to S."]
        # The first of its notes repeats a verdict that is not good.
        sentences += explanation.notes[explanation.estimate.verdict != "good" :]
    return " ".join(sentences)
