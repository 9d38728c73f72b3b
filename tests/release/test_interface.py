"""A program written against release 0.1.0 keeps working. Later releases may only add."""

import json
from pathlib import Path

import pytest

from tests.release import commands, library

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())
# Lists that a sound fit of the same data may leave empty.
MAY_BE_EMPTY = (
    "possible_peaks", "unconstrained", "robust", "fragile", "aliases", "alias_nuclei", "reasons",
    "outliers",
)  # fmt: skip


def broken(now, then):
    """The released entries that are gone, or that no longer take the released calls."""

    def holds(new, old):
        if isinstance(old, str):
            return isinstance(new, str) and library.accepts_every_call(new, old)
        return old is None or set(old) <= set(new or ())

    return {
        name: (old, now.get(name, "gone"))
        for name, old in then.items()
        if name not in now or not holds(now[name], old)
    }


def still_takes(new, old):
    """A flag that was required may become optional, and one value may become several."""
    widened = {"1 value, required": ("1 value, default None", "any value, required")}
    return new in (old, *widened.get(old, ()))


def lost_keys(now, then):
    def holds(path, old):
        if path not in now:
            lists = [path[:k] for k in range(len(path)) if path.startswith("[]", k)]
            return any(p.endswith(MAY_BE_EMPTY) and f"{p}[]" not in now for p in lists)
        allowed = {*old.split("|"), *(["integer"] if "number" in old else [])}
        return old == "null" or set(now[path].split("|")) <= allowed

    return {path: (old, now.get(path)) for path, old in then.items() if not holds(path, old)}


def reads_as_before(now, then):
    """Programs read a CSV's columns by position, and skip a known number of comment lines."""
    return (
        now["columns"][: len(then["columns"])] == then["columns"]
        and len(now["comments"]) == len(then["comments"])
        and all(map(str.startswith, now["comments"], then["comments"]))
    )


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("a; b=1; *; c=2", True),
        ("a; b=1; d=0; *; e=0; c=2", True),
        ("a=0; b=1; c=2", True),
        ("b=1; a=0; *; c=2", False),
        ("a; d=0; b=1; *; c=2", False),
        ("a; b=3; *; c=2", False),
        ("a; *; b=1; c=2", False),
        ("a; b=1", False),
        ("a; b=1; *; c=2; d", False),
    ],
)
def test_only_optional_arguments_may_be_added(new, kept):
    assert library.accepts_every_call(new, "a; b=1; *; c=2") is kept


@pytest.mark.parametrize("module", library.MODULES)
def test_every_name_is_there_and_takes_the_same_arguments(module):
    assert broken(library.names(module), RELEASED["names"][module]) == {}


def test_every_result_has_its_members_and_tuples_unpack_as_before(tmp_path):
    live, problems = library.live_objects(tmp_path), {}
    for name, then in RELEASED["members"].items():
        now = library.members(live[name])
        problems |= {f"{name}.{member}": how for member, how in broken(now, then).items()}
        if (order := then.get("(unpacks to)")) and now.get("(unpacks to)") != order:
            problems[name] = (order, now.get("(unpacks to)"))
    assert problems == {}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_command_takes_its_flags_and_needs_no_new_one(command):
    now, then = commands.flags()[command], RELEASED["flags"][command]
    assert {
        flag: now.get(flag) for flag in then if not still_takes(now.get(flag), then[flag])
    } == {}
    assert [flag for flag in now.keys() - then.keys() if now[flag].endswith("required")] == []


def test_json_and_exported_files_keep_their_keys_types_and_columns(tmp_path):
    printed, files = commands.outputs(tmp_path)
    problems = {name: lost_keys(printed[name], then) for name, then in RELEASED["json"].items()}
    for name, then in RELEASED["files"].items():
        now = files[name]
        if name.endswith(".json"):
            problems[name] = lost_keys(now, then)
        elif not reads_as_before(now, then):
            problems[name] = (then, now)
    assert {name: found for name, found in problems.items() if found} == {}
