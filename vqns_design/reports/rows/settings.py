"""A campaign's settings, both those that are set and those inferred."""

from collections.abc import Sequence

from vqns_design.advisor.habits import lasting_limits, with_probes_in_use
from vqns_design.advisor.request import Request
from vqns_design.advisor.wording import flag_of, limit_words
from vqns_design.campaign.settings import Settings
from vqns_design.data.measurement import Measurement
from vqns_design.units import (
    counted,
    format_band,
    format_frequency,
    format_time,
)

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
        elif isinstance(value, tuple):
            value = "+".join(value)
        elif isinstance(value, float):
            value = f"{value:.3g}"
        parts.append(f"{name.replace('_', ' ')} {value}")
    return ", ".join(parts)
