"""What lets a script be run twice: it meets its own settings and curves in the file."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from vqns_design.campaign.acquisitions import by_fingerprint, is_same_reading, is_unrepeatable
from vqns_design.campaign.edits import Added, checked, with_curves, with_entries
from vqns_design.campaign.history import REPLACED, Entry
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State
from vqns_design.data.measurement import Measurement
from vqns_design.errors import RerunWarning


def differences(stored: Settings, wanted: dict[str, Any]) -> dict[str, Any]:
    """The `stored` value of each setting that the `wanted` ones would change."""
    before, after = stored.flat(), stored.changed(**wanted).flat()
    return {name: value for name, value in before.items() if after[name] != value}


def warn_of_changes(name: str, former: dict[str, Any]) -> None:
    """The former values are in no other place afterwards, so they are given in full."""
    values = ", ".join(f"{setting}={value!r}" for setting, value in former.items())
    warn(
        f"{name} had other settings, and now has those given. Its curves and rounds are kept. "
        f"To go back: configure({values})."
    )


def warn(message: str) -> None:
    """At the user's own line, however deep in the library this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("vqns_design."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RerunWarning, stacklevel=level)


class Replay:
    """Recognises the curves that an earlier run added, even those too short to prove it.

    A Measurement that is built anew is a new acquisition, and only its values can tell otherwise.
    Here each of the `entries` stands for one equal curve, so equal repeats keep their number.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._unclaimed = by_fingerprint(entry for entry in entries if not entry.undone)
        self._stored_as: dict[str, str] = {}

    def recognised(self, curve: Measurement) -> Measurement:
        """The `curve`, under the token of its stored twin if it has one."""
        if curve.origin or curve.is_named:
            return curve
        if curve.acquisition not in self._stored_as and (twin := self._claim(curve)):
            self._stored_as[curve.acquisition] = twin.measurement.acquisition
        token = self._stored_as.get(curve.acquisition)
        return curve if token is None else curve.replace(acquisition=token)

    def _claim(self, curve: Measurement) -> Entry | None:
        alike = self._unclaimed.get(curve.fingerprint, [])
        twin = next((e for e in alike if _holds(e, curve)), None)
        if twin is None:
            return None
        alike.remove(twin)
        if _looks_counted(curve) and not is_unrepeatable(curve.coherence):
            warn(
                f"This {curve.sequence} curve equals curve {twin.id}, and is taken to be that one "
                "added again. So few counts can agree by chance: to settle it, give each "
                'Measurement a name of its own, such as acquisition="run 17".'
            )
        return twin


def with_latest_readings(
    state: State, curves: list[Measurement], results: list[Added], news: list[str]
) -> State:
    """As `with_curves`, but each of the `curves` takes the place of its other versions.

    Those stay in the file, excluded. A sentence on each is appended to `news`.
    """
    stored = [e for e in state.entries if not e.undone]
    displaced, back = dict[int, tuple[Entry, int]](), dict[int, Entry]()
    versions = [[entry for entry in stored if _is_version(entry, curve)] for curve in curves]
    equal = [[e for e in own if _holds(e, c)] for own, c in zip(versions, curves, strict=True)]
    wanted = {entry.id for own in equal for entry in own}
    for place, (own, same) in enumerate(zip(versions, equal, strict=True)):
        rivals = [entry for entry in own if entry.excluded is None and entry.id not in wanted]
        # One that was set aside for a reason of the user's stays so.
        former = [e for e in same if (e.excluded or "").startswith(REPLACED) and e.replaced_by]
        if rivals and (not same or former == same):
            displaced |= {entry.id: (entry, place) for entry in rivals}
            back |= {entry.id: entry.but(excluded=None, replaced_by=None) for entry in former[-1:]}
    aside = [entry.but(excluded=REPLACED) for entry, _ in displaced.values()]
    after = with_curves(with_entries(state, [*aside, *back.values()]), curves, results)
    results[:] = [Added(id, is_new or id in back) for id, is_new in results]
    replaced = []
    for entry, place in displaced.values():
        id = results[place].id
        replaced.append(entry.but(excluded=f"{REPLACED} {id}, added later", replaced_by=id))
        news.append(
            f"Curve {id} replaces curve {entry.id}, which is the same measurement under other "
            "options or from an earlier save. That one stays in the file, excluded, and undo() "
            "brings it back."
        )
    return checked(with_entries(after, replaced))


def _holds(entry: Entry, curve: Measurement) -> bool:
    return any(is_same_reading(version, curve) for version in entry.versions)


def _is_version(entry: Entry, curve: Measurement) -> bool:
    """Whether both are one measurement, however it was read and however far it had got."""
    old, new = entry.measurement.origin, curve.origin
    if old and new and (old.path, old.trace) == (new.path, new.trace):
        return old.save == new.save or any(
            m.sequence.name == curve.sequence.name and np.isin(m.times, curve.times).all()
            for m in entry.versions
        )
    if len(entry.coherence) != len(curve) or sorted(entry.coherence) != sorted(curve.coherence):
        return False
    is_typed = not (new or curve.is_named or _looks_counted(curve))
    is_equal = entry.measurement.fingerprint == curve.fingerprint
    return (is_typed and is_equal) or is_unrepeatable(curve.coherence)


def _looks_counted(curve: Measurement) -> bool:
    """Whether its values are whole counts, or could be those of a few shots."""
    return curve.shots is not None or len(curve) == 1 or not (curve.coherence % 1).any()
