"""What lets a script be run twice: it meets its own settings and curves in the file."""

import warnings
from collections.abc import Iterable
from typing import Any

from vqns_design.campaign.acquisitions import by_fingerprint, is_same_reading, is_unrepeatable
from vqns_design.campaign.history import Entry
from vqns_design.campaign.settings import Settings
from vqns_design.data.measurement import Measurement
from vqns_design.errors import RerunWarning


def differences(stored: Settings, wanted: dict[str, Any]) -> dict[str, Any]:
    """The `stored` value of each setting that the `wanted` ones would change."""
    before, after = stored.flat(), stored.changed(**wanted).flat()
    return {name: value for name, value in before.items() if after[name] != value}


def warn_of_changes(name: str, former: dict[str, Any]) -> None:
    """The former values are in no other place afterwards, so they are given in full."""
    values = ", ".join(f"{setting}={value!r}" for setting, value in former.items())
    warnings.warn(
        f"{name} had other settings, and now has those given. Its curves and rounds are kept. "
        f"To go back: configure({values}).",
        RerunWarning,
        stacklevel=3,
    )


class Replay:
    """Recognises the curves that an earlier run added, even those too short to prove it.

    A Measurement that is built anew is a new acquisition, and only its values can tell otherwise.
    Here each of the `entries` stands for one equal curve, so equal repeats keep their number.
    """

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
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
        twin = next((e for e in alike if any(is_same_reading(m, curve) for m in e.versions)), None)
        if twin is None:
            return None
        alike.remove(twin)
        if _looks_counted(curve) and not is_unrepeatable(curve.coherence):
            warnings.warn(
                f"This {curve.sequence} curve equals curve {twin.id}, and is taken to be that one "
                "added again. So few counts can agree by chance: to settle it, give each "
                'Measurement a name of its own, such as acquisition="run 17".',
                RerunWarning,
                stacklevel=2,
            )
        return twin


def _looks_counted(curve: Measurement) -> bool:
    """Whether its values are whole counts, or could be those of a few shots."""
    return curve.shots is not None or len(curve) == 1 or not (curve.coherence % 1).any()
