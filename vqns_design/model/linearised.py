"""The signal equation of `block`, and the chain rule through it."""

from collections.abc import Collection, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.model.block import Role, Term

# The coherence is gone long before, and products of smaller numbers become slow denormals.
_LARGEST_ATTENUATION = 60.0
# Rounding can take a trial's periodogram below zero.
_LEAST_POWER = 1e-100


class Columns(NamedTuple):
    """Where a block's parameters lie among the shared ones, and among each curve's own."""

    block: str
    shared: slice
    own: slice


class Jacobian(NamedTuple):
    """Weighted slopes of the signal: `shared` (R, D, P), still to be multiplied by `scale` (R, D),
    and `own` (R, K, P)."""

    shared: Array
    scale: Array
    own: Array

    @property
    def scaled(self) -> Array:
        return self.shared * self.scale[..., None]


def _product(arrays: Sequence[Array], start: Array) -> Array:
    return reduce(np.multiply, arrays, start)


class Linearised:
    """The model at P points for R runs. All arrays are (R, P) unless they say otherwise.

    `attenuation` is the χ of the spectrum, `swing` the signal less its offsets, and `by_chi` the
    signal's slope in χ. The points that are bins of a record, `is_record` (P,), have no swing.
    """

    def __init__(
        self,
        terms: list[tuple[Term, Columns]],
        shape: tuple[int, int],
        sizes: tuple[int, int],
        is_record: Array,
    ) -> None:
        self._terms, self._sizes = terms, sizes
        self.attenuation = sum(self._values(Role.ATTENUATION), np.zeros(shape))
        self._exponent = _product(self._values(Role.STRENGTH), self.attenuation)
        self._relaxation = sum(self._values(Role.RELAXATION), np.zeros(()))
        self._relaxed = _product(self._values(Role.PACE), self._relaxation)
        self._decay = self._decay_at(self._exponent)
        self.swing = _product(self._values(Role.FACTOR), self._decay)
        self.signal = sum(self._values(Role.OFFSET), self.swing)
        self._is_record, self._by_exponent = is_record, -self.swing
        if is_record.any():
            power = sum(self._values(Role.FLOOR), np.maximum(self._exponent, _LEAST_POWER))
            self.signal = np.where(is_record, np.log(power), self.signal)
            self._by_exponent = np.where(is_record, 1 / power, self._by_exponent)
            self._decay, self.swing = self._decay * ~is_record, self.swing * ~is_record

    def _decay_at(self, exponent: Array) -> Array:
        if self._relaxed.ndim:
            exponent = np.maximum(exponent, 0) + self._relaxed
        return np.exp(-np.clip(exponent, 0, _LARGEST_ATTENUATION))

    def _values(self, role: Role, but: Term | None = None) -> list[Array]:
        return [term.value for term, _ in self._terms if term.role is role and term is not but]

    @property
    def decay_exponent(self) -> Array:
        """−ln |swing|, which stays exact where the swing itself is too small to tell."""
        factors = np.abs(_product(self._values(Role.FACTOR), np.ones_like(self.signal)))
        return self._exponent + self._relaxed - np.log(np.maximum(factors, np.finfo(float).tiny))

    def with_strength(self, strength: Array, pace: Array | float = 1.0) -> Array:
        """The swing if χ were `strength` times as large, and 1/T1 `pace` times."""
        exponent = np.maximum(strength * self._exponent, 0) + pace * self._relaxed
        decay = np.exp(-np.minimum(exponent, _LARGEST_ATTENUATION))
        return _product(self._values(Role.FACTOR), decay)

    @cached_property
    def by_chi(self) -> Array:
        return _product(self._values(Role.STRENGTH), self._by_exponent)

    def _slope_in(self, term: Term) -> Array:
        """∂signal/∂(the term's value)."""
        if term.role is Role.ATTENUATION:
            return self.by_chi
        if term.role is Role.STRENGTH:
            return _product(self._values(term.role, term), self._by_exponent * self.attenuation)
        if term.role is Role.FACTOR:
            return _product(self._values(term.role, term), self._decay)
        if term.role is Role.RELAXATION:
            return _product(self._values(Role.PACE), -self.swing)
        if term.role is Role.PACE:
            return _product(self._values(term.role, term), -self.swing * self._relaxation)
        if term.role is Role.FLOOR:
            return self._by_exponent * self._is_record
        return np.ones_like(self.signal) * ~self._is_record

    @cached_property
    def _outer_slopes(self) -> list[Array]:
        return [self._slope_in(term) for term, _ in self._terms]

    def jacobian(self, weights: Array | float = 1.0, runs: slice = slice(None)) -> Jacobian:
        """The slopes of signal·weights for some of the runs; `weights` is (P,) or (R, P)."""
        weights = np.broadcast_to(weights, self.signal.shape)[runs]
        shared, own = (np.zeros((len(weights), size, weights.shape[1])) for size in self._sizes)
        scale, written = np.ones(shared.shape[:2]), set[tuple[int, int]]()
        for (term, columns), outer in zip(self._terms, self._outer_slopes, strict=True):
            outer = (outer[runs] * weights)[:, None]
            parts = (term.by_shared, shared, columns.shared), (term.by_own, own, columns.own)
            for inner, whole, place in parts:
                if inner is None or not inner.size:
                    continue
                inner = inner[runs] if inner.ndim == whole.ndim else inner
                if (id(whole), place.start) in written:
                    whole[:, place] += outer * inner
                else:  # the usual case, and twice as fast
                    np.multiply(outer, inner, out=whole[:, place])
                written.add((id(whole), place.start))
            if term.scale is not None:
                scale[:, columns.shared] = term.scale[runs]
        return Jacobian(shared, scale, own)

    def mean_slopes(self, blocks: Collection[str]) -> tuple[Array, Array]:
        """Averaged over the runs, in the named blocks' shared parameters, block after block
        (n, P), and in the curves' own (K, P)."""
        points = self.signal.shape[1]
        shared: dict[str, Array] = {}
        own = np.zeros((self._sizes[1], points))
        for (term, columns), outer in zip(self._terms, self._outer_slopes, strict=True):
            if columns.block in blocks and term.by_shared is not None:
                scale = 1 if term.scale is None else term.scale[..., None]
                mean = (outer[:, None] * term.by_shared * scale).mean(0)
                shared[columns.block] = shared.get(columns.block, 0) + mean
            if columns.block in blocks and term.by_own is not None:
                own[columns.own] += (outer[:, None] * term.by_own).mean(0)
        return np.vstack([np.empty((0, points)), *shared.values()]), own
