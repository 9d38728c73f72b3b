"""Results as rows of words, shared by the terminal, the interactive screen and the HTML page."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.decay_time import DecayFit, fit_decay
from vqns_design.analysis.estimate import Estimate, Interval
from vqns_design.analysis.names import source_names
from vqns_design.analysis.peaks import Peak
from vqns_design.campaign.history import Entry, Round
from vqns_design.campaign.settings import Settings
from vqns_design.data.measurement import Measurement
from vqns_design.units import (
    TIME_UNITS,
    best_unit,
    counted,
    format_band,
    format_frequency,
    format_span,
    format_time,
    format_with_error,
    half_width,
)

# A line that fewer runs hold is as likely to be noise, and is not mentioned.
_HINT_SHARE = 0.25
# As many as fit on a line or two.
PEAKS_NAMED, _ALIASES_NAMED, _ADVICE_NAMED = 4, 3, 3
# Powers of ten that read more easily written out.
_PLAIN_EXPONENTS = range(-1, 4)


class Rows(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def _scientific(value: float, error: float) -> str:
    exponent = math.floor(math.log10(value))
    if exponent in _PLAIN_EXPONENTS:
        return format_with_error(value, error)
    return f"({format_with_error(value / 10**exponent, error / 10**exponent)})e{exponent}"


def scientific_number(value: float) -> str:
    """Two digits: '470' or '1.2e4'."""
    return f"{float(f'{value:.2g}'):.3g}".replace("e+0", "e").replace("e-0", "e-")


def peak_rows(peaks: Sequence[Peak], field: float | None) -> Rows:
    rows = [
        [
            format_frequency(peak.center, peak.center_error),
            format_frequency(peak.width, peak.width_error),
            _scientific(peak.area, peak.area_error),
            f"{peak.share:.0%}",
            *([", ".join(peak.nuclei(field)) or "none"] if field else []),
        ]
        for peak in peaks
    ]
    return Rows(
        ["peak", "half width", "area (1/s²)", "runs", *(["nucleus"] if field else [])], rows
    )


def peak_notes(estimate: Estimate, field: float | None) -> list[str]:
    """What might make a peak something other than it seems, and lines that are only hinted at."""
    notes = []
    for peak in estimate.peaks:
        here = format_frequency(peak.center)
        if peak.harmonics and 1 not in peak.harmonics:
            through = " and ".join(map(str, peak.harmonics[:_ALIASES_NAMED]))
            notes.append(
                f"{here} is seen only through filter harmonics {through}, so it could be an alias."
            )
        if field and not peak.nuclei(field) and (mimics := peak.alias_nuclei(field)):
            notes.append(
                f"{here} matches no nucleus, but could be an alias of "
                f"{', '.join(mimics[:_ALIASES_NAMED])} that frequency."
            )
        elif field and (
            mimics := tuple(m for m in peak.alias_nuclei(field) if m.startswith(("1H", "13C")))
        ):
            notes.append(f"{here} could also be an alias of {', '.join(mimics)} that frequency.")
    for rivals in dict.fromkeys(peak.rivals for peak in estimate.peaks if peak.rivals):
        places = ", ".join(format_frequency(p.center) for p in estimate.peaks if p.rivals == rivals)
        notes.append(f"{places} could also be {_rival_words(rivals)}.")
    low, high = estimate.band
    if hints := [
        peak
        for peak in estimate.possible_peaks
        if (peak.doubt or low <= peak.center <= high) and peak.share >= _HINT_SHARE
    ]:
        places = ", ".join(map(_hint_words, hints[:PEAKS_NAMED]))
        notes.append(f"Possible lines, not established: {places}.")
    return notes


def _rival_words(rivals: Sequence[str]) -> str:
    return f"a weak {' or '.join(rivals)}"


def _hint_words(peak: Peak) -> str:
    why = peak.doubt or f"{peak.share:.0%} of runs"
    rivals = f"; or {_rival_words(peak.rivals)}" if peak.rivals else ""
    return f"{format_frequency(peak.center)} ({why}{rivals})"


def unconstrained_words(estimate: Estimate) -> str:
    return "; ".join(map(format_band, estimate.unconstrained)) or "no part of the band"


def _t2_words(decay: DecayFit | None) -> str:
    if decay is None:
        return "not seen"
    unit, size = best_unit(decay.t2, TIME_UNITS)
    return f"{format_with_error(decay.t2 / size, decay.error / size)} {unit}"


def curve_rows(estimate: Estimate, ids: Sequence[int], entries: Sequence[Entry] = ()) -> Rows:
    """Each curve's fit. It is named as among the campaign's `entries`, if those are given."""
    others = [entry.measurement for entry in entries]
    names = source_names([*others, *estimate.measurements])[len(others) :]
    rows = [
        [
            str(id),
            str(curve.sequence),
            str(len(curve)),
            f"{fit.reduced_chi2:.2f}",
            f"{fit.rms:.3f}",
            _t2_words(fit_decay(estimate, index)),
            fit.verdict,
            names[index],
        ]
        for index, (id, curve, fit) in enumerate(
            zip(ids, estimate.measurements, estimate.curves, strict=True)
        )
    ]
    return Rows(
        ["id", "sequence", "points", "χ²/dof", "RMS", "T2 of the curve", "fit", "source"], rows
    )


def prediction_rows(predictions: dict[str, Interval]) -> Rows:
    rows = [
        [name, format_time(t2.value), format_span(t2.low, t2.high)]
        for name, t2 in predictions.items()
    ]
    return Rows(["sequence", "predicted T2", "90% interval"], rows)


def entry_rows(entries: Sequence[Entry], mark: str = "") -> Rows:
    """An excluded curve has the `mark` after its id, or without one the reason after its name."""
    rows = [
        [
            f"{e.id}{'' if e.excluded is None else mark}",
            str(e.measurement.sequence),
            str(len(e.times)),
            span_words(e.measurement),
            name + ("" if mark or e.excluded is None else f" (excluded: {e.excluded})"),
        ]
        for e, name in zip(entries, source_names([e.measurement for e in entries]), strict=True)
    ]
    return Rows(["id", "sequence", "points", "total time", "source"], rows)


def round_rows(rounds: Sequence[Round]) -> Rows:
    rows = [
        [
            str(number),
            str(len(past.curves)),
            half_width(past.uncertainty),
            past.verdict,
            str(len(past.peaks)),
            ", ".join(step.sequence.partition(":")[0] for step in past.advice[:_ADVICE_NAMED]),
        ]
        for number, past in enumerate(rounds, 1)
    ]
    return Rows(["round", "curves", "90% interval", "verdict", "peaks", "advice"], rows)


def suggestion_rows(suggestions: Sequence[Suggestion]) -> Rows:
    rows = [
        [str(rank), str(s.sequence), format_span(s.times[0], s.times[-1]), format_band(s.band),
         "" if s.narrowing is None else f"{s.narrowing:.0%}"]
        for rank, s in enumerate(suggestions, 1)
    ]  # fmt: skip
    return Rows(["rank", "sequence", "total time", "probes", "narrows"], rows)


def settings_words(settings: Settings) -> str:
    """The band, the pulse limit, and whatever else differs from its default."""
    parts = [f"band {format_band(settings.band)}" if settings.band else "no band set"]
    parts.append(f"up to {counted(settings.limits.max_pulses, 'pulse')}")
    if settings.field:
        parts.append(f"field {settings.field * 1e4:.5g} G")
    if settings.goal:
        parts.append(f"goal ±{100 * settings.goal:.3g}%")
    changed = settings.limits.model_dump(exclude_defaults=True, exclude={"max_pulses"})
    changed |= settings.fit.model_dump(exclude_defaults=True) | (
        {"seed": settings.seed} if settings.seed else {}
    )
    for name, value in changed.items():
        if name in ("pulse_width", "min_spacing", "clock_step", "max_time", "overhead", "t1"):
            value = format_time(value, 4)
        elif name == "omega0":
            value = format_frequency(value)
        shown = (
            "+".join(value)
            if isinstance(value, tuple)
            else f"{value:.3g}"
            if isinstance(value, float)
            else value
        )
        parts.append(f"{name.replace('_', ' ')} {shown}")
    return ", ".join(parts)


def span_words(curve: Measurement) -> str:
    return format_span(curve.times.min(), curve.times.max())


def probed_words(curve: Measurement) -> str:
    """The band through which the filter's peak moves; empty if all times are 0."""
    if not (timed := curve.times[curve.times > 0]).size:
        return ""
    low, high = curve.sequence.passband([timed.max(), timed.min()])
    return format_band((low, high))


def signal_words(curve: Measurement) -> list[str]:
    """What the fit will take a curve's values and pulses to be."""
    kind = {
        "coherence": "normalised coherence",
        "scaled": "contrast to be fitted",
        "raw": "contrast and baseline to be fitted",
    }
    words = [
        f"{kind[curve.signal]}, errors {'to be estimated' if curve.sigma is None else 'given'}"
    ]
    if width := curve.sequence.pulse_width:
        words.append(f"pulses of {format_time(width, 4)}")
    if curve.group is not None:
        words.append(f"in the group {curve.group}")
    if isinstance(detuning := curve.detuning, float):
        words.append(f"fringes near {format_frequency(detuning)} to be fitted")
    return [*words, "fringes to be fitted"] if detuning == "auto" else words


def measurement_words(curve: Measurement) -> str:
    """What was understood of a curve, for the user to check."""
    words = (
        f"{curve.sequence} ({counted(curve.sequence.n_pulses, 'pulse')}), "
        f"{counted(len(curve), 'point')}, total time {span_words(curve)}"
    )
    if band := probed_words(curve):
        words += f", probing {band}"
    return "; ".join([words, *signal_words(curve)])
