"""Lines at one frequency on more qubits than chance would put there: a common cause."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.analysis.comparing.portrait import CONSTRAINED, RUNGS_PER_DECADE, Portrait
from vqns_design.arrays import Array

# In ln ω. A line is at a frequency within this many errors of its centre, or half of its half
# width, but always within the first of these shares, and never beyond the second.
_ERRORS, _REACH = 3, (0.01, 0.08)
# The chance that a chip whose lines are all unrelated is said to share one.
_FALSE_ALARM = 0.05
# In ln ω, to either side. Unrelated lines crowd where the filters are sharp, or where their causes
# lie, so the chance of meeting is also judged from the other lines this near.
_NEIGHBOURHOOD = np.log(2) / 2


class SharedLine(NamedTuple):
    """The median `frequency` in rad/s of a peak, a tone or a spin that all these `qubits` have."""

    frequency: float
    qubits: tuple[str, ...]


def _lines(portrait: Portrait) -> list[tuple[float, float]]:
    found = [(p.center, max(_ERRORS * p.center_error, p.width / 2)) for p in portrait.peaks]
    found += [(source.frequency, 0.0) for source in portrait.sources if source.frequency]
    return [(np.log(center), np.clip(reach / center, *_REACH)) for center, reach in found]


def _chance(center: float, owners: Array, centers: Array, reaches: Array, span: float) -> float:
    """That so many further qubits have a line at `center`, if lines fall as a Poisson process.

    `center`, the lines' `centers` and `reaches` (n,), and the `span` that holds them are in ln ω.
    """
    distances = np.abs(centers - center)
    is_there = distances <= reaches
    if not (others := len(set(owners[is_there])) - 1):
        return 1.0
    is_near = ~is_there & (distances < _NEIGHBOURHOOD)
    anywhere = 2 * reaches.mean() * (len(centers) - 1) / span
    # At the edge of a crowd, only one side shows how dense it is.
    shares = is_near * 2 * reaches / (_NEIGHBOURHOOD - reaches)
    nearby = max(shares[centers < center].sum(), shares[centers > center].sum())
    return float(scipy.special.gammainc(others, max(anywhere, nearby)))


def find_shared_lines(portraits: Mapping[str, Portrait]) -> list[SharedLine]:
    """The most widely shared first."""
    trusted = {name: own for name, own in portraits.items() if own.verdict != "poor"}
    lines = [(k, *line) for k, own in enumerate(trusted.values()) for line in _lines(own)]
    if not lines:
        return []
    # Lines can be found only where S is constrained: about this stretch of ln ω.
    rungs = np.median([own.levels[:, CONSTRAINED].sum() for own in trusted.values()])
    span, names, found = max(rungs, 1) * np.log(10) / RUNGS_PER_DECADE, list(trusted), []
    owners, centers, reaches = np.transpose(lines)
    while len(centers) > 1:
        chances = [_chance(center, owners, centers, reaches, span) for center in centers]
        # Each line could have been the one that the others meet.
        if len(centers) * min(chances) > _FALSE_ALARM:
            break
        is_there = np.abs(centers - centers[np.argmin(chances)]) <= reaches
        qubits = tuple(names[int(k)] for k in sorted(set(owners[is_there])))
        found.append(SharedLine(float(np.exp(np.median(centers[is_there]))), qubits))
        owners, centers, reaches = owners[~is_there], centers[~is_there], reaches[~is_there]
    return sorted(found, key=lambda line: -len(line.qubits))
