"""The terminal's charts of a spectrum, and of the advice on it."""

from collections.abc import Sequence

import numpy as np

from vqns_design.advisor.suggestion import Profile, Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak
from vqns_design.arrays import Array
from vqns_design.campaign.history import Round
from vqns_design.reports.charts import Chart, Pins, Strip
from vqns_design.reports.raster import Layer
from vqns_design.units import NINETY_PERCENT, half_width

Band = tuple[float, float]

# In lines: a lower spectrum cannot be read, and one this high can spare lines for what is under it.
LEAST_HEIGHT, _AMPLE_HEIGHT = 6, 8
# The axis shows an interval up to this factor beyond the estimate, and this much room besides.
_INTERVAL_REACH, _HEADROOM = 3, 1.1
# A prediction is drawn where it is at most this share of the interval.
_VISIBLY_NARROWER = 0.8
_MOST_STRIPS = 6
# A zoom reaches this many half widths from a peak, and at most this factor.
_PEAK_REACH, _WIDEST_ZOOM = 10, 3
# Characters: a longer name leaves no room in the margin for its gain.
_ROOM_FOR_GAIN = 7


def _spectrum(omega: Array, middle: Array, low: Array, high: Array, seen: Array) -> Chart:
    layers = [
        Layer("unconstrained", omega, low, high, ~seen),
        Layer("interval", omega, low, high, seen),
        Layer("guess", omega, middle, where=~seen),
        Layer("line", omega, middle, where=seen),
    ]
    bottom = max(low.min(), middle.min() / _INTERVAL_REACH) / _HEADROOM
    top = min(high.max(), middle.max() * _INTERVAL_REACH) * _HEADROOM
    legend = (
        {"line": "estimate", "interval": "90% interval"} if seen.any() else {"guess": "estimate"}
    )
    legend |= {} if seen.all() else {"unconstrained": "unconstrained"}
    return Chart(
        (omega[0], omega[-1]), (bottom, top), layers, "frequency",
        y_name=["S (1/s)", "two-sided"], legend=legend,
    )  # fmt: skip


def _source_pins(estimate: Estimate, band: Band) -> list[Pins]:
    """A row for the spins within a `band`, and one for the tones, where there are any."""
    shown = [source for source in estimate.sources if band[0] <= source.frequency <= band[1]]
    return [
        Pins(f"{kind}s", kind, np.array(frequencies), "not part of S")
        for kind in ("spin", "tone")
        if (frequencies := [source.frequency for source in shown if source.kind == kind])
    ]


def _share_out(chart: Chart, lines: int, strips: Sequence[Strip] = ()) -> Chart:
    """Fit a `chart` into so many `lines`. The spectrum comes first, then `strips`, then pins."""
    spare = max(lines - 1 - LEAST_HEIGHT, 0)
    chart.strips = strips[:spare]
    chart.pins = chart.pins[: spare - len(chart.strips)]
    chart.height = max(lines - 1 - len(chart.strips) - len(chart.pins), LEAST_HEIGHT)
    return chart


def spectrum_chart(estimate: Estimate, lines: int | None = None, band: Band | None = None) -> Chart:
    """S over a `band`, in so many `lines` in all, or at a height that suits the screen."""
    omega = estimate.frequencies(band=band)
    chart = _spectrum(
        omega, estimate(omega), *estimate.interval(omega), estimate.constrained(omega)
    )
    bounded = omega[estimate.is_upper_bound(omega)]
    bound = [Pins("upper bound", "bound", bounded, "T1 is unknown")] if bounded.size else []
    chart.pins = [*_source_pins(estimate, band or estimate.band), *bound]
    return _share_out(chart, lines) if lines else chart


def peak_chart(estimate: Estimate, peak: Peak, lines: int) -> Chart:
    """S around one `peak`."""
    reach = min(1 + _PEAK_REACH * peak.width / peak.center, _WIDEST_ZOOM)
    return spectrum_chart(estimate, lines, (peak.center / reach, peak.center * reach))


def round_chart(past: Round, lines: int) -> Chart:
    columns = past.omega, past.spectrum, past.low, past.high, past.constrained
    return _share_out(_spectrum(*map(np.array, columns)), lines)


def _relative(sensitivity: Array) -> Array:
    """Over its maximum. The sensitivity of a T1 curve is 0 everywhere."""
    return sensitivity / (sensitivity.max() or 1.0)


def _profile(step: Suggestion) -> Profile:
    assert step.profile is not None
    return step.profile


def _target_chart(estimate: Estimate, profile: Profile) -> Chart:
    return spectrum_chart(estimate, band=(profile.omega[0], profile.omega[-1]))


def _uncertainty_strip(label: str, profile: Profile, spreads: Array) -> Strip:
    widest = half_width(spreads.max()).replace("a factor of", "factor")
    return Strip(label, profile.omega, spreads / profile.before.max(), f"up to {widest}", "yellow")


def _sensitivity_strip(steps: Sequence[Suggestion], note: str, is_first: bool = True) -> Strip:
    """Where any of the `steps` is sensitive."""
    values = np.max([_relative(_profile(step).sensitivity) for step in steps], axis=0)
    return Strip("sensitivity" * is_first, _profile(steps[0]).omega, values, note, "green")


def _step_strips(steps: Sequence[Suggestion], most: int, is_round: bool) -> list[Strip]:
    """One for each step. Of a round the last takes the rest, and of a ranking the rest go."""
    strips = []
    for index, step in enumerate(steps[:most]):
        own, note = [step], str(step.sequence)
        if is_round and index == most - 1 and len(steps) > most:
            own, note = [*steps[index:]], f"{len(steps) - index} more" if index else "of the round"
        elif not is_round and len(note) <= _ROOM_FOR_GAIN:
            note += f" gain {step.gain:.0%}"
        strips.append(_sensitivity_strip(own, note, not index))
    return strips


def advice_chart(
    estimate: Estimate, steps: Sequence[Suggestion], lines: int, is_round: bool
) -> Chart:
    """S over the target, its uncertainty, and where the `steps` are sensitive, in so many `lines`.

    The steps are all to be measured if they are a round, and else they are a ranking.
    """
    first = _profile(steps[0])
    chart = _target_chart(estimate, first)
    chart.pins = [pins for pins in chart.pins if pins.mark != "bound"]  # the words tell of that
    room = lines - 1 - _AMPLE_HEIGHT - len(chart.pins)
    strips = _step_strips(steps, int(np.clip(room - 1, 1, _MOST_STRIPS)), is_round)
    if room > 1:
        strips.insert(0, _uncertainty_strip("uncertainty", first, first.before))
    return _share_out(chart, lines, strips)


def prediction_chart(estimate: Estimate, steps: Sequence[Suggestion], lines: int) -> Chart:
    """As `advice_chart`, with the interval that the `steps` would leave behind the estimate."""
    profile = _profile(steps[-1])
    chart = _target_chart(estimate, profile)
    middle, factor = estimate(profile.omega), np.exp(NINETY_PERCENT * profile.after)
    narrows = profile.after < _VISIBLY_NARROWER * profile.before
    predicted = Layer("predicted", profile.omega, middle / factor, middle * factor, narrows)
    chart.layers = [*chart.layers, predicted]
    chart.legend |= {"predicted": "afterwards"} if narrows.any() else {}
    name = str(steps[0].sequence) if len(steps) == 1 else "of the round"
    strips = [
        _sensitivity_strip(steps, name),
        _uncertainty_strip("uncertainty", profile, profile.before),
        _uncertainty_strip("afterwards", profile, profile.after),
    ]
    return _share_out(chart, lines, strips if lines > _AMPLE_HEIGHT + len(strips) else strips[:1])
