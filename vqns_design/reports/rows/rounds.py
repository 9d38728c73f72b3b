"""Past rounds, and the ranking for the next."""

from collections.abc import Sequence

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.history import Round
from vqns_design.campaign.progress import narrowing, uncertainty_over
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reports.kinds import steady_frequency
from vqns_design.reports.rows.table import Rows
from vqns_design.units import (
    format_band,
    format_frequency,
    format_span,
    half_width,
)

# As many as fit on a line.
_ADVICE_NAMED = 3


def _short_name(stored: str) -> str:
    return str(PulseSequence.parse(stored))


def _interval_words(past: Round, band: tuple[float, float]) -> str:
    is_covered = past.omega[0] <= band[0] and past.omega[-1] >= band[1]
    return half_width(uncertainty_over(past, band)) if is_covered else "another band"


def round_rows(rounds: Sequence[Round]) -> Rows:
    """Intervals are over one range of frequencies, which is named if the rounds' bands differ."""
    band = narrowing(rounds).band if rounds else (0.0, 0.0)
    is_common = all((past.omega[0], past.omega[-1]) == band for past in rounds)
    interval = "90% interval" + ("" if is_common else f", {format_band(band)}")
    rows = [
        [
            str(number),
            str(len(past.curves)),
            _interval_words(past, band),
            past.verdict,
            str(len(past.peaks)),
            ", ".join(_short_name(step.sequence) for step in past.advice[:_ADVICE_NAMED]),
        ]
        for number, past in enumerate(rounds, 1)
    ]
    return Rows(["round", "curves", interval, "verdict", "peaks", "advice"], rows)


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
        "passband": [_band_words(s) for s in suggestions],
    }
    if any(s.settles for s in suggestions):
        return Rows.of(columns | {"settles": [s.settles or "" for s in suggestions]})
    spans = [format_span(s.times[0], s.times[-1]) for s in suggestions]
    return Rows.of(columns | {"total time": spans})
