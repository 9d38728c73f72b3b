"""Finding the curve that disagrees with the rest, and the slip that would explain it."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.analysis.prediction import predict
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.lorentzians import HEIGHT
from vqns_design.physics.sequences import PulseSequence

Refit = Callable[[list[Measurement]], Estimate]

# Each costs a whole fit, and the ranking nearly always has the wrong curve first or second.
_SUSPECTS = 2
# Reduced χ² against the other curves' prediction: agreeing, and plainly not.
_AGREES, _DISAGREES = 2.5, 6.0
# A slip must also lower that χ² by this factor.
_LEAST_RELIEF = 4
# Reduced χ² of a fit: enough to look for a cause, and enough in one curve to call it failed.
_MISFIT, _FAILED = 2.0, 3.0
# A run that holds this many more lines than there are peaks is patching something.
_INVENTED_LINES = 3
# With fewer curves, nothing says which side of a disagreement is wrong.
_FEWEST_CURVES = 3


def _slips(curve: Measurement) -> Iterator[tuple[str, Measurement]]:
    """The curve as it would be after undoing each common mistake."""
    sequence, count = curve.sequence, curve.sequence.n_pulses
    factors = {
        1e3: "times × 1000: check the time unit",
        1e-3: "times ÷ 1000: check the time unit",
        2.0: "times × 2: its axis is probably half of what was declared",
        0.5: "times ÷ 2: its axis is probably twice what was declared",
    }
    if count > 1:
        factors |= {
            2 * count: f"times × 2N = {2 * count}: its axis is probably the half spacing",
            count: f"times × N = {count}: its axis is probably the pulse spacing",
            1 / count: f"times ÷ N = {count}: its axis is probably the total time",
            0.5 / count: f"times ÷ 2N = {2 * count}: its axis is probably the total time",
        }
    for factor, words in factors.items():
        with suppress(InputError):
            yield words, curve.replace(times=curve.times * factor)
    if sequence.has_cpmg_timing:
        for ratio in (2, 0.5, 8, 1 / 8):
            if (other := count * ratio) == int(other):
                with suppress(InputError):
                    train = PulseSequence.of("cpmg", int(other)).with_pulse_width(
                        sequence.pulse_width
                    )
                    words = f"{other:.0f} pulses, not {count}"
                    yield f"{words}: check the pulse number", curve.replace(sequence=train)
                    yield (
                        f"{words}, at the same spacing: check the pulse number",
                        curve.replace(sequence=train, times=curve.times * ratio),
                    )


def needs_diagnosis(estimate: Estimate) -> bool:
    """A wrong curve shows as a misfit, or as lines that the fit invents to absorb it."""
    misfit = any(
        curve.reduced_chi2 > _MISFIT and curve.verdict != "good" for curve in estimate.curves
    )
    lines = (estimate.ensemble.lines[..., HEIGHT] > 0).sum(1).mean()
    explained = any(f.cause == "below zero" and f.verdict == "poor" for f in estimate.findings)
    patched = lines > len(estimate.peaks) + _INVENTED_LINES
    return len(estimate.curves) >= _FEWEST_CURVES and not explained and (misfit or patched)


def find_odd_curve(estimate: Estimate, suspects: list[int], refit: Refit) -> Finding | None:
    """A curve without which the rest agree, and which they fail to predict."""
    fallback = None
    for index in suspects[:_SUSPECTS]:
        curve, rest = estimate.measurements[index], list(estimate.measurements)
        del rest[index]
        try:
            others = refit(rest)
        except InputError:
            continue
        if (
            max(fit.reduced_chi2 for fit in others.curves) > _FAILED
            and others.reduced_chi2 > _MISFIT
        ):
            continue
        own = predict(others, curve).reduced_chi2
        if own < _DISAGREES:
            continue
        name = name_curves(estimate.dataset, [index])
        trials = [(predict(others, slip), words) for words, slip in _slips(curve)]
        # A slip that moves the curve to where nothing is known agrees, but leaves a high surprise.
        agreeing = [
            (p, words)
            for p, words in trials
            if p.reduced_chi2 < min(_AGREES, own / _LEAST_RELIEF) and p.surprise < _AGREES
        ]
        if agreeing:
            words = min(agreeing, key=lambda trial: trial[0].surprise)[1]
            return Finding(
                "poor",
                "odd curve",
                f"{name} disagrees with the other curves, and agrees with {words}.",
                (index,),
            )
        if fallback is None and estimate.curves[index].reduced_chi2 > _MISFIT:
            reason = (
                f"{name} disagrees with the other curves, and no factor of 2 or N in its times or "
                "pulse number explains it. Check its normalisation, or exclude it."
            )
            fallback = Finding("poor", "odd curve", reason, (index,))
    return fallback
