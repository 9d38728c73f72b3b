"""The peaks of S, how well it is known, and what it predicts."""

from collections.abc import Sequence

import numpy as np

from vqns_design.analysis.estimate import Estimate, Interval
from vqns_design.analysis.peaks import Peak
from vqns_design.reports.kinds import by_kind
from vqns_design.reports.rows.table import Rows
from vqns_design.units import (
    counted,
    format_band,
    format_frequency,
    format_span,
    format_time,
    half_width,
)

# A peak that fewer of the ensemble's fits have is as likely to be noise, and is not mentioned.
_HINT_SHARE = 0.25
# As many as fit on a line or two.
PEAKS_NAMED, _ALIASES_NAMED = 4, 3
# A part of the band that spans a smaller ratio is not worth naming.
_SLIVER = 2


def _found_words(share: float) -> str:
    """The `share` of the ensemble that has a peak, to follow "found in"."""
    return "all fits" if share == 1 else f"{min(share, 0.99):.0%} of fits"


def peak_rows(peaks: Sequence[Peak], field: float | None) -> Rows:
    rows = [
        [
            format_frequency(peak.center, peak.center_error),
            format_frequency(peak.width, peak.width_error),
            format_frequency(peak.rms_amplitude, peak.rms_amplitude_error),
            _found_words(peak.share),
            *([", ".join(peak.nuclei(field)) or "none"] if field else []),
        ]
        for peak in peaks
    ]
    return Rows(
        ["peak", "half width", "RMS amplitude", "found in", *(["nucleus"] if field else [])], rows
    )


def peak_notes(estimate: Estimate, field: float | None) -> list[str]:
    """What might make a peak something other than it seems, and peaks only hinted at."""
    notes = []
    for peak in estimate.peaks:
        here = format_frequency(peak.center)
        if peak.harmonics and 1 not in peak.harmonics:
            through = " and ".join(map(str, peak.harmonics[:_ALIASES_NAMED]))
            notes.append(
                f"{here} is seen only through filter harmonics {through}, so the peak could lie "
                "at another frequency (an alias)."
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
        notes.append(f"Possible peaks, not established: {places}.")
    return notes


def _rival_words(rivals: Sequence[str]) -> str:
    return f"a weak {' or '.join(rivals)}"


def _hint_words(peak: Peak) -> str:
    why = peak.doubt or f"found in {_found_words(peak.share)}"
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
