"""Finding the arrays that --columns names."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from vqns_design.errors import InputError
from vqns_design.readers.labelled.stored import Position, Stored, check_count, described
from vqns_design.readers.options import MissingOptionError, ReadOptions

# The arrays of another file, or None if there is no file of that name.
Opener = Callable[[str], list[Stored] | None]

_WANTED = re.compile(r"(.*?)(?::(\d{1,9}))?(?:@(\d))?", re.DOTALL)
_SEPARATORS = re.compile(r"[/.\[\]()]+")


def _steps(path: str) -> list[str]:
    return [step.strip() for step in _SEPARATORS.split(path) if step.strip()]


def _by_path(arrays: list[Stored], wanted: str) -> list[Stored]:
    """The whole path if any array has it, else its end; and the same letter case if possible."""
    steps = _steps(wanted)
    if not steps:
        return []
    paths = {array: _steps("/".join(array.path)) for array in arrays}
    lower = [step.lower() for step in steps]
    tests: list[Callable[[Stored], bool]] = [
        lambda a: paths[a] == steps,
        lambda a: paths[a][-len(steps) :] == steps,
        lambda a: [step.lower() for step in paths[a][-len(steps) :]] == lower,
        lambda a: [step.lower() for step in paths[a][-len(steps) - 1 : -1]] == lower
        and a.name.endswith((")", "]")),  # without its unit
        lambda a: wanted.lower() in a.label.lower().split("; "),
    ]  # fmt: skip
    return next((found for test in tests if (found := list(filter(test, arrays)))), [])


def columns_of(matrix: Stored, layout: str | None) -> list[Stored]:
    """A matrix's columns, or its rows if those are its quantities."""
    axis = matrix.quantity_axis(layout)
    check_count(matrix.shape[axis])
    return [
        matrix.part(axis, k, (*matrix.path, Position(k + 1)), label="")
        for k in range(matrix.shape[axis])
    ]


def _column(matrix: Stored, number: int, layout: str | None) -> Stored:
    if len(matrix.shape) < 2:
        raise InputError(f"{described([matrix])} is no matrix, so it has no column {number}.")
    axis = matrix.quantity_axis(layout) if len(matrix.shape) == 2 else len(matrix.shape) - 1
    if not 1 <= number <= matrix.shape[axis]:
        raise InputError(f"{described([matrix])} has no column {number}. They count from 1.")
    return matrix.part(axis, number - 1, (*matrix.group, f"{matrix.name}:{number}"))


def _by_number(arrays: list[Stored], number: int, layout: str | None) -> list[Stored]:
    """In each group, that column of its matrices if it has nothing else, or else that array."""
    found = []
    sized = sorted((a for a in arrays if a.size > 1 and a.kind != "object"), key=lambda a: a.group)
    for _, members in groupby(sized, lambda array: array.group):
        group = list(members)
        if all(len(array.shape) == 2 for array in group):
            found += [c for a in group for c in columns_of(a, layout)[number - 1 : number]]
        else:
            found += group[number - 1 : number]
    return found


def look_up(
    arrays: list[Stored], wanted: str, options: ReadOptions, opener: Opener
) -> list[Stored]:
    """Every array that `wanted` could mean: [FILE#]PATH[:COLUMN][@AXIS], or a number."""
    match = _WANTED.fullmatch(wanted.strip())
    assert match
    path, column, along = match.groups()
    found = _by_number(arrays, int(path), options.layout) if path.isdecimal() else []
    found = found or _by_path(arrays, path)
    if not found:
        name, _, inner = path.partition("#")
        if (other := opener(name)) is not None:
            arrays = other
            found = look_up(other, inner, options, lambda _: None) if inner else other
            found = found if inner else [array for array in found if array.is_numbers]
            if len(found) > 1:
                raise MissingOptionError(
                    f"{name} holds {described(found)}. Name one, as in {name}#{found[0]}."
                )
            found = [replace(array, path=(f"{name}#{array.name}".strip("#"),)) for array in found]
        elif not path:
            found = [array for array in arrays if len(array.shape) == 2]
    if not found:
        raise InputError(
            f"it has no array {wanted!r}, and there is no such file beside it. It holds "
            f"{described(a for a in arrays if a.size > 1) or 'none'}. Correct --columns."
        )
    for array in found:
        if array.kind == "object":
            raise InputError(
                f"{array} holds objects, which may be pickled and are never loaded. Save it as a "
                "plain numeric array."
            )
    if column:
        found = [_column(array, int(column), options.layout) for array in found]
    return [replace(array, along=int(along)) for array in found] if along else found
