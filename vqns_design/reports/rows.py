"""Results as rows of words, shared by the terminal, the interactive screen and the HTML page."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.habits import lasting_limits, with_probes_in_use
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.wording import flag_of, limit_words
from vqns_design.analysis.decay_time import DecayFit, fit_decay
from vqns_design.analysis.estimate import Estimate, Interval
from vqns_design.analysis.names import source_names
from vqns_design.analysis.peaks import Peak
from vqns_design.campaign.history import Entry, Round
from vqns_design.campaign.settings import Settings
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.sequences import ProbeKind, PulseSequence
from vqns_design.reports.kinds import KINDS, by_kind, is_record, steady_frequency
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
# A part of the band that spans a smaller ratio is not worth naming.
_SLIVER = 2
# The limits that are inferred anew for each round.
_GROWING = "max_pulses", "min_spacing", "max_time"
_TIME_SETTINGS = (
    "pulse_width",
    "block_gap",
    "min_spacing",
    "clock_step",
    "max_time",
    "overhead",
    "t1",
)


class Rows(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, columns: dict[str, list[str]]) -> "Rows":
        return cls(list(columns), [*map(list, zip(*columns.values(), strict=True))])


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


def parts_words(estimate: Estimate) -> str:
    """The interval in each constrained part, where a record's gap would dominate their mean."""
    edges = [estimate.band[0], *np.ravel(estimate.unconstrained), estimate.band[1]]
    parts = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > _SLIVER * a]
    if len(parts) < 2 or "frequency record" not in by_kind(estimate.measurements):
        return ""
    return "; ".join(
        f"{half_width(estimate.mean_uncertainty(part))} over {format_band(part)}" for part in parts
    )


def _t2_words(decay: DecayFit | None) -> str:
    if decay is None:
        return "not seen"
    unit, size = best_unit(decay.t2, TIME_UNITS)
    return f"{format_with_error(decay.t2 / size, decay.error / size)} {unit}"


def _kind_columns(estimate: Estimate, kind: ProbeKind, own: Sequence[int]) -> dict[str, list[str]]:
    """What is told of the curves of one `kind`, which are at the positions `own`."""
    curves, fits = [estimate.measurements[k] for k in own], [estimate.curves[k] for k in own]
    columns = {KINDS[kind].noun: [str(curve.sequence) for curve in curves]}
    if kind in ("sweep", "relaxation"):
        columns["points"] = [str(len(curve)) for curve in curves]
    else:
        columns["probes"] = [probed_words(curve) for curve in curves]
    columns["χ²/dof"] = [f"{fit.reduced_chi2:.2f}" for fit in fits]
    if "points" in columns:
        columns["RMS"] = [f"{fit.rms:.3f}" for fit in fits]
    if decay := KINDS[kind].decay:
        columns[f"{decay} of the curve"] = [_t2_words(fit_decay(estimate, k)) for k in own]
    return columns | {"fit": [fit.verdict for fit in fits]}


def curve_tables(
    estimate: Estimate, ids: Sequence[int], entries: Sequence[Entry] = ()
) -> list[Rows]:
    """Each curve's fit, in a table for each kind. It is named as among the campaign's `entries`."""
    others = [entry.measurement for entry in entries]
    names = source_names([*others, *estimate.measurements])[len(others) :]
    tables = []
    for kind, own in by_kind(estimate.measurements).items():
        columns = {
            "id": [str(ids[k]) for k in own],
            **_kind_columns(estimate, kind, own),
            "source": [names[k] for k in own],
        }
        tables.append(Rows.of(columns))
    return tables


def t1_words(estimate: Estimate) -> str:
    """The T1 that the fit holds, and where it comes from; empty if it holds none."""
    if not (t1 := estimate.t1):
        return ""
    curves = len(by_kind(estimate.measurements).get("relaxation", ()))
    origin = f"fitted with {counted(curves, 'T1 curve')}" if curves else "from --t1 and the decays"
    return f"{format_time(t1.value, 4)} (90%: {format_span(t1.low, t1.high)}), {origin}"


def prediction_rows(predictions: dict[str, Interval]) -> Rows:
    rows = [
        [name, format_time(t2.value), format_span(t2.low, t2.high)]
        for name, t2 in predictions.items()
    ]
    is_t2 = not any(name.startswith(("spinlock", "t1")) for name in predictions)
    return Rows(["sequence", f"predicted {'T2' if is_t2 else 'decay time'}", "90% interval"], rows)


def _probed_in_brief(curve: Measurement) -> str:
    """Of a record only the top, and nothing of a sweep, whose times say as much."""
    _, to, top = ("" if curve.sequence.kind == "sweep" else probed_words(curve)).rpartition("to ")
    return f"up to {top}" if to else top


def entry_rows(entries: Sequence[Entry], mark: str = "") -> Rows:
    """An excluded curve has the `mark` after its id, or without one the reason after its name."""
    curves = [entry.measurement for entry in entries]
    columns = {
        "id": [f"{e.id}{'' if e.excluded is None else mark}" for e in entries],
        "sequence": [str(curve.sequence) for curve in curves],
        "points": [str(len(curve)) for curve in curves],
        "total time": [span_words(curve) for curve in curves],
    }
    probed = [_probed_in_brief(curve) for curve in curves]
    if any(probed):
        columns["probes"] = probed
    columns["source"] = [
        name + ("" if mark or e.excluded is None else f" (excluded: {e.excluded})")
        for e, name in zip(entries, source_names(curves), strict=True)
    ]
    return Rows.of(columns)


def _short_name(stored: str) -> str:
    return str(PulseSequence.parse(stored))


def round_rows(rounds: Sequence[Round]) -> Rows:
    rows = [
        [
            str(number),
            str(len(past.curves)),
            half_width(past.uncertainty),
            past.verdict,
            str(len(past.peaks)),
            ", ".join(_short_name(step.sequence) for step in past.advice[:_ADVICE_NAMED]),
        ]
        for number, past in enumerate(rounds, 1)
    ]
    return Rows(["round", "curves", "90% interval", "verdict", "peaks", "advice"], rows)


def _band_words(step: Suggestion) -> str:
    if omega := steady_frequency(step.sequence):
        return format_frequency(omega)
    return "" if step.sequence.kind == "relaxation" else format_band(step.band)


def suggestion_rows(suggestions: Sequence[Suggestion]) -> Rows:
    """A ranking, with the gain that orders it."""
    columns = {
        "rank": [str(rank) for rank, _ in enumerate(suggestions, 1)],
        "sequence": [str(s.sequence) for s in suggestions],
        "gain": ["" if s.gain is None else f"{s.gain:.0%}" for s in suggestions],
        "probes": [_band_words(s) for s in suggestions],
    }
    if any(s.settles for s in suggestions):
        return Rows.of(columns | {"settles": [s.settles or "" for s in suggestions]})
    spans = [format_span(s.times[0], s.times[-1]) for s in suggestions]
    return Rows.of(columns | {"total time": spans})


def inferred_words(settings: Settings, curves: Sequence[Measurement]) -> str:
    """The limits that are not set, as they follow from the `curves`; empty if none does."""
    given = settings.limits
    limits = lasting_limits(with_probes_in_use(given, curves), Request(), curves)
    parts = [
        limit_words(name, limits)
        for name in limits.stated
        if name not in (*given.stated, *_GROWING)
    ]
    if limits.probes != given.probes and "families" not in {*limits.stated} - {*given.stated}:
        parts.append("trains")
    if limits.rabi and not given.rabi:
        parts.append(f"spin locks from {format_band(limits.rabi)}")
    growing = [flag_of(name) for name in _GROWING if name not in given.stated and curves]
    rest = f"for {', '.join(growing)} see `suggest`" if growing else ""
    return "; ".join(filter(None, [", ".join(parts), rest]))


def settings_words(settings: Settings) -> str:
    """The band, each limit that is set, and whatever else differs from its default."""
    limits = settings.limits
    parts = [f"band {format_band(settings.band)}" if settings.band else "no band set"]
    if "max_pulses" in limits.stated:
        parts.append(f"up to {counted(limits.max_pulses, 'pulse')}")
    if settings.field:
        parts.append(f"field {settings.field * 1e4:.5g} G")
    if settings.goal:
        parts.append(f"goal ±{100 * settings.goal:.3g}%")
    changed = limits.model_dump(exclude_defaults=True, exclude={"max_pulses", "stated"})
    changed |= {name: getattr(limits, name) for name in limits.stated if name != "max_pulses"}
    changed |= settings.fit.model_dump(exclude_defaults=True) | (
        {"seed": settings.seed} if settings.seed else {}
    )
    for name, value in changed.items():
        if name in _TIME_SETTINGS:
            value = format_time(value, 4)
        elif name == "rabi":
            value = format_band(value)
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
    """Its total times, or how long a frequency record lasts."""
    if is_record(curve.sequence):
        return f"over {format_time(np.ptp(curve.times))}"
    return format_span(curve.times.min(), curve.times.max())


def probed_words(curve: Measurement) -> str:
    """The frequency that it probes, or the band of them; empty if there is none."""
    if omega := steady_frequency(curve.sequence):
        return format_frequency(omega)
    if is_record(curve.sequence):
        try:
            return format_band(curve.periodogram.band)
        except InputError:  # a fit will say what is wrong with it
            return ""
    if curve.sequence.kind == "relaxation" or not (timed := curve.times[curve.times > 0]).size:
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
    values = "the qubit's frequency" if is_record(curve.sequence) else kind[curve.signal]
    if curve.sequence.kind == "relaxation":
        values = values.replace("coherence", "polarisation")
    words = [f"{values}, errors {'to be estimated' if curve.sigma is None else 'given'}"]
    if width := curve.sequence.pulse_width:
        words.append(f"pulses of {format_time(width, 4)}")
    if curve.group is not None:
        words.append(f"in the group {curve.group}")
    if isinstance(detuning := curve.detuning, float):
        words.append(f"fringes near {format_frequency(detuning)} to be fitted")
    return [*words, "fringes to be fitted"] if detuning == "auto" else words


def _what_is_played(curve: Measurement) -> str:
    if curve.sequence.kind == "sweep":
        return counted(curve.sequence.n_pulses, "pulse")
    if curve.sequence.kind == "train":
        counts = curve.sequence.pulses_at(curve.times)
        return f"a train of {counts.min():,.0f} to {counts.max():,.0f} pulses"
    return KINDS[curve.sequence.kind].noun


def measurement_words(curve: Measurement) -> str:
    """What was understood of a curve, for the user to check."""
    span = span_words(curve) if is_record(curve.sequence) else f"total time {span_words(curve)}"
    words = f"{curve.sequence} ({_what_is_played(curve)}), {counted(len(curve), 'point')}, {span}"
    if band := probed_words(curve):
        words += f", probing {band}"
    return "; ".join([words, *signal_words(curve)])
