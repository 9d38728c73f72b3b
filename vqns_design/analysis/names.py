"""Short names that tell curves apart."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain

from vqns_design.data.measurement import Measurement


def source_names(curves: Sequence[Measurement]) -> list[str]:
    """For each of the `curves`, its file's name, with as much of the path as tells it from others.

    Traces of one file that have the same sequence are numbered.
    """
    files = [curve.origin.path if curve.origin else curve.source for curve in curves]
    typed = {file: _parts(curve.source) for file, curve in zip(files, curves, strict=True)}
    # Added from within different folders, two files are typed alike.
    uses = Counter(typed.values())
    names = _shortest({f: _parts(f) if uses[parts] > 1 else parts for f, parts in typed.items()})
    traces: dict[tuple[str, str, str], dict[str, int]] = {}
    places = []
    for file, curve in zip(files, curves, strict=True):
        save, trace = (curve.origin.save, curve.origin.trace) if curve.origin else ("", "")
        twins = traces.setdefault((file, save, curve.sequence.name), {})
        places.append((twins, twins.setdefault(trace, len(twins) + 1)))
    return [
        f"{names[file]} #{number}" if len(twins) > 1 else names[file]
        for file, (twins, number) in zip(files, places, strict=True)
    ]


def _parts(path: str) -> tuple[str, ...]:
    return tuple(part for part in re.split(r"[\\/]", path) if part not in ("", ".")) or ("",)


def _shortest(paths: dict[str, tuple[str, ...]]) -> dict[str, str]:
    """A file's name, after those of its folders at which it parts from files of the same name."""
    names: dict[str, str] = {}
    groups = [(list(paths), 1, list[int]())]
    while groups:
        files, depth, shown = groups.pop()
        branches: dict[str | None, list[str]] = {}
        for file in files:
            part = paths[file][-depth] if depth <= len(paths[file]) else None
            branches.setdefault(part, []).append(file)
        for part, alike in branches.items():
            is_telling = part is not None and (depth == 1 or len(branches) > 1)
            depths = [*shown, depth] if is_telling else shown
            if len(alike) > 1 and part is not None:
                groups.append((alike, depth + 1, depths))
                continue
            for file in alike:
                parts = [paths[file][-k] if k in depths else "…" for k in range(depths[-1], 0, -1)]
                names[file] = re.sub("(…/)+", "…/", "/".join(parts))
    return names


def shortened(names: Sequence[str], width: int) -> list[str]:
    """The `names` in `width` characters where that keeps them apart, and otherwise whole."""

    def cut(name: str, head: int) -> str:
        tail = width - 1 - head
        return name if len(name) <= width else f"{name[:head]}…{name[len(name) - tail :]}"

    def natural(name: str) -> str:
        """Dated folders mostly differ at their start, and file names in their last words."""
        if "/" in name:
            return cut(name, width - 1)
        return re.sub(r"^…[^-_ ]*[-_ ](?=.{5})", "…", cut(name, 0))

    heads = (0, *range(width // 2, width), *range(1, width // 2))
    choices = ([cut(name, head) for name in names] for head in heads)
    for short in chain([[natural(name) for name in names]], choices):
        if len(set(short)) == len(set(names)):
            return short
    return list(names)
