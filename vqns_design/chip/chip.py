"""The ask/tell interface for many qubits."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from vqns_design.advisor.request import Request
from vqns_design.analysis.comparing.portrait import Portrait
from vqns_design.analysis.comparing.survey import Survey
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Verdict
from vqns_design.analysis.reconstruct import as_measurements
from vqns_design.campaign import edits
from vqns_design.campaign.additions import Undone
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.campaign.ledger import Paths, as_paths
from vqns_design.campaign.recall import Found
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import now
from vqns_design.chip import planning
from vqns_design.chip.batches import new_batch, undo_last
from vqns_design.chip.folder import checked_names, could_be_campaign
from vqns_design.chip.members import Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.chip.planning import ChipPlan
from vqns_design.chip.routing import Routed, route
from vqns_design.chip.standing import Standing, fitted_standings
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.inference.progress import Progress
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.quantities import in_rad_per_s
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import listing
from vqns_design.spelling import either
from vqns_design.units import counted
from vqns_design.workers import Where, Workers

Qubits = Iterable[object] | str | int


class NoSuchQubitError(InputError, KeyError):
    """A name that the chip does not have."""

    __str__ = InputError.__str__  # that of KeyError adds quotes


def _portrait(
    estimate: Estimate, _: State, sequence: PulseSequence, omega: float | None
) -> Portrait:
    return Portrait.of(estimate, sequence, omega)


class Chip(Mapping[str, Campaign]):
    """A folder with an ordinary campaign for each qubit: `chip["q0"]` is that in q0.json.

    The files are the only state. One qubit's bad data or damaged file stops no other: a result by
    name leaves it out, and has the reason in its `failures`.

    Where a method takes an `executor`, that is any concurrent.futures.Executor, or a number of
    local processes. By default every core is used, if the work takes long enough for that to pay.
    Results do not depend on it. `progress(stage, fraction)` is called as the qubits finish.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._members = Members(folder)

    @classmethod
    def create(cls, folder: str | os.PathLike[str], qubits: Qubits, **settings: Any) -> Self:
        """Start a campaign for each qubit in a `folder` that holds none yet.

        `qubits` are names, text such as "q0-q4,q7", or a count, which gives q0, q1 and so on.
        `settings` are those of `Campaign.create`.
        """
        chip, names, shared = cls(folder), checked_names(qubits), Settings().changed(**settings)
        members = chip._members
        if chip.path.is_file():
            raise members.error(f"{members.shown} is a file. A chip needs a folder.")
        if held := chip.names:
            # A start that was cut short is finished.
            blank = members.looking(lambda state: state.settings == shared and not state.entries)
            if not (set(held) < set(names) and all(map(blank.get, held))):
                fix = either("`vqns-design set --qubits`", "`Chip.open` and `add_qubits`")
                raise members.error(
                    f"{members.shown} already holds campaigns, and is left as it is. Choose "
                    f"another folder, or add qubits with {fix}."
                )
        chip._start(names, shared)
        return chip

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """The campaigns in an existing `folder`, which opening does not change."""
        chip = cls(folder)
        if not chip.names:
            fix = either("`vqns-design init --qubits q0,q1`", "`Chip.create`")
            raise chip._members.error(
                f"{chip._members.shown} is not a folder of campaigns. Start a chip there with "
                f"{fix}, or name one campaign's JSON file."
            )
        return chip

    def __repr__(self) -> str:
        return f"<Chip {self._members.shown!r}: {counted(len(self), 'qubit')}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: str) -> Campaign:
        path = self._members.path_of(str(name))
        if path.parent != self.path or not (path.is_file() and could_be_campaign(path)):
            raise NoSuchQubitError(f"The chip has no qubit {name!r}, only {listing(self.names)}.")
        return Campaign(path)

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def path(self) -> Path:
        """The folder's absolute path."""
        return self._members.path

    @property
    def names(self) -> list[str]:
        """Its qubits, in their natural order: q2 comes before q10."""
        return self._members.names()

    @property
    def settings(self) -> Settings:
        """Those that most of its qubits have. One may be given its own, through its campaign."""
        return self._members.shared_settings()

    def standings(self) -> Outcomes[Standing]:
        """What each qubit's file holds, in a few numbers. Nothing is fitted."""
        return self._members.looking(Standing.of)

    def add_qubits(self, qubits: Qubits) -> None:
        """Start those of the `qubits`, given as in `create`, that the chip lacks."""
        held = {name.lower() for name in self.names}
        self._start([n for n in checked_names(qubits) if n.lower() not in held], self.settings)

    def configure(self, **changes: Any) -> Outcomes[Settings]:
        """Change settings for every qubit. `changes` are as in `Campaign.configure`."""
        self.settings.changed(**changes)  # a bad value is refused before any file is changed

        def change(name: str) -> Settings:
            file = self._members.file(name)
            return file.update(lambda state: edits.configured(state, changes)).settings

        return self._members.each(change)

    def add(
        self, curves: Mapping[str, Measurement | Iterable[Measurement]]
    ) -> Outcomes[list[Added]]:
        """Store `curves`, one or several by each qubit's name. It is safe to repeat."""
        if not isinstance(curves, Mapping):
            raise InputError("A chip's add takes curves by qubit, as in {'q0': measurement}.")
        campaigns = {name: self[name] for name in curves}
        given = {name: as_measurements(own) for name, own in curves.items()}
        batch = new_batch(*(str(m.acquisition) for own in given.values() for m in own))

        def add(name: str) -> list[Added]:
            return campaigns[name].add_found([Found(m, []) for m in given[name]], batch=batch)

        return self._members.each(add, [*curves])

    def add_files(
        self,
        paths: Paths,
        *,
        memory: bool = True,
        dry_run: bool = False,
        progress: Progress | None = None,
        **options: Any,
    ) -> Routed:
        """Give each qubit its curves from data files. It is safe to repeat, as after a crash.

        A file names its qubits in a column, a dimension, its headers, its groups or its own name.
        `paths`, `memory` and `options` are as in `Campaign.read_files`. A `dry_run` stores nothing.
        """
        return route(
            self._members, as_paths(paths), ReadOptions(**options),
            memory=memory, dry_run=dry_run, progress=progress,
        )  # fmt: skip

    def undo(self) -> Outcomes[Undone]:
        """Take back the last `add` or `add_files`, on all the qubits that it went to."""
        return undo_last(self._members)

    def fit(self, executor: Where = None, *, progress: Progress | None = None) -> Outcomes[Verdict]:
        """Fit the qubits whose data or settings have changed, and give each one's verdict.

        Each fit is stored as it ends, so an interrupted call goes on where it stopped. Its memory
        does not grow with the chip.
        """
        with Workers(executor) as workers:
            standings = fitted_standings(self._members, workers, progress)
        verdicts = Outcomes[Verdict]()
        verdicts.update((name, own.verdict) for name, own in standings.items() if own.verdict)
        verdicts.failures = standings.failures
        return verdicts

    def estimate(
        self, executor: Where = None, *, progress: Progress | None = None
    ) -> Outcomes[Estimate]:
        """As `fit`, but a dict of each qubit's Estimate, which is all held in memory."""
        verdicts = self.fit(executor, progress=progress)
        estimates = self._members.each(self._members.estimate, [*verdicts])
        estimates.failures |= verdicts.failures
        return estimates

    def plan(
        self,
        points: int = 30,
        *,
        record: bool = True,
        executor: Where = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> ChipPlan:
        """One round of `points` for all the qubits at once, with those that need their `own`.

        `options` are fields of Request. Unless `record` is False, the round becomes pending.
        """
        request = Request(points=points, **options)
        revisions: dict[str, str] = self._members.looking(planning.revision) if record else {}
        with Workers(executor) as workers:
            plan = planning.plan_chip(self._members, request, workers, progress)
        if record:
            planning.record(self._members, plan, revisions)
        return plan

    def survey(
        self,
        frequency: float | str | None = None,
        sequence: PulseSequence | str | None = None,
        *,
        executor: Where = None,
        progress: Progress | None = None,
    ) -> Survey:
        """A few numbers for each qubit, a map of S, the outliers, and the lines that are shared.

        Args:
            frequency: Where to quote S, in rad/s. By default a round frequency at which most of
                the qubits are constrained.
            sequence: Under which to quote T2. By default the simplest one with pulses that most
                of the qubits have measured.
        """
        omega, names = in_rad_per_s(frequency, "frequency"), self.names
        if omega is not None and not 0 < omega < float("inf"):
            raise InputError(f"The frequency must be above 0, not {omega:g} rad/s.")
        played = self._usual_sequence() if sequence is None else as_sequence(sequence)
        if not played.pulse_width:
            played = played.with_pulse_width(self.settings.limits.pulse_width)
        with Workers(executor) as workers:
            found = self._members.spread(names, workers, progress, _portrait, played, omega)
        if not found:
            name, reason = next(iter(found.failures.items()))
            raise InputError(f"No qubit has a fit. {name}: {reason}")
        return Survey(names, dict(found), found.failures, played, omega)

    def _usual_sequence(self) -> PulseSequence:
        counts = Counter(s for own in self.standings().values() for s in own.sweeps)
        usual = [s for s, count in counts.items() if 2 * count > max(counts.values())]
        echo = PulseSequence.parse("echo")
        return min(usual, key=lambda s: (not s.n_pulses, s.n_pulses, s.name), default=echo)

    def _start(self, names: list[str], settings: Settings) -> None:
        for name in names:
            if (path := self._members.path_of(name)).exists() and not could_be_campaign(path):
                raise self._members.error(f"{path} is not a campaign, and is in the way. Move it.")
        for name in names:
            self._members.file(name).create(State(now(), settings), exist_ok=True)
