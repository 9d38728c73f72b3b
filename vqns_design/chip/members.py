"""The campaigns of a chip, and work on each of them that one bad qubit cannot stop.

Only this process reads and writes the files. A worker is sent one campaign's state, and sends back
its result with any new fit, which is stored at once. So an interrupted run loses no finished fit.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.fitting import NewFit, estimate_of
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State, decode, encode
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import now
from vqns_design.chip.folder import SUFFIX, qubits_in
from vqns_design.chip.outcomes import Outcomes
from vqns_design.errors import CampaignError, VqnsError
from vqns_design.inference.progress import Progress
from vqns_design.spelling import verbatim
from vqns_design.workers import Lost, Workers

NO_CURVES = "It has no curves yet."
_T = TypeVar("_T")
Task = Callable[..., _T]
"""Called in a worker with a qubit's estimate, its state, and the same arguments for all."""
_Done = tuple[NewFit | None, Any, str | None]
"""Any new fit, the task's result, and why there is none."""


def _work(state: State, started: str, task: Task[Any] | None, arguments: tuple[Any, ...]) -> _Done:
    new = None
    try:
        estimate, new = estimate_of(state, started)
        return new, task(estimate, state, *arguments) if task else None, None
    except VqnsError as error:
        return new, None, str(error)
    except Exception as error:  # data can be strange enough to break the arithmetic
        cause = f"{type(error).__name__}: {error!s:.120}"
        return new, None, f"Its fit broke down ({cause}). Look for a curve to exclude."


def _given_up(lost: Lost) -> _Done:
    return None, None, f"It was given up, since {lost.reason}."


class Members:
    """The folder as it is now. No campaign is held in memory for longer than its own turn."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.shown = os.fspath(folder)
        self.path = Path(os.path.realpath(Path(folder).expanduser()))

    def error(self, message: str) -> CampaignError:
        with verbatim(self.shown):
            return CampaignError(message)

    def names(self) -> list[str]:
        try:
            return qubits_in(self.path)
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise self.error(f"Cannot read {self.shown}: {error.strerror}.") from None

    def path_of(self, name: str) -> Path:
        return self.path / f"{name}{SUFFIX}"

    def file(self, name: str) -> CampaignFile[State]:
        file = CampaignFile(self.path_of(name), decode, encode)
        file.name = os.path.join(self.shown, file.path.name)
        return file

    def each(self, action: Callable[[str], _T], names: Sequence[str] | None = None) -> Outcomes[_T]:
        """`action(name)` for each qubit in turn, in this process."""
        outcomes = Outcomes[_T]()
        for name in self.names() if names is None else names:
            try:
                outcomes[name] = action(name)
            except VqnsError as error:
                outcomes.failures[name] = str(error)
        return outcomes

    def looking(self, look: Callable[[State], _T]) -> Outcomes[_T]:
        return self.each(lambda name: look(self.file(name).read()))

    def shared_settings(self) -> Settings:
        """Those that most of the qubits have."""
        counts = Counter[Settings]()
        outcomes = self.looking(lambda state: counts.update([state.settings]))
        if not counts:
            raise self.error(next(iter(outcomes.failures.values()), f"{self.shown} is empty."))
        return counts.most_common(1)[0][0]

    def estimate(self, name: str) -> Estimate:
        """In this process, which is quick once the qubit is fitted."""
        return estimate_of(self.file(name).read(), now("microseconds"))[0]

    def spread(
        self,
        names: Sequence[str],
        workers: Workers,
        progress: Progress | None,
        task: Task[_T] | None = None,
        *arguments: Any,
    ) -> Outcomes[_T]:
        """Fit those of the qubits that need it, and run a `task` on each one's estimate."""
        outcomes = Outcomes[_T]()

        def report() -> None:
            if progress and names:
                done = len(outcomes) + len(outcomes.failures)
                progress(f"{done} of {len(names)} qubits", done / len(names))

        def jobs() -> Iterator[tuple[Any, tuple[Any, ...]]]:
            for name in names:
                try:
                    started, state = now("microseconds"), (file := self.file(name)).read()
                except CampaignError as error:
                    outcomes.failures[name] = str(error)
                    continue
                if state.in_use:
                    yield (name, file, state), (state, started, task, arguments)
                else:
                    outcomes.failures[name] = NO_CURVES

        report()
        for (name, file, basis), result in workers.each(_work, jobs(), len(names)):
            new, value, failure = _given_up(result) if isinstance(result, Lost) else result
            if failure := _store(file, basis, new) or failure:
                outcomes.failures[name] = failure
            else:
                outcomes[name] = value
            report()
        return outcomes.in_order(names)


def _store(file: CampaignFile[State], basis: State, new: NewFit | None) -> str | None:
    """Why it could not be stored, if so."""
    try:
        if new:
            file.update(lambda latest: new.added_to(latest, basis))
    except CampaignError as error:
        return str(error)
    return None
