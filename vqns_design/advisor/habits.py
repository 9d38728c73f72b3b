"""What a lab can play, as far as its own curves show it. A limit that is set always wins."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.request import Request
from vqns_design.analysis.findings import Finding
from vqns_design.data.dataset import PASSBAND_REACH
from vqns_design.data.measurement import Measurement
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.sequences import FAMILIES

# One round may go this far beyond what has been played: in spacing, in time and in pulses.
_LEAP = 4
# A lab that has played only an echo can be taken to manage a short train.
_FIRST_TRAIN = 16
# Unless the lab has done so, pulses fill no more than two thirds of the time.
_LEAST_WIDTHS = 1.5


def _families(curves: list[Measurement], has_trains: bool) -> tuple[str, ...] | None:
    """None before any sequence of several pulses. A family that the lab plays only at a fixed
    spacing stays so, if it `has_trains` on offer."""
    several = [m.sequence for m in curves if m.sequence.pulses_at(m.times).max() > 1]
    if not any(sequence.family in FAMILIES for sequence in several):
        return None
    used = {m.sequence.name for m in curves}
    used |= {s.family for s in several if s.kind == "sweep" or not has_trains}
    return tuple(name for name in ("fid", "echo", *FAMILIES) if name in used) or ("echo",)


def _commonest(values: list[float]) -> float | None:
    """Of those that are not 0; the larger wins a tie."""
    counts = Counter(filter(None, values))
    return max(counts, key=lambda value: (counts[value], value), default=None)


def _tightest_spacing(curve: Measurement) -> float:
    if isinstance(sequence := curve.sequence, Train):
        return sequence.spacing
    shortest = curve.times[curve.times > 0].min()
    return float((shortest - sequence.total_gap) * sequence.tightest_spacing)


def _growing(
    limits: Limits, request: Request, curves: list[Measurement], findings: Sequence[Finding]
) -> dict[str, Any]:
    if not curves:
        return {}
    pulsed = [m for m in curves if m.sequence.n_pulses]
    played = max(int(m.sequence.pulses_at(m.times).max()) for m in curves)
    most = min(max(_LEAP * played, _FIRST_TRAIN), max(Limits().max_pulses, played))
    offered = max((s.n_pulses for s in request.candidates or ()), default=0)
    stated = limits.max_pulses if "max_pulses" in limits.stated else offered
    tightest = min(map(_tightest_spacing, pulsed or curves))
    spacing = max(tightest / _LEAP, min(tightest, _LEAST_WIDTHS * limits.pulse_width))
    if played <= 1 and not limits.pulse_width:
        spacing = tightest  # nothing shows that this lab's pulses, or its dead time, allow less
    if played <= 1 and stated > most and request.target:
        # Unless the lab has said how many pulses it plays, and for which frequencies.
        needed = math.pi / (PASSBAND_REACH * request.target[1])
        spacing = min(spacing, max(needed, _LEAST_WIDTHS * limits.pulse_width))
    if any(finding.cause == "pulse width" for finding in findings):
        spacing = tightest  # the pulses are known to be long, but not how long
    # A lab that says that it plays more pulses can also wait for their longer decay.
    longest = _LEAP * max(m.times.max() for m in curves) * max(stated / most, 1)
    return {"max_pulses": max(most, offered), "min_spacing": spacing, "max_time": float(longest)}


def _filled(limits: Limits, request: Request, inferred: dict[str, Any]) -> Limits:
    """With each of the `inferred` that is not set, unless it would leave nothing to play."""
    for name, value in inferred.items():
        if value is not None and name not in limits.stated:
            trial = limits.replace(**{name: value})
            given = request.candidates
            if trial.sequences() if given is None else trial.playable(list(given)):
                limits = trial
    return limits


def _decays(measurements: Sequence[Measurement]) -> list[Measurement]:
    kinds = "sweep", "train", "spin lock"
    return [m for m in measurements if m.sequence.kind in kinds and m.times.any()]


def lasting_limits(limits: Limits, request: Request, measurements: Sequence[Measurement]) -> Limits:
    """With the families and the pulses that the lab uses: what a long campaign can count on."""
    curves = _decays(measurements)
    pulsed = [m for m in curves if m.sequence.n_pulses]
    played = max((int(m.sequence.pulses_at(m.times).max()) for m in pulsed), default=0)
    width = _commonest([m.sequence.pulse_width for m in pulsed])
    return _filled(
        limits,
        request,
        {
            "families": _families(curves, limits.allows("train")),
            "pulse_width": width,
            "block_gap": _commonest([m.sequence.block_gap for m in pulsed]),
            "max_pulses": played if played > limits.max_pulses else None,
        },
    )


def round_limits(
    limits: Limits,
    request: Request,
    measurements: Sequence[Measurement],
    findings: Sequence[Finding] = (),
) -> Limits:
    """The limits of the next round: the lasting ones, and no far leap from what was measured."""
    lasting = lasting_limits(limits, request, measurements)
    lasting = lasting.replace(max_pulses=limits.as_given()["max_pulses"])
    return _filled(lasting, request, _growing(lasting, request, _decays(measurements), findings))


def with_probes_in_use(limits: Limits, measurements: Sequence[Measurement]) -> Limits:
    """For a person: a lab that has measured trains or spin locks may be asked for more of them."""
    if limits.probes:
        return limits
    has_trains = any(isinstance(m.sequence, Train) for m in measurements)
    drives = sorted({m.sequence.rabi for m in measurements if isinstance(m.sequence, SpinLock)})
    measured = (drives[0], drives[-1]) if len(drives) > 1 else None
    return limits.replace(probes=("train",) * has_trains, rabi=limits.rabi or measured)
