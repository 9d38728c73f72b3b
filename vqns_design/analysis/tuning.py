"""Choosing fit settings with optuna, by how well they predict held-out curves."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.analysis.checks import folds, without
from vqns_design.analysis.prediction import predict
from vqns_design.analysis.reconstruct import fit_curves
from vqns_design.data.dataset import Dataset
from vqns_design.data.measurement import Measurement
from vqns_design.errors import ConvergenceError, InputError, NoDecayError
from vqns_design.inference.progress import Clock, Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solvers import SOLVERS
from vqns_design.workers import Lost, Where, Workers, unless_lost

# Each is a whole fit in every trial. With fewer curves than three, those left are no spectrum.
_FOLDS, _FEWEST_CURVES = 4, 3
# Random trials before optuna's model takes over: about half of the default number.
_STARTUP_TRIALS = 5


@dataclass(frozen=True)
class Trial:
    """Settings, and their held-out −ln likelihood per point; None if the fit did not converge.

    The first trial changes nothing, so tuning never ends worse than it began.
    """

    changes: dict[str, int | float]
    score: float | None


def best_trial(trials: Sequence[Trial]) -> Trial:
    scored = [trial for trial in trials if trial.score is not None]
    if not scored:
        raise ConvergenceError(
            "No trial converged. Run more trials, or use the default method, lm."
        )
    return min(scored, key=lambda trial: trial.score or 0.0)


def _surprises(
    fold: tuple[int, ...],
    curves: tuple[Measurement, ...],
    band: tuple[float, float] | None,
    seed: int,
    settings: FitSettings,
) -> list[tuple[float, int]] | None:
    """The score and the size of each curve of a fold; None if the fit did not converge."""
    try:
        estimate = fit_curves(without(curves, fold), band, seed, settings, Clock())
    except ConvergenceError:
        return None
    except NoDecayError:
        return []
    return [(predict(estimate, curves[k]).surprise, len(Dataset([curves[k]]))) for k in fold]


def _mean_score(
    by_fold: Iterable[tuple[int, list[tuple[float, int]] | None | Lost]],
) -> float | None:
    """In the order of the folds, so that it does not matter which finished first."""
    found = {}
    for index, result in by_fold:
        if (own := unless_lost(result)) is None:
            return None
        found[index] = own
    pairs = np.array([pair for index in sorted(found) for pair in found[index]])
    return float(np.average(pairs[:, 0], weights=pairs[:, 1])) if len(pairs) else None


def _search_space(curves: tuple[Measurement, ...], settings: FitSettings) -> dict[str, Any]:
    from optuna.distributions import FloatDistribution, IntDistribution

    ranges = SOLVERS[settings.method].search_space(Dataset(curves), settings)
    return {
        name: IntDistribution(low, int(high), log)
        if isinstance(low, int)
        else FloatDistribution(low, high, log)
        for name, (low, high, log) in ranges.items()
    }


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    import optuna

    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def _next_changes(history: list[Trial], space: dict[str, Any], seed: int) -> dict[str, Any]:
    """A study rebuilt from the history makes a resumed search the same as an unbroken one."""
    import optuna

    with _quiet_optuna():
        sampler = optuna.samplers.TPESampler(
            n_startup_trials=_STARTUP_TRIALS, seed=(seed + len(history)) % 2**32
        )
        study = optuna.create_study(sampler=sampler)
        for trial in history[1:]:
            value = np.inf if trial.score is None else trial.score
            study.add_trial(
                optuna.trial.create_trial(params=trial.changes, distributions=space, value=value)
            )
        return study.ask(space).params


def tune(
    measurements: Sequence[Measurement],
    band: tuple[float, float] | None = None,
    seed: int = 0,
    *,
    settings: FitSettings | None = None,
    trials: int = 12,
    earlier: Sequence[Trial] = (),
    on_trial: Callable[[list[Trial]], None] | None = None,
    progress: Progress | None = None,
    executor: Where = None,
) -> list[Trial]:
    """Go on from the `earlier` trials until there are `trials`; `on_trial` sees the list grow.

    Each trial follows from those before it, so only its own refits share the `executor`. The
    `band` (rad/s), the `seed` and the `settings` are those of `reconstruct`.
    """
    curves, settings, history = tuple(measurements), settings or FitSettings(), list(earlier)
    if len(curves) < _FEWEST_CURVES or trials < 1:
        raise InputError(
            "Tuning holds curves out in turn: it needs three curves and one trial or more."
        )
    space, clock, parts = _search_space(curves, settings), Clock(progress), folds(curves, _FOLDS)
    with Workers(executor) as workers:
        while len(history) < trials:
            clock.report(f"trial {len(history) + 1} of {trials}", len(history) / trials)
            changes = _next_changes(history, space, seed) if history else {}
            shared = curves, band, seed, settings.replace(**changes)
            jobs = [(index, (fold, *shared)) for index, fold in enumerate(parts)]
            results = workers.each(_surprises, jobs, len(parts) * (trials - len(history)))
            history.append(Trial(changes, _mean_score(results)))
            if on_trial:
                on_trial(history)
    return history
