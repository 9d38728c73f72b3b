"""A simulated lab's flaws in words, so that a fit can be compared with them."""

from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.sources import Fluctuator, Source, Spin
from vqns_design.units import format_frequency, format_time


def describe_flaws(flaws: Flaws) -> list[str]:
    """A phrase for each flaw that is present, with its size."""
    baseline, contrast = flaws.raw_readout or (0.0, 0.0)
    tails = ", with heavy tails" if flaws.heavy_tails else ""
    phrases = [
        (flaws.pulse_loss, f"a loss of {flaws.pulse_loss:.2%} a pulse"),
        (flaws.over_rotation, f"pulse angles off by {flaws.over_rotation:+.1%}"),
        (flaws.contrast_error, f"each curve's contrast off by about {flaws.contrast_error:.1%}"),
        (flaws.baseline_error, f"each curve's baseline off by about {flaws.baseline_error:.2g}"),
        (
            flaws.strength_spread,
            f"noise that varies by {flaws.strength_spread:.0%} between curves{tails}",
        ),
        (flaws.wander, f"a baseline that wanders by {flaws.wander:.2g} over a curve"),
        (flaws.raw_readout, f"raw counts that decay from {baseline + contrast:g} to {baseline:g}"),
        (flaws.shots, f"{flaws.shots} shots a point, which set the error"),
    ]
    return [*map(_describe_source, flaws.sources), *(words for size, words in phrases if size)]


def _describe_source(source: Source) -> str:
    if isinstance(source, Fluctuator):
        return (
            f"a fluctuator of ±{format_frequency(source.coupling)} that jumps about every "
            f"{format_time(1 / source.rate)}"
        )
    if isinstance(source, Spin):
        a, b = (
            "−" * (coupling < 0) + format_frequency(abs(coupling))
            for coupling in (source.parallel, source.transverse)
        )
        return f"a spin at {format_frequency(source.frequency)} with A = {a} and B = {b}"
    return (
        f"a tone at {format_frequency(source.frequency)} of amplitude "
        f"{format_frequency(source.amplitude)}"
    )
