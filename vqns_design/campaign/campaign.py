"""The ask/tell interface: add what was measured, ask what to measure next."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import Outlook, outlook
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign import fits
from vqns_design.campaign.document import (
    FORMAT,
    VERSION,
    Advice,
    Document,
    Entry,
    Round,
    Tuning,
    now,
)
from vqns_design.campaign.edits import (
    Added,
    configured,
    doubts,
    marked,
    with_advice,
    with_curves,
    with_round,
)
from vqns_design.campaign.loop import Loop, Measure, RunResult
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.storage import CampaignFile
from vqns_design.errors import InputError
from vqns_design.reconstruction.checks import CheckResult, check
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.fit import as_measurements, reconstruct
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.progress import Progress
from vqns_design.reconstruction.tuning import Trial, best_trial, tune

_RANKS_KEPT = 3


class Campaign:
    """One qubit's measurements, fits and advice, kept in one file.

    The file is the only state: every call sees what other processes have added, and every change
    is on the disk when the call returns.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = CampaignFile(path)
        self._held: tuple[str, Estimate] | None = None

    @classmethod
    def create(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        """Start a campaign, with fields of Settings, Limits and FitSettings. Never overwrites."""
        chosen = Settings().changed(**settings)
        campaign = cls(path)
        campaign._file.create(
            Document(
                format=FORMAT, version=VERSION, created=now(), settings=chosen, measurements=[]
            )
        )
        return campaign

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """An existing campaign."""
        campaign = cls(path)
        campaign._file.read()
        return campaign

    def __repr__(self) -> str:
        return f"Campaign({self._file.name!r})"

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def settings(self) -> Settings:
        return self._file.read().settings

    @property
    def measurements(self) -> list[Measurement]:
        """The curves in use, oldest first."""
        return [entry.measurement for entry in self._file.read().in_use]

    @property
    def ids(self) -> list[int]:
        """The id of each of `measurements`."""
        return [entry.id for entry in self._file.read().in_use]

    @property
    def entries(self) -> list[Entry]:
        """Every curve ever added, with its `id`, its `measurement` and why it is `excluded`."""
        return list(self._file.read().measurements)

    @property
    def rounds(self) -> list[Round]:
        """A summary of each fit so far, with the advice that followed it."""
        return list(self._file.read().rounds)

    @property
    def pending(self) -> list[Suggestion]:
        """What was last asked for and has not been added yet."""
        document = self._file.read()
        return [
            advice.suggestion(document.settings.limits.clock_step) for advice in document.pending
        ]

    @property
    def is_fitted(self) -> bool:
        """Whether the last round belongs to today's data and settings."""
        return fits.is_fitted(self._file.read())

    @property
    def revision(self) -> str:
        """Changes whenever the curves or the settings do, whoever changes them."""
        document = self._file.read()
        marks = [(entry.id, entry.excluded) for entry in document.measurements]
        return hashlib.sha256(
            repr((fits.fit_key(document), marks, document.settings)).encode()
        ).hexdigest()

    def ids_of(self, estimate: Estimate) -> list[int]:
        """The ids of an estimate's curves, even if others were added or excluded since."""
        entries = sorted(self.entries, key=lambda entry: entry.excluded is None)
        ids = {entry.measurement.fingerprint: entry.id for entry in entries}
        return [ids[curve.fingerprint] for curve in estimate.measurements]

    def configure(self, **changes: Any) -> None:
        """Change settings, under the names that `create` takes."""
        self._file.update(lambda document: configured(document, changes))

    def add(self, measurement: Measurement) -> Added:
        """Store a curve, whether it was asked for or not. Adding it again changes nothing."""
        if not isinstance(measurement, Measurement):
            raise InputError("add takes one Measurement; add_all takes a list of them.")
        return self.add_all([measurement])[0]

    def add_all(self, measurements: Iterable[Measurement]) -> list[Added]:
        """Store several curves: all of them or, on an error, none."""
        curves, results = as_measurements(measurements), list[Added]()
        self._file.update(lambda document: with_curves(document, curves, results))
        return results

    def doubts_about(self, ids: Iterable[int]) -> list[str]:
        """What looks wrong with these curves even before a fit."""
        return doubts(self._file.read(), set(ids))

    def exclude(self, id: int, reason: str) -> None:
        """Set a curve aside. It stays in the file, with the reason."""
        self._file.update(lambda document: marked(document, id, str(reason) or "no reason given"))

    def include(self, id: int) -> None:
        """Use an excluded curve again."""
        self._file.update(lambda document: marked(document, id, None))

    def estimate(
        self, *, progress: Progress | None = None, time_limit: float | None = None
    ) -> Estimate:
        """The spectrum from the curves in use, refitted only if they or the settings changed."""
        return self.fit(progress=progress, time_limit=time_limit)

    def fit(
        self, *, progress: Progress | None = None, time_limit: float | None = None, **changes: Any
    ) -> Estimate:
        """As `estimate`, under changed settings, which are kept only if the fit succeeds."""
        document = configured(self._file.read(), changes)
        key, settings = fits.fit_key(document), document.settings
        known = self._held[1] if self._held and self._held[0] == key else fits.restore(document)
        estimate = known if known and (known.complete or time_limit) else None
        # No lock is held here, so an instrument can go on adding curves.
        estimate = estimate or reconstruct(
            document.curves(), settings.band, settings.seed,
            settings=settings.fit, progress=progress, time_limit=time_limit,
        )  # fmt: skip
        self._held = key, estimate
        if estimate is not known or not fits.is_fitted(document):
            fit, summary = fits.store(estimate, key), fits.summarise(estimate, document)
            self._file.update(lambda latest: with_round(configured(latest, changes), fit, summary))
        elif changes:
            self.configure(**changes)
        return estimate

    def suggest(self, points: int = 30, *, record: bool = True, **options: Any) -> list[Suggestion]:
        """Every candidate sequence with its best times, the most useful first.

        `options` are fields of Request, and `progress` and `time_limit` for the fit. Unless
        `record` is False, the first suggestion becomes the pending one.
        """
        return self._advise(False, record, points=points, **options)

    def plan(self, points: int = 30, *, record: bool = True, **options: Any) -> list[Suggestion]:
        """The same points or budget split over several sequences, all of which become pending."""
        return self._advise(True, record, points=points, **options)

    def outlook(
        self, goal: float | None = None, *, time_limit: float | None = None, **options: Any
    ) -> Outlook:
        """How the estimate stands against `goal`, by default the campaign's own."""
        return outlook(self.advisor(goal=goal, time_limit=time_limit, **options))

    def run(
        self,
        measure: Measure,
        *,
        goal: float | None = None,
        max_points: int | None = None,
        max_lab_time: float | None = None,
        **options: Any,
    ) -> RunResult:
        """Plan, call `measure(suggestion)` and add what it returns, round after round.

        It stops at the goal, when measuring no longer helps, or before the campaign as a whole
        would pass `max_points` or `max_lab_time` (s). `options` are those of `plan`. After a crash,
        call it again: it goes on with the steps that are still pending.
        """
        goal = self.settings.goal if goal is None else goal
        return Loop(self, goal, max_points, max_lab_time, options).run(measure)

    def check(self, *, progress: Progress | None = None) -> CheckResult:
        """Refit on subsets and under other settings, to see which features are robust."""
        return check(self.estimate(), self.settings.seed, progress)

    def tune(self, trials: int = 12, *, progress: Progress | None = None) -> list[Trial]:
        """Search fit settings until there are `trials` trials on today's data; adopt the best.

        Each trial is stored as it ends, so an interrupted search goes on where it stopped.
        """
        document = self._file.read()
        settings, key, stored = document.settings, fits.tuning_key(document), document.tuning
        if stored is None or stored.key != key:
            stored = Tuning(key=key, start=settings.fit, trials=[])
        begun = stored

        def keep(history: list[Trial]) -> None:
            self._file.update(
                lambda latest: latest.but(tuning=begun.model_copy(update={"trials": list(history)}))
            )

        history = tune(
            document.curves(), settings.band, settings.seed, settings=begun.start, trials=trials,
            earlier=begun.trials, on_trial=keep, progress=progress,
        )  # fmt: skip
        self.configure(fit=begun.start.replace(**best_trial(history).changes))
        return history

    def advisor(self, *, time_limit: float | None = None, **options: Any) -> Advisor:
        """The advisor on the current estimate, for fields of Request. It records nothing."""
        return Advisor(
            self.estimate(time_limit=time_limit), self.settings.limits, self._request(options)
        )

    def _request(self, options: dict[str, Any]) -> Request:
        request, settings = Request(**options), self.settings
        return request.replace(
            target=request.target or settings.band, goal=request.goal or settings.goal
        )

    def _advise(
        self,
        split: bool,
        record: bool,
        progress: Progress | None = None,
        time_limit: float | None = None,
        **options: Any,
    ) -> list[Suggestion]:
        request, limits = self._request(options), self.settings.limits
        if self.measurements:
            advisor = Advisor(
                self.estimate(progress=progress, time_limit=time_limit), limits, request
            )
            suggestions = advisor.plan() if split else advisor.suggest()
        else:
            suggestions, split = first_steps(limits, request, split=split), True
        if record:
            self.set_pending(
                suggestions if split else suggestions[:1],
                suggestions if split else suggestions[:_RANKS_KEPT],
            )
        return suggestions

    def set_pending(
        self, suggestions: list[Suggestion], shown: list[Suggestion] | None = None
    ) -> None:
        """Note what is to be measured next. The round keeps it, or `shown`, as its advice."""
        advice = [Advice.of(suggestion) for suggestion in shown or suggestions]
        pending = [Advice.of(suggestion) for suggestion in suggestions if suggestion.worthwhile]
        self._file.update(lambda document: with_advice(document, advice, pending))
