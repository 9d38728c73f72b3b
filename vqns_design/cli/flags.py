"""Groups of flags that several commands share, and their translation into library options."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from vqns_design.advisor.wording import flag_of
from vqns_design.campaign.settings import Settings
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import (
    FIELD_UNITS,
    parse_band,
    parse_field,
    parse_fraction,
    parse_frequency,
    parse_integer,
    parse_number,
    parse_time,
)

# Headings in the help.
_LIMITS, _PAPER = "The lab's limits", "The paper's method"


def parse_sequences(text: str) -> list[PulseSequence]:
    """Names between commas, or between spaces if one of them is custom and holds commas itself."""
    return [
        *map(PulseSequence.parse, (text if "custom:" in text else text.replace(",", " ")).split())
    ]


def parse_gyromagnetic_ratio(text: str) -> float:
    frequency, _, per = text.partition("/")
    if per not in ("T", "G"):
        raise InputError(
            f"Cannot read {text!r}. Give γ/2π per tesla or gauss, such as 28.025GHz/T."
        )
    return parse_frequency(frequency) / FIELD_UNITS[per]


def _detuning(text: str) -> float | str:
    return "auto" if text.lower() == "auto" else parse_frequency(text)


_TIMES = (
    "pulse_width",
    "min_spacing",
    "clock_step",
    "max_time",
    "overhead",
    "t1",
    "time_offset",
    "was_offset",
    "block_gap",
    "budget",
)
_INTEGERS = (
    "max_pulses",
    "seed",
    "runs",
    "max_iterations",
    "calibration",
    "points",
    "max_sequences",
)
_NUMBERS = ("readout_noise", "regularisation", "learning_rate", "sigma")
# Numbers arrive as text, so that every flag can also be "none".
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(_TIMES, parse_time),
    **dict.fromkeys(_INTEGERS, parse_integer),
    **dict.fromkeys(_NUMBERS, parse_number),
    **dict.fromkeys(("band", "target", "rabi"), parse_band),
    **dict.fromkeys(("goal", "t1_uncertainty"), parse_fraction),
    "field": parse_field,
    "omega0": parse_frequency,
    "detuning": _detuning,
    "candidates": parse_sequences,
}


def flag(metavar: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


def parsed(name: str, text: str, parser: Callable[[str], Any]) -> Any:
    """Parse a flag's text, naming the flag if that fails."""
    try:
        return parser(text)
    except InputError as error:
        raise InputError(f"{flag_of(name)}: {error}") from None


def is_none(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "none"


def parsed_if_given(
    name: str, text: str | None, parser: Callable[[str], Any], default: Any = None
) -> Any:
    """As `parsed`, but `default` if the flag is absent or "none"."""
    return default if text is None or is_none(text) else parsed(name, text, parser)


FrequencyFlag = Annotated[
    str | None, flag("FREQ", "For a chip: where to quote S. Default: where most are constrained.")
]


def chip_frequency(text: str | None, is_chip: bool) -> float | None:
    if text and not is_chip:
        raise InputError("--frequency is for the table of a chip. Drop it, or give -c a folder.")
    return parsed_if_given("frequency", text, parse_frequency)


class Flags:
    def given(self) -> dict[str, Any]:
        """The flags that were used, in the library's units. "none" leaves one out."""
        return {
            name: parsed(name, value, _PARSERS[name]) if name in _PARSERS else value
            for name, value in vars(self).items()
            if value is not None and not is_none(value)
        }


class SettingFlags(Flags):
    def given(self) -> dict[str, Any]:
        """A setting that is left out stays as it was, so here "none" has to name its default."""
        defaults = Settings().flat()
        cleared = {name: defaults[name] for name, value in vars(self).items() if is_none(value)}
        return super().given() | cleared


@dataclass
class LabFlags(SettingFlags):
    band: Annotated[str | None, flag("LOW:HIGH", "Frequencies of interest: 50kHz:2MHz.")] = None
    field: Annotated[
        str | None, flag("B", "Magnetic field, to find nuclei and their A and B: 403.7G.")
    ] = None
    goal: Annotated[str | None, flag("SHARE", "Wanted half width of the 90% interval: 10%.")] = None
    families: Annotated[
        str | None,
        flag(
            "LIST",
            "Of fid,echo,cpmg,udd,pdd,xy4,xy8,xy16. Default: those in use.",
            _LIMITS,
        ),
    ] = None
    probes: Annotated[
        str | None,
        flag("LIST", "What else to advise, of train,spinlock,t1,record.", _LIMITS),
    ] = None
    rabi: Annotated[
        str | None,
        flag("LOW:HIGH", "Rabi frequencies for spin locking: 1MHz:30MHz.", _LIMITS),
    ] = None
    max_pulses: Annotated[
        str | None, flag("N", "Most π pulses. Default: from the data.", _LIMITS)
    ] = None
    pulse_width: Annotated[str | None, flag("TIME", "Length of a π pulse: 24ns.", _LIMITS)] = None
    min_spacing: Annotated[
        str | None, flag("TIME", "Least time between pulse centres.", _LIMITS)
    ] = None
    clock_step: Annotated[str | None, flag("TIME", "Grid of all times: 2ns.", _LIMITS)] = None
    max_time: Annotated[str | None, flag("TIME", "Longest total evolution time.", _LIMITS)] = None
    overhead: Annotated[
        str | None, flag("TIME", "Time per shot besides the evolution.", _LIMITS)
    ] = None
    readout_noise: Annotated[
        str | None,
        flag("X", "Error of the coherence after one shot. Default: 1.", _LIMITS),
    ] = None


@dataclass
class FitFlags(SettingFlags):
    method: Annotated[
        str | None, flag("NAME", "lm (default), or the paper's adam or adamw.", "Fit")
    ] = None
    seed: Annotated[str | None, flag("N", "Makes a fit reproducible. Default: 0.", "Fit")] = None
    runs: Annotated[
        str | None, flag("N", "Fits in the ensemble. Default: 64, or 20 for adam.", "Fit")
    ] = None
    basis_size: Annotated[str | None, flag("N", "Bumps in the background, or N_basis.", "Fit")] = (
        None
    )
    regularisation: Annotated[str | None, flag("X", "Above 1 is smoother. Default: 1.", "Fit")] = (
        None
    )
    t1: Annotated[
        str | None,
        flag("TIME", "Energy relaxation time. Without it, S may be an upper bound.", "Fit"),
    ] = None
    t1_uncertainty: Annotated[str | None, flag("SHARE", "Error of T1. Default: 5%.", "Fit")] = None
    pulse_loss: Annotated[
        bool | None,
        typer.Option(
            help="Always fit a contrast lost per pulse. Without this, only if the data show one.",
            rich_help_panel="Fit",
            show_default=False,
        ),
    ] = None
    learning_rate: Annotated[str | None, flag("X", "Default: 0.01.", _PAPER)] = None
    weight_decay: Annotated[str | None, flag("X", "Default: 0, or 0.01 for adamw.", _PAPER)] = None
    threshold: Annotated[str | None, flag("X", "ξ. Default: just above the noise.", _PAPER)] = None
    omega0: Annotated[str | None, flag("FREQ", "ω0/2π. Default: from the data.", _PAPER)] = None
    max_iterations: Annotated[
        str | None, flag("N", "Steps before a restart. Default: 10000.", _PAPER)
    ] = None


@dataclass
class AdviceFlags(Flags):
    points: Annotated[str | None, flag("N", "Points in the round. Default: 30.")] = None
    target: Annotated[str | None, flag("LOW:HIGH", "Focus on this band: 1.8MHz:2.1MHz.")] = None
    goal: Annotated[str | None, flag("SHARE", "In place of the campaign's goal: 10%.")] = None
    budget: Annotated[str | None, flag("TIME", "Lab time for the round: 20min.")] = None
    sigma: Annotated[str | None, flag("X", "Error of each new point. Default: as so far.")] = None
    criterion: Annotated[
        str | None, flag("NAME", "variance (default), or the paper's coverage.")
    ] = None
    sweep: Annotated[
        str | None, flag("KIND", "plain (default); or optimal, linear or log times.")
    ] = None
    candidates: Annotated[str | None, flag("LIST", "Your own sequences: cpmg8,xy8-4.")] = None
    max_sequences: Annotated[
        str | None, flag("N", "Most sweeps in a round. Default: 3; 10 if not plain.")
    ] = None
