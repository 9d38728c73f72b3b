"""The rules by which the benchmark of flawed labs scores a fit."""

from types import SimpleNamespace

import pytest

from benchmarks.flawed import outcome
from vqns_design import Fluctuator, Tone


def found(kind, frequency, *rivals):
    return [SimpleNamespace(kind=kind, frequency=frequency, center=frequency, rivals=rivals)]


@pytest.mark.parametrize(
    ("source", "reported", "expected"),
    [
        (Tone(100, 1), {"sources": found("tone", 102)}, "named"),
        (Tone(100, 1), {"sources": found("tone", 104)}, "missed"),
        (Tone(100, 1), {"sources": found("spin", 100)}, "missed"),
        (Tone(100, 1), {"sources": found("spin", 100, "tone")}, "ambiguous"),
        (Tone(100, 1), {"possible_sources": found("tone", 99)}, "ambiguous"),
        (Tone(100, 1), {"all_peaks": found(None, 99, "tone")}, "ambiguous"),
        (Tone(100, 1), {"all_peaks": found(None, 300, "tone")}, "missed"),
        (Fluctuator(1, 1), {"sources": found("fluctuator", 0)}, "named"),
    ],
)
def test_a_source_needs_its_kind_and_its_frequency(source, reported, expected):
    estimate = SimpleNamespace(
        **{"sources": [], "possible_sources": [], "all_peaks": []} | reported
    )
    assert outcome(source, estimate) == expected
