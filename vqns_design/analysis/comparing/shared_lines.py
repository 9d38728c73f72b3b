"""Lines at one frequency on more qubits than chance would put there: a common cause."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.analysis.comparing.portrait import Portrait

# In ln ω. A line is at a frequency within this many errors of its centre, or half of its half
# width, but always within the first of these shares, and never beyond the second.
_ERRORS, _REACH = 3, (0.01, 0.08)
# The chance that a chip whose lines are all unrelated is said to share one.
_FALSE_ALARM = 0.05


class SharedLine(NamedTuple):
    """The median `frequency` in rad/s of a peak, a tone or a spin that all these `qubits` have."""

    frequency: float
    qubits: tuple[str, ...]


def _lines(portrait: Portrait) -> list[tuple[float, float]]:
    found = [(p.center, max(_ERRORS * p.center_error, p.width / 2)) for p in portrait.peaks]
    found += [(source.frequency, 0.0) for source in portrait.sources if source.frequency]
    return [(np.log(center), np.clip(reach / center, *_REACH)) for center, reach in found]


def find_shared_lines(portraits: Mapping[str, Portrait]) -> list[SharedLine]:
    """The most widely shared first."""
    trusted = {name: own for name, own in portraits.items() if own.verdict != "poor"}
    lines = [(k, *line) for k, own in enumerate(trusted.values()) for line in _lines(own)]
    if not lines:
        return []
    # Lines can be found only where S is constrained: about this stretch of ln ω.
    rungs = np.median([own.levels[:, 3].sum() for own in trusted.values()])
    span, names, found = max(rungs, 1) * np.log(10) / 10, list(trusted), []
    owners, centers, reaches = np.transpose(lines)
    while len(centers) > 1:
        counts = [len(set(owners[np.abs(centers - center) <= reaches])) for center in centers]
        is_there = np.abs(centers - centers[np.argmax(counts)]) <= reaches
        # Each line could have been the one that the others meet, as a Poisson process would.
        by_chance = 2 * reaches.mean() * (len(centers) - 1) / span
        others = max(counts) - 1
        if not others or len(centers) * scipy.special.gammainc(others, by_chance) > _FALSE_ALARM:
            break
        qubits = tuple(names[int(k)] for k in sorted(set(owners[is_there])))
        found.append(SharedLine(float(np.exp(np.median(centers[is_there]))), qubits))
        owners, centers, reaches = owners[~is_there], centers[~is_there], reaches[~is_there]
    return found
