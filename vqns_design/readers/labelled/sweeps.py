"""Which arrays are signals, and which times, errors and pulse numbers belong to each."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from vqns_design.errors import InputError
from vqns_design.readers.labelled.alignment import placements, varies_along
from vqns_design.readers.labelled.averaging import KEYS
from vqns_design.readers.labelled.lookup import Opener, columns_of, look_up
from vqns_design.readers.labelled.meanings import (
    could_be_time,
    has_unit,
    is_timed,
    mark_numbered_quadratures,
    names_repeats,
    names_systems,
    role,
    tags,
    words_of,
)
from vqns_design.readers.labelled.stored import Container, Place, Stored, described
from vqns_design.readers.options import NO_COLUMN, MissingOptionError, ReadOptions
from vqns_design.readers.table import MOST_QUANTITIES, check_size

_COMPANIONS = ("error", "imag", "phase", "reference", "shots")
_SETTINGS_GROUP = re.compile(r"meta|param|config|setting|attr|info|header|^(axes|coords|sweeps?)$")
_DERIVED_GROUP = re.compile(r"\b(fits?|fitted|analysis|model|theory|simulation)\b")


@dataclass(eq=False)
class Sweep:
    """A signal array, or else `columns` that are left to the rules for tables."""

    signal: Stored
    columns: list[Stored] = field(default_factory=list)
    roles: dict[str, Stored] = field(default_factory=dict)


class Arrays:
    """A container's arrays by group, and those among them that the user has named."""

    def __init__(self, container: Container, options: ReadOptions, opener: Opener) -> None:
        self.container, self.options, self.all = container, options, container.arrays
        mark_numbered_quadratures(self.all)
        self.named: dict[str, list[Stored]] = {
            name: [
                array
                for part in wanted.split("+")
                if part.strip().lower() != NO_COLUMN
                for array in look_up(self.all, part, options, opener)
            ]
            for name, wanted in options.columns.items()
        }
        self._taken = {array.path for arrays in self.named.values() for array in arrays}
        self._roles: dict[Stored, str | None] = {}
        self._labelled: dict[object, list[Stored]] = defaultdict(list)
        self._groups: dict[Place, list[Stored]] = defaultdict(list)
        self._settings: dict[Place, list[Stored]] = defaultdict(list)
        for array in self.all:
            if array.size > 1 and tags(array)[0] is not None:
                # Kept apart, or a group of thousands of curves would be searched for each of them.
                for label in (tags(array)[0], None):
                    self._labelled[array.group, label].append(array)
                continue
            self._groups[array.group].append(array)
            if array.group and _SETTINGS_GROUP.search(array.group[-1].lower()):
                self._settings[array.group[:-1]].append(array)
        self._times = [a for a in self.all if a.is_numbers and self.role(a) == "time"]

    def role(self, array: Stored) -> str | None:
        """By its name, unless the user has given it a role or has given that role to another."""
        if array.path in self._taken:
            return "named"
        if array not in self._roles:
            self._roles[array] = role(array)
        found = self._roles[array]
        return None if found in self.named and found in KEYS else found

    def levels(self, signal: Stored) -> list[list[Stored]]:
        """What lies in its group, then in each group above it, with their groups of settings."""
        places = [signal.path[:depth] for depth in range(len(signal.path), -1, -1)]
        levels, label = [], tags(signal)[0]
        for place in places:
            near = [*self._groups.get(place, ()), *self._settings.get(place, ())]
            near += self._labelled.get((place, label), ())
            levels.append([array for array in near if array is not signal])
        return levels

    def around(self, signal: Stored) -> list[Stored]:
        return list(dict.fromkeys(array for level in self.levels(signal) for array in level))

    def unclear(self, cause: str) -> InputError:
        sized = [array for array in self.all if array.size > 1 and array.kind != "object"]
        check_size(max((array.size for array in sized), default=0))
        fix = "Name them with --columns time=PATH,signal=PATH"
        if len(sized) == 1:
            fix = "If the times are in another file, name it with --columns time=FILE"
        elif not sized:
            fix = "Save the times and the signal as plain numeric arrays"
        if any(array.kind == "object" for array in self.all):
            fix += "; objects, which may be pickled, are never loaded"
        return MissingOptionError(f"{cause} (it holds {described(sized) or 'no array'}). {fix}.")

    def sweeps(self) -> list[Sweep]:
        """One for each signal. Their roles are filled in by `complete`, once they are chosen."""
        if signals := self.named.get("signal") or self.named.get("ones"):
            return [Sweep(signal) for signal in signals]
        if plain := self._plain():
            return plain
        free = [a for a in self.all if a.is_numbers and not a.is_setting]
        measured = [a for a in free if not _DERIVED_GROUP.search(words_of(" ".join(a.group)))]
        for pool in (measured, free):
            for wanted in (("signal", "ones"), (None,)):
                signals = [array for array in pool if self.role(array) in wanted]
                if fitting := [signal for signal in signals if self._times_for(signal)]:
                    self._refuse_misfits(signals if None not in wanted else [], fitting)
                    return [Sweep(signal) for signal in fitting]
        if self._times or "time" in self.named:
            raise self.unclear("no array is clearly the signal, with the length of the times")
        raise self.unclear("no array is clearly the time")

    def _refuse_misfits(self, signals: list[Stored], fitting: list[Stored]) -> None:
        """A curve must not go missing because its arrays differ in length."""
        served = {signal.group for signal in fitting}
        timed = {time.group for time in self._times}
        for signal in sorted(set(signals) - set(fitting), key=str):
            if tags(signal)[0] is not None or signal.group in timed - served:
                raise self.unclear(f"{described([signal])} and its times differ in length")

    def _plain(self) -> list[Sweep]:
        """Lists of one length, or matrices whose columns have no names, are simply tables."""
        if any(self.named.values()):
            return []
        sized = [a for a in self.all if a.size > 1 and a.kind != "object"]
        if any(array.dims or array.is_setting for array in sized):
            return []
        if (
            self.container.is_ordered
            and len(sized) > 1
            and len({(array.group, array.shape) for array in sized}) == 1
            and len(sized[0].shape) == 1
            and not any(
                a.size == 1 and self.role(a) in ("error", "time", "shots") for a in self.all
            )
            and not any(array.role or tags(array) != (None, None) for array in self._times)
            and not any(tags(array)[1] for array in sized)
        ):
            return [Sweep(Stored.of((*sized[0].group, ""), 0), sized)]
        unlabelled = Counter((a.group, a.shape) for a in sized if tags(a) == (None, None))
        if len(sized) > 1 and (
            self._times or any(n > 1 and len(shape) == 2 for (_, shape), n in unlabelled.items())
        ):
            return []  # two matrices of one shape may as well be the times and the signal
        lengths = {array.size for array in sized if len(array.shape) == 1}
        return [
            Sweep(Stored.of((*matrix.path, ""), 0), columns_of(matrix, self.options.layout))
            for matrix in sized
            if matrix.is_numbers
            and len(matrix.shape) == 2
            and not lengths & set(matrix.shape)
            and (min(matrix.shape) <= MOST_QUANTITIES or len(sized) == 1)
        ]

    def _nearest(self, signal: Stored, wanted: str) -> list[Stored]:
        """The arrays of a role that lie closest to the signal, and are not another signal's."""
        if wanted in self.named:
            shared = {array: _shared(array.path, signal.path) for array in self.named[wanted]}
            closest = max(shared.values(), default=0)
            found = [array for array in shared if shared[array] == closest]
            signals = self.named.get("signal", [])
            if "+" in self.options.columns[wanted] and len(shared) == len(signals) > 1:  # type: ignore[index]
                return [self.named[wanted][signals.index(signal)]]
            return found if len(found) == 1 else _belonging(found, signal) or found
        for level in self.levels(signal):
            if found := _belonging([a for a in level if a.size and self.role(a) == wanted], signal):
                return found
        return []

    def _times_for(self, signal: Stored) -> list[Stored]:
        if "time" in self.named:
            return [time for time in self._nearest(signal, "time") if placements(time, signal)]
        near = [a for a in self.around(signal) if a.kind == "number" and placements(a, signal)]
        near = [array for array in near if array.size]
        for level in (*self.levels(signal), self._times if len(self._times) == 1 else []):
            times = [a for a in level if a.is_numbers and self.role(a) == "time"]
            times = [a for a in times if placements(a, signal) and (a.size > 1 or signal.size == 1)]
            if times := _belonging(times, signal):
                times = [array for array in times if array.is_setting] or times
                if len(times) > 1 and times[0].is_setting:  # some may have been held still
                    times = [a for a in times if varies_along(a.values)] or times
                return [a for a in times if is_timed(a) or not has_unit(a)] or times
        if any(array.size > 1 for array in self._nearest(signal, "pulses")):
            # Only the pulse number is swept, at one spacing.
            return [array for array in near if array.size == 1 and self.role(array) == "time"]
        return [
            array
            for array in near
            if array.is_setting and array.size > 1 and self.role(array) is None
            and not (names_repeats(array.name) or names_systems(array.name))
        ]  # fmt: skip

    def complete(self, sweep: Sweep) -> None:
        """Find the signal's time, its pulse numbers and its companions."""
        signal, roles = sweep.signal, sweep.roles
        is_counts = "ones" in self.named or self.role(signal) == "ones"
        roles["ones" if is_counts and "signal" not in self.named else "signal"] = signal
        times = self._nearest(signal, "time") if "time" in self.named else self._times_for(signal)
        if not times:
            raise self.unclear(f"no array is clearly the time of {signal}")
        found = {"time": times}
        for name in KEYS[1:]:
            near = self._nearest(signal, name)
            found[name] = [array for array in near if array.size > 1 or name in self.named]
        guessed = ("zeros", "shots") if "ones" in roles else _COMPANIONS
        for name in guessed if "signal" not in self.named else ("shots",):
            found[name] = [
                array
                for array in self._nearest(signal, name)
                if (array.group == signal.group or (name == "shots" and array.size == 1))
                and (array.size > 1 or name in ("error", "shots"))
                and (name != "shots" or array.size == 1 or array.shape == signal.shape)
                and (name != "phase" or has_unit(array) or re.search("deg|rad", array.name))
            ]
        if found.get("imag"):
            found.pop("phase", None)
        for name in self.named.keys() - roles.keys():
            found[name] = self._nearest(signal, name)
        for name, arrays in found.items():
            if len(arrays) > 1:
                raise MissingOptionError(
                    f"{described(arrays)} could each be the {name} of {signal}. Say which with "
                    f"--columns {name}=PATH."
                )
            if arrays:
                roles[name] = arrays[0]
        for name, array in roles.items():
            if array.kind == "text" and name not in ("sequence", "pulses"):
                raise InputError(f"{array} holds text, so it is not the {name}. Check --columns.")
        if not could_be_time(time := roles["time"]):
            raise InputError(
                f"its axis {described([time])} is in {time.unit}, which is no unit of time, so it "
                "holds no decay. Add a sweep of a delay."
            )


def _shared(first: Place, second: Place) -> int:
    pairs = list(zip(first[:-1], second[:-1], strict=False))
    depth = next((k for k, (a, b) in enumerate(pairs) if a != b), len(pairs))
    return 2 * depth + (depth == len(first) - 1)  # a group above beats one beside


def _belonging(arrays: list[Stored], signal: Stored) -> list[Stored]:
    """Those that name the signal's sequence or qubit; failing that, those that name no other."""
    own = tags(signal)

    def agreement(array: Stored) -> int:
        pairs = [(a, b) for a, b in zip(tags(array), own, strict=True) if None not in (a, b)]
        return len(pairs) if all(a == b for a, b in pairs) else -1

    best = max(map(agreement, arrays), default=-1)
    return [array for array in arrays if agreement(array) == best >= 0]
