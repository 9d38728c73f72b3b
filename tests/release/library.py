"""The library's interface as plain data, seen only through its public names."""

import dataclasses
import inspect
import shutil
from enum import Enum
from importlib import import_module
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import vqns_design as vq

CAMPAIGN = Path(__file__).with_name("version-1.json")
MODULES = (
    "vqns_design",
    "vqns_design.reports.figures",
    "vqns_design.reports.export",
    "vqns_design.simulation.presets",
)
# The solver's workings, of which only these members are promised.
_ONLY = {
    "Ensemble": {"comb", "heights", "lines", "spectra", "take", "__len__"},
    "Noise": {"sigma", "outliers", "leverage"},
}
_PROTOCOLS = {"__call__", "__len__"}


def _default(value):
    plain = isinstance(value, int | float | str | tuple | Enum | None)
    return repr(value) if plain else f"<{type(value).__name__}>"


def arguments(function):
    """A signature without its types, as text: "a; b=1; *; c=None; **rest"."""
    if inspect.isclass(function) and issubclass(function, BaseModel):
        fields = function.model_fields.items()
        return "; ".join(["*", *(f"{name}={_default(f.default)}" for name, f in fields)])
    words = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        words.append(stars + p.name + ("" if p.default is p.empty else f"={_default(p.default)}"))
        if p.kind is p.POSITIONAL_ONLY:
            words[-1] = f"/{words[-1]}"
    return "; ".join(words)


def accepts_every_call(new, old):
    """Whether each call that fits the `old` arguments means the same under the `new` ones."""

    def split(text):
        words = text.split("; ") if text else []
        end = next((k for k, word in enumerate(words) if word.startswith("*")), len(words))
        return words[:end], [word for word in words[end:] if word != "*"]

    def same(now, then):
        return now == then or now.startswith(f"{then}=")

    (ordered, named), (was_ordered, was_named) = split(new), split(old)
    later = ordered[len(was_ordered) :] + named
    # A name may move out of **options, and **options may be renamed.
    later, was_named = ([w[:2] if w[:2] == "**" else w for w in ws] for ws in (later, was_named))
    return (
        len(ordered) >= len(was_ordered)
        and all(map(same, ordered, was_ordered))
        and all(any(same(now, then) for now in later) for then in was_named)
        and all("=" in now or now.startswith("*") or now in was_named for now in later)
    )


def members(value):
    """Each public member of a live object: a method's arguments, or None for an attribute."""
    kind = type(value)
    inherited = set(dir(BaseModel)) - {"model_dump"} if isinstance(value, BaseModel) else set()
    inherited |= set(dir(tuple)) - _PROTOCOLS if isinstance(value, tuple) else set()
    found = {}
    for name in sorted(set(dir(value)) - inherited):
        if name.startswith("_") and name not in _PROTOCOLS:
            continue
        member = inspect.getattr_static(kind, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
        found[name] = arguments(getattr(value, name)) if is_method else None
    if "model_dump" in found:
        found["model_dump"] = None  # its arguments are pydantic's
    if isinstance(value, tuple):
        found["(unpacks to)"] = [*value._fields]
    return found


def names(module):
    """Each public name of a module: a callable's arguments, an error's bases, or None."""
    found = {}
    for name, value in vars(import_module(module)).items():
        if name.startswith("_") and name != "__version__":
            continue
        if inspect.isclass(value) and issubclass(value, Exception):
            found[name] = [base.__name__ for base in value.__mro__[1:-1]]
        elif inspect.isfunction(value) or (inspect.isclass(value) and _is_built_by_users(value)):
            found[name] = arguments(value)
        else:
            found[name] = None
    return found


def _is_built_by_users(kind):
    """An Estimate is made of the solver's own parts, so nobody outside can build one."""
    return kind.__module__.startswith("vqns_design") and kind is not vq.Estimate


def line_campaign(path):
    """Two curves that show a line, which are few enough for `check` to be quick."""
    qubit = vq.SimulatedQubit(vq.Lorentzians([2e6, 3e6], [0, 14e6], [4e6, 0.7e6]), 0.01)
    campaign = vq.Campaign.create(path, band=(8e6, 2e7), field=0.0523, runs=4, basis_size=24)
    campaign.add(qubit.measure("cpmg8", np.linspace(1e-6, 3e-6, 16)))
    campaign.add(qubit.measure("cpmg16", np.linspace(2.5e-6, 5e-6, 16)))
    return campaign


def live_objects(folder):
    """One of each type that a program can get hold of, under the name that it was released with."""
    campaign = vq.Campaign.open(shutil.copy(CAMPAIGN, folder))
    estimate, past = campaign.estimate(), next(r for r in campaign.rounds if r.advice)
    presets = import_module("vqns_design.simulation.presets")
    qubit = vq.SimulatedQubit(vq.Lorentzians([2e6], [0], [4e6]))
    times = np.linspace(0.2e-6, 3e-6, 12)
    small = vq.Campaign.create(
        folder / "small.json", band=(1e6, 1e9), runs=8, basis_size=24, max_pulses=4
    )
    added = small.add_all(qubit.measure(name, times) for name in ("fid", "echo", "cpmg4"))
    # A goal of 1% over two more decades than four pulses can reach.
    outlook = small.outlook(0.01)
    suggestion, checked = (
        campaign.suggest(5, record=False)[0],
        line_campaign(folder / "line.json").check(),
    )
    return {
        "Added": added[0],
        "Advice": past.advice[0],
        "Advisor": campaign.advisor(),
        "Campaign": campaign,
        "CheckResult": checked,
        "Convention": vq.Convention(),
        "CurveFit": estimate.curves[0],
        "Ensemble": estimate.ensemble,
        "Entry": campaign.entries[0],
        "Estimate": estimate,
        "Finding": estimate.findings[0],
        "FitSettings": campaign.settings.fit,
        "HeldOut": checked.held_out[0],
        "Interval": estimate.t2("echo"),
        "Limits": campaign.settings.limits,
        "Lorentzians": qubit.spectrum,
        "Measurement": campaign.measurements[0],
        "Noise": estimate.noise,
        "OutOfReach": outlook.out_of_reach[0],
        "Outlook": outlook,
        "Peak": estimate.peaks[0],
        "PeakCheck": checked.peaks[0],
        "Prediction": checked.held_out[0].prediction,
        "Preset": presets.preset("nv"),
        "Profile": suggestion.profile,
        "PulseSequence": suggestion.sequence,
        "ReadoutFit": estimate.readout(0),
        "Request": vq.Request(),
        "Round": past,
        "RunResult": small.run(lambda step: qubit.measure(step.sequence, step.times), max_points=1),
        "SampledSpectrum": vq.ddns(small.measurements),
        "Settings": campaign.settings,
        "SimulatedQubit": qubit,
        "Suggestion": suggestion,
        "Trial": small.tune(1)[0],
        "Variant": checked.variants[0],
    }


def promised_members(name, value):
    """`members`, less the solver's workings and the store's ways to build its records."""
    found = members(value)
    if name in _ONLY:
        return {member: found[member] for member in sorted(_ONLY[name])}
    if name in ("Entry", "Advice"):
        del found["of"]
    return found


def _plain(value):
    return value.tolist() if isinstance(value, np.ndarray) else value


def contents(campaign):
    """All that a campaign holds, as its public members show it."""

    def pick(value, fields):
        return {name: _plain(getattr(value, name)) for name in fields.split()}

    advice = "times band reason sigma narrowing coverage shots duration worthwhile warning"
    settings = campaign.settings
    return {
        "settings": pick(settings, "band field goal seed")
        | {"limits": dict(settings.limits), "fit": dict(settings.fit)},
        "measurements": [
            pick(entry, "id added excluded duration")
            | pick(entry.measurement, "source signal group detuning times coherence sigma")
            | {"sequence": entry.measurement.sequence.name}
            | pick(entry.measurement.sequence, "pulse_width")
            for entry in campaign.entries
        ],
        "pending": [
            pick(step, advice)
            | {"sequence": step.sequence.name, "pulse_width": step.sequence.pulse_width}
            for step in campaign.pending
        ],
        "rounds": [
            pick(past, "time curves method verdict reasons reduced_chi2 uncertainty")
            | pick(past, "omega spectrum low high constrained")
            | {"peaks": [dataclasses.asdict(peak) for peak in past.peaks]}
            | {"advice": [pick(step, f"sequence pulse_width {advice}") for step in past.advice]}
            for past in campaign.rounds
        ],
    }
