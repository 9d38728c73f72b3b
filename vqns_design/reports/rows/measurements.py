"""What a measured curve is, in words."""

import numpy as np

from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.reports.kinds import KINDS, is_record, steady_frequency
from vqns_design.units import (
    counted,
    format_band,
    format_frequency,
    format_span,
    format_time,
)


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
