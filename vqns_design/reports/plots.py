"""The terminal's charts of a spectrum, of advice, and of one curve."""

from collections.abc import Callable, Sequence

import numpy as np
from rich.console import Group

from vqns_design.advisor.suggestion import Profile, Suggestion
from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.campaign.history import Round
from vqns_design.reports.charts import Chart, Layer, Pins, Strip
from vqns_design.reports.kinds import KINDS, is_record, steady_frequency
from vqns_design.reports.words import Words
from vqns_design.units import NINETY_PERCENT, format_frequency, format_time, half_width

SPECTRUM_TITLE = "S(ω) in 1/s, two-sided, against ω/2π; 90% interval; ? unconstrained"
# In lines: a lower chart shows no shape.
LEAST_HEIGHT = 3
_LONGEST_LABEL = 9
# A floor that is further below a periodogram is not worth the room.
_FLOOR_REACH = 10


def _spectrum(
    omega: Array, middle: Array, low: Array, high: Array, seen: Array, height: int
) -> Chart:
    layers = [
        Layer("unconstrained", omega, low, high),
        Layer("interval", omega, low, high, seen),
        Layer("guess", omega, middle, where=~seen),
        Layer("line", omega, middle, where=seen),
    ]
    limits = max(low.min(), middle.min() / 3) / 1.1, min(high.max(), middle.max() * 3) * 1.1
    return Chart((omega[0], omega[-1]), limits, layers, format_frequency, height)


def source_pins(estimate: Estimate, band: tuple[float, float]) -> list[Pins]:
    """A row for the spins within a `band`, and one for the tones, where there are any."""
    shown = [source for source in estimate.sources if band[0] <= source.frequency <= band[1]]
    return [
        Pins(f"{kind}s", kind, np.array(frequencies), "not in S")
        for kind in ("spin", "tone")
        if (frequencies := [source.frequency for source in shown if source.kind == kind])
    ]


def spectrum_chart(
    estimate: Estimate, height: int = 10, band: tuple[float, float] | None = None
) -> Chart:
    omega = estimate.frequencies(band=band)
    chart = _spectrum(
        omega, estimate(omega), *estimate.interval(omega), estimate.constrained(omega), height
    )
    bounded = omega[estimate.is_upper_bound(omega)]
    bound = [Pins("upper bound", "bound", bounded, "no T1")] if bounded.size else []
    chart.pins = [*source_pins(estimate, band or estimate.band), *bound]
    return chart


def round_chart(past: Round, height: int = 10) -> Chart:
    omega, middle, low, high, seen = map(
        np.array, (past.omega, past.spectrum, past.low, past.high, past.constrained)
    )
    return _spectrum(omega, middle, low, high, seen, height)


def _target_chart(estimate: Estimate, profile: Profile, height: int) -> Chart:
    """The spectrum over the target, and under it the uncertainty."""
    target, worst = (profile.omega[0], profile.omega[-1]), profile.before.max()
    chart = spectrum_chart(estimate, height, target)
    # The rows of sources take their lines from the spectrum, if it has them to spare.
    chart.pins = source_pins(estimate, target)[: max(height - LEAST_HEIGHT, 0)]
    chart.height -= len(chart.pins)
    before = profile.before / worst
    chart.strips = [Strip("uncertainty", profile.omega, before, half_width(worst), "yellow")]
    return chart


def relative(sensitivity: Array) -> Array:
    """G over its maximum. That of a T1 curve is 0 everywhere."""
    return sensitivity / (sensitivity.max() or 1.0)


def _profile(step: Suggestion) -> Profile:
    assert step.profile is not None
    return step.profile


def _g_strip(label: str, steps: Sequence[Suggestion], note: str) -> Strip:
    """Where any of the `steps` is sensitive."""
    g = np.max([relative(_profile(step).sensitivity) for step in steps], axis=0)
    return Strip(label, _profile(steps[0]).omega, g, note, "green")


def advice_chart(
    estimate: Estimate,
    suggestions: Sequence[Suggestion],
    height: int,
    first_rank: int = 1,
    predict: bool = False,
) -> Chart:
    """The spectrum over the target, and under it the uncertainty and each ranked suggestion's G.

    With `predict`, the interval that the first suggestion would leave is drawn and stripped too.
    """
    first = _profile(suggestions[0])
    chart = _target_chart(estimate, first, height)
    strips = list(chart.strips)
    if predict:
        middle, factor = estimate(first.omega), np.exp(NINETY_PERCENT * first.after)
        predicted = Layer("predicted", first.omega, middle / factor, middle * factor)
        chart.layers = [*chart.layers[:2], predicted, *chart.layers[2:]]
        after, widest = first.after / first.before.max(), half_width(first.after.max())
        strips.append(Strip("afterwards", first.omega, after, widest, "magenta"))
    for rank, step in enumerate(suggestions, first_rank):
        strips.append(_g_strip(f"{rank} {_label(step)}", [step], f"G, gain {step.gain:.0%}"))
    chart.strips = strips
    return chart


def _label(step: Suggestion) -> str:
    """Short enough for the margin, where the end of a name is what tells it from others."""
    name = str(step.sequence)
    return name if len(name) <= _LONGEST_LABEL or "@" not in name else name[name.index("@") :]


def round_advice_chart(
    estimate: Estimate, steps: Sequence[Suggestion], height: int, most_strips: int
) -> Chart:
    """As `advice_chart`, for steps that are all to be measured. The last strip takes the rest."""
    chart, last = _target_chart(estimate, _profile(steps[0]), height), most_strips - 1
    strips = [_g_strip(_label(step), [step], "G") for step in steps[:last]]
    rest = steps[last:]
    label = _label(rest[0]) if len(rest) == 1 else f"{len(rest)} more" if last else "this round"
    chart.strips = [*chart.strips, *strips, _g_strip(label, rest, "G")]
    return chart


def _curve_title(estimate: Estimate, index: int) -> str:
    sequence = estimate.measurements[index].sequence
    parts = [f"{sequence}: data (o) and fit against total time"]
    if decay := fit_decay(estimate, index):
        parts.append(f"{KINDS[sequence.kind].decay} {format_time(decay.t2)}")
    if omega := steady_frequency(sequence):
        parts.append(f"at {format_frequency(omega)}")
    return ", ".join(parts)


def _over_residuals(
    title: str, chart: Chart, x: Array, scores: Array, x_label: Callable[[float], str]
) -> Group:
    reach, span = max(3.0, float(np.ceil(np.abs(scores).max()))), np.array(chart.x_range)
    layers = [Layer("zero", span, 0 * span), Layer("point", x, scores)]
    return Group(
        Words(title, "bold"),
        chart,
        Words("Residuals, in units of the errors", "bold"),
        Chart(chart.x_range, (-reach, reach), layers, x_label, 5, chart.log_x, log_y=False),
    )


def _record_chart(estimate: Estimate, index: int, height: int) -> Group:
    fit = estimate.periodogram(index)
    shown = np.concatenate([fit.power, fit.model])
    limits = np.clip(fit.floor.min(), shown.min() / _FLOOR_REACH, shown.min()), shown.max()
    layers = [
        Layer("zero", fit.omega, fit.floor),
        Layer("line", fit.omega, fit.model),
        Layer("point", fit.omega, fit.power),
    ]
    chart = Chart((fit.omega[0], fit.omega[-1]), limits, layers, None, height)
    title = "record: periodogram (o) in 1/s, fit and white floor (-) against ω/2π"
    return _over_residuals(title, chart, fit.omega, estimate.residuals(index), format_frequency)


def curve_chart(estimate: Estimate, index: int, height: int = 10) -> Group:
    """One curve with its fit, or a record's periodogram, over its residuals."""
    curve = estimate.measurements[index]
    if is_record(curve.sequence):
        return _record_chart(estimate, index, height)
    span = curve.times.min(), curve.times.max()
    times = estimate.plotting_times(index)
    model, scores = estimate.fitted_signal(index, times), estimate.residuals(index)
    limits = min(model.min(), curve.coherence.min()), max(model.max(), curve.coherence.max())
    # With both a low and a high, a dip that is narrower than a column is drawn to its bottom.
    upper = [Layer("line", times, model, model), Layer("point", curve.times, curve.coherence)]
    if curve.signal != "raw" and limits[0] < 0:
        upper.insert(0, Layer("zero", times, 0 * times))
    chart = Chart(span, limits, upper, None, height, log_x=False, log_y=False)
    return _over_residuals(_curve_title(estimate, index), chart, curve.times, scores, format_time)
