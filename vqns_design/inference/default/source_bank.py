"""Trial sources at the places and strengths that the data could show."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.inference.default.hypotheses import Component, Hypothesis
from vqns_design.inference.default.moves import area_of, at_fundamental, spin_kind
from vqns_design.model.component import SLOT, Kind
from vqns_design.model.damping import FOUND_LOSS
from vqns_design.model.forward import Model
from vqns_design.model.sources import FLUCTUATOR, LOG_FREQUENCY, LOG_IDLE, SPIN, TONE, Resonance

# Half width over centre: even a strong source looks no broader than this.
BROADEST = 0.2
# In half widths to either side of a line: where sources are tried.
_LINE_REACH = 2.5
# Frequencies step by 1/t of the longest time, since no dip is narrower, but number no more than
# this about a line; and than this among other spins, which lie within this factor of each other.
_MOST_FREQUENCIES, _MOST_AMONG_SPINS, _SPIN_REACH = 50, 700, 1.25
# A saturated dip hides its source's strength. Areas are tried from the line's to far beyond it.
_AREA_FACTORS = np.geomspace(0.4, 40, 12)
# Among other spins: the turn, in radians, that a trial gives its spin by the longest time.
_SPIN_TURNS = np.geomspace(1, 150, 11)
# For a spin of unknown species: ln(ωL/mean), from A ≈ 0 to A ≈ ωL, and the areas that go with it.
_SPLITTINGS, _SPLIT_AREAS = -np.geomspace(1e-3, 0.5, 70), np.geomspace(0.5, 2, 5)
# Fluctuators: the ratio of neighbouring couplings, their range times the longest and the shortest
# decay time, and the rates over them. Faster ones are Gaussian noise.
_COUPLING_STEP, _COUPLING_RANGE = 1.25, (0.5, 10)
_RATE_RATIOS = np.array([0.01, 0.03, 0.08, 0.2, 0.45, 1.0])
# Slow resonances are tried for curves of so few pulses, in these steps of ln ω, and with these
# square roots of their area over ω.
_FEW_PULSES, _SLOW_STEP, _SLOW_STRENGTHS = 4, 0.08, np.geomspace(0.15, 2.5, 11)
# The loss of the longest train, from hardly visible to nearly all.
_TRAIN_LOSSES = np.geomspace(0.01, 3, 14)
# Times the longest time: a slower resonance is static to every curve.
_STATIC = 0.05
# In errors: a point with less swing than this shows no dip.
_VISIBLE_SWING = 3


class Bank(NamedTuple):
    """The parameters (B, 4) of trials of one kind."""

    kind: Kind
    values: Array

    def effects(self, probes: Probes) -> Array:
        """The factor of each, (B, P)."""
        # Single precision places a dip well enough, and its sines are several times faster.
        precision = np.float32 if isinstance(self.kind, Resonance) else float
        return self.kind.effect(self.values.astype(precision), probes)

    def component(self, index: int) -> Component:
        return Component.at(self.kind, self.values[index])


def _padded(values: Array) -> Array:
    return np.pad(values, [(0, 0), (0, SLOT - values.shape[1])])


class SourceBanks:
    """The banks for one model. `longest` is the last time (s) at which a dip could show."""

    def __init__(self, model: Model) -> None:
        self._model, self._field, dataset = model, model.context.settings.field, model.dataset
        self._probes, self._decaying = dataset.probes, dataset.decaying_points()[0]
        coherence, sigma = dataset.as_coherence()
        is_visible = self._probes.dephases & (np.abs(coherence) > _VISIBLE_SWING * sigma)
        visible = self._probes.times[is_visible]
        self.longest = float(
            max(visible.max(initial=0), self._probes.times[self._decaying].max(initial=0))
        )
        self.slowest = 0.0
        """In rad/s. A slower line is one that only a record shows, and it stays a line."""
        if dataset.records:
            self.slowest = _STATIC / self.longest if self.longest else np.inf

    def smooth(self) -> list[Bank]:
        """Sources that change whole curves and make no dip: fluctuators, slow resonances under few
        pulses, and a loss at each pulse."""
        probes, decaying = self._probes, self._decaying
        if not decaying.size:
            return []
        first, last = np.log(
            np.divide(_COUPLING_RANGE, [self.longest, probes.times[decaying].min()])
        )
        couplings = np.arange(first, last, np.log(_COUPLING_STEP))[:, None]
        pairs = np.broadcast_arrays(couplings + np.log(_RATE_RATIOS), couplings)
        banks = [Bank(FLUCTUATOR, _padded(np.stack(pairs, axis=-1).reshape(-1, 2)))]
        if (few := decaying[probes.selectivity[decaying] <= _FEW_PULSES]).size:
            low, high = probes.passbands[few].min() / 2, np.median(probes.passbands[few])
            centers = np.exp(np.arange(np.log(low), np.log(high), _SLOW_STEP))[:, None]
            areas = (_SLOW_STRENGTHS * centers) ** 2
            banks += [Bank(kind, kind.like_lines(centers, areas, None)) for kind in (TONE, SPIN)]
        if FOUND_LOSS.name not in self._model.blocks and (most := probes.pulses.max()) > 1:
            banks.append(Bank(FOUND_LOSS, _padded(np.log(_TRAIN_LOSSES / most)[:, None])))
        return banks

    def about(self, line: Component) -> list[Bank]:
        """Spins and tones near a line, and near its fundamental if only a harmonic sees it."""
        lowest = at_fundamental(line, self._probes)
        return self._near(line) + (self._near(lowest) if lowest.place < line.place else [])

    def _near(self, line: Component) -> list[Bank]:
        center, width = line.place
        reach = _LINE_REACH * width + 2 / self.longest
        count = int(min(2 * reach * self.longest + 1, _MOST_FREQUENCIES))
        centers = center * np.exp(np.linspace(-1, 1, count) * min(reach / center, BROADEST))
        areas = area_of(line) * _AREA_FACTORS[:, None]
        kinds = spin_kind(center, self._field), TONE
        return [Bank(kind, kind.like_lines(centers, areas, self._field)) for kind in kinds]

    def among_spins(self, parent: Hypothesis) -> list[Bank]:
        """Spins anywhere near those that the `parent` holds, if it holds any."""
        spins = [c for c in parent.components if c.kind.family == "spin"]
        if not spins:
            return []
        center = float(np.median([spin.place[0] for spin in spins]))
        low, high = center / _SPIN_REACH, center * _SPIN_REACH
        centers = np.linspace(
            low, high, int(min((high - low) * self.longest + 2, _MOST_AMONG_SPINS))
        )
        areas = (np.minimum(np.pi * _SPIN_TURNS / self.longest, center) / 2) ** 2
        kind = spin_kind(center, self._field)
        return [Bank(kind, kind.like_lines(centers, np.unique(areas)[:, None], self._field))]

    def splittings(self, center: float, area: float) -> Bank:
        """Spins of any A that act as a line at `center` (rad/s) with about this `area` (1/s²)."""
        values = SPIN.like_lines(np.full((len(_SPLITTINGS), 1), center), area * _SPLIT_AREAS, None)
        values[:, LOG_IDLE] = np.repeat(_SPLITTINGS, len(_SPLIT_AREAS))
        return Bank(SPIN, values)

    def repeats(self, bank: Bank, index: int) -> Array:
        """Which of a bank's resonances (B,) a fit would take to the same place as this one."""
        assert isinstance(bank.kind, Resonance)
        reach = np.sqrt(bank.kind.area(bank.values[index])) / np.pi + np.pi / self.longest
        centers = np.exp(bank.values[:, LOG_FREQUENCY])
        return np.abs(centers - centers[index]) < reach
