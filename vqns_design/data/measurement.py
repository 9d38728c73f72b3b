"""One measured curve."""

import hashlib
import re
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, time_array
from vqns_design.data.counts import first_error, whole_numbers
from vqns_design.data.experiment import Experiment
from vqns_design.data.experiments import experiment_of
from vqns_design.data.periodogram import FEWEST_SAMPLES, Periodogram
from vqns_design.errors import InputError
from vqns_design.physics.protocols import FrequencyRecord, Relaxation, SpinLock, Train
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.quantities import clock_in_seconds, detuning_in_rad_per_s, in_rad_per_s
from vqns_design.units import counted, format_span, tagged

Signal = Literal["coherence", "scaled", "raw"]
Detuning = float | Literal["auto"] | None

# Far beyond any experiment, and far inside what float64 can raise to the fourth power.
_TIME_RANGE = (1e-24, 1e24)
# Values are no coherence if over this share of them lie beyond this size by this many errors.
# Noise and a rough normalisation stay below that; counts and volts do not.
_STRAY_SHARE, _LARGEST_COHERENCE, _STRAY_ERRORS = 0.2, 1.6, 5
# Fringes add a frequency and a phase to the contrast, the baseline and the decay.
_FEWEST_FRINGE_TIMES = 8
# Forgives the last bits, which differ between µs and ns files of the same data.
_COMPARED_DIGITS = 10
_TOKEN_BYTES = 8


class Origin(NamedTuple):
    """Where in a data file a curve was read. Only equality of these texts means anything.

    `path` is absolute. `device` and `file` stay the same when the file is renamed. `save` stands
    for its content and time stamp, and `trace` for the place within it.
    """

    path: str
    device: str
    file: str
    save: str
    trace: str


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Measurement:
    """The signal of one pulse sequence at P total evolution times.

    `sequence` is a PulseSequence or its name, such as "cpmg8".
    `times` are in seconds, shape (P,) or one number, in any order and with repeats allowed.
    `coherence` is the signal at each time, shape (P,): dimensionless, or in any unit if not
    normalised.
    `sigma` is its standard error in the same unit: a number, shape (P,), or None to estimate it.

    `signal` says what the values are:
    "coherence" starts at 1 and decays to 0;
    "scaled" decays to 0 from a contrast of unknown size and sign;
    "raw" has an unknown baseline too.
    Curves with the same `group` name share their contrast and baseline. Those without one lend
    them to each other, as far as they are seen to agree.
    `population` says that a "scaled" signal is ±(2P − 1) of a probability P, so that its contrast
    is at most 1. `shots` (P,) are the counts behind it: see `from_counts`.

    `detuning` fits Ramsey fringes on an FID: a rough value in rad/s, or "auto".
    `source` is free text, such as a file name.
    `ideal_pulses` states that a pulse width of 0 is meant, so that a campaign does not put the
    lab's in its place. A sequence that has a width keeps it.

    `acquisition` is a token that tells equal repeats apart: new for each Measurement unless given,
    and kept by copies. `origin` is set by the file readers. Equality ignores these last four.
    """

    sequence: PulseSequence
    times: Array
    coherence: Array
    sigma: Array | None
    signal: Signal
    group: str | None
    detuning: Detuning
    population: bool
    shots: Array | None
    source: str
    ideal_pulses: bool
    acquisition: str
    origin: Origin | None

    def __init__(
        self,
        sequence: PulseSequence | str,
        times: ArrayLike,
        coherence: ArrayLike,
        sigma: ArrayLike | None = None,
        *,
        signal: Signal = "coherence",
        group: str | None = None,
        detuning: Detuning | str = None,
        population: bool = False,
        shots: ArrayLike | None = None,
        source: str = "",
        ideal_pulses: bool = False,
        acquisition: str | None = None,
        origin: Origin | None = None,
    ) -> None:
        sequence = as_sequence(sequence)
        if sequence.kind == "frequency record":
            clock = finite_array(clock_in_seconds(times), "clock times")
            coherence, sigma = in_rad_per_s(coherence, "detunings"), in_rad_per_s(sigma, "sigma")
            times, signal = clock - clock.min(initial=0), "raw"
        durations, detuning = np.atleast_1d(time_array(times)), detuning_in_rad_per_s(detuning)
        fields = {
            "sequence": sequence,
            "times": durations,
            "coherence": np.atleast_1d(finite_array(coherence, "coherence")),
            "sigma": None if sigma is None else _errors(sigma, durations.shape),
            "signal": signal,
            "group": None if group is None else str(group),
            "detuning": detuning if isinstance(detuning, str | None) else abs(float(detuning)),
            "population": bool(population and signal == "scaled"),
            "shots": None if shots is None else whole_numbers(shots, "shots", durations.shape, 1),
            "source": str(source),
            "ideal_pulses": bool(ideal_pulses and sequence.n_pulses and not sequence.pulse_width),
            "acquisition": secrets.token_hex(_TOKEN_BYTES)
            if acquisition is None
            else str(acquisition),
            "origin": origin,
        }
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)
        self._check()

    @classmethod
    def from_counts(
        cls,
        sequence: PulseSequence | str,
        times: ArrayLike,
        ones: ArrayLike,
        shots: ArrayLike,
        **options: Any,
    ) -> "Measurement":
        """A curve of single shots, fitted with a binomial likelihood. Its signal is 2P − 1.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, with shape (P,).
            ones: How many shots gave 1 at each time, with shape (P,). Either outcome may be the
                one that the sequence returns to, and 0 and `shots` are ordinary counts.
            shots: The number of shots: one number, or shape (P,).
            options: The keyword arguments of Measurement. `signal` is "scaled" unless given.
        """
        shape = np.atleast_1d(time_array(times)).shape
        if np.size(ones) != np.prod(shape):
            raise InputError(f"ones must hold one count for each time, not {np.size(ones)}.")
        hits, total = whole_numbers(ones, "ones", shape, 0), whole_numbers(shots, "shots", shape, 1)
        if (excess := np.flatnonzero(hits > total)).size:
            raise InputError(
                f"ones cannot exceed shots, but point {excess[0] + 1} has {hits[excess[0]]:g} of "
                f"{total[excess[0]]:g}. Check the order of the arguments."
            )
        values = 2 * hits / total - 1
        options = {"signal": "scaled", "population": True, **options}
        return cls(sequence, times, values, first_error(values, total), shots=total, **options)

    @classmethod
    def train(
        cls,
        family: str,
        spacing: float | str,
        n_pulses: ArrayLike,
        values: ArrayLike,
        sigma: ArrayLike | None = None,
        *,
        pulse_width: float | str = 0.0,
        **options: Any,
    ) -> "Measurement":
        """One curve at a fixed pulse spacing, with a growing number of pulses.

        Args:
            family: "cpmg", "xy4", "xy8" or "xy16".
            spacing: The seconds from one pulse's centre to the next.
            n_pulses: The number of π pulses at each point, with shape (P,); whole XY blocks.
            values: The signal at each point, with shape (P,).
            sigma: Its standard error: a number, shape (P,), or None to estimate it.
            pulse_width: The length of a π pulse in seconds.
            options: The keyword arguments of Measurement.
        """
        train = Train.at(family, spacing)
        counts = whole_numbers(n_pulses, "n_pulses", np.shape(np.atleast_1d(n_pulses)), 0)
        if (odd := counts[counts % train.n_pulses > 0]).size:
            raise InputError(
                f"{train.family} comes in blocks of {train.n_pulses} pulses, and {odd[0]:g} is not "
                "a multiple. Give numbers of pulses, not of blocks."
            )
        played = train.with_pulse_width(pulse_width)
        return cls(played, train.times_of(counts), values, sigma, **options)

    @classmethod
    def spin_lock(
        cls,
        rabi: float | str,
        times: ArrayLike,
        values: ArrayLike,
        sigma: ArrayLike | None = None,
        **options: Any,
    ) -> "Measurement":
        """The decay of a qubit that is locked along a steady drive.

        Args:
            rabi: The Rabi frequency of the drive in rad/s.
            times: Its durations in seconds, with shape (P,).
            values: The signal at each time, with shape (P,).
            sigma: Its standard error: a number, shape (P,), or None to estimate it.
            options: The keyword arguments of Measurement.
        """
        return cls(SpinLock.at(rabi), times, values, sigma, **options)

    @classmethod
    def relaxation(
        cls, times: ArrayLike, values: ArrayLike, sigma: ArrayLike | None = None, **options: Any
    ) -> "Measurement":
        """A T1 curve, which falls as e^{−t/T1}.

        Args:
            times: The waits in seconds, with shape (P,).
            values: The signal at each time, with shape (P,).
            sigma: Its standard error: a number, shape (P,), or None to estimate it.
            options: The keyword arguments of Measurement.
        """
        return cls(Relaxation(), times, values, sigma, **options)

    @classmethod
    def frequency_record(
        cls,
        clock_times: ArrayLike,
        detunings: ArrayLike,
        sigma: ArrayLike | None = None,
        **options: Any,
    ) -> "Measurement":
        """The qubit's frequency, tracked over minutes or hours. `coherence` holds the detunings.

        Args:
            clock_times: When each was measured, in seconds from any start, with shape (P,). A
                clock that runs through negative times is moved to start at 0.
            detunings: The frequency in rad/s, from any reference, with shape (P,).
            sigma: Its standard error in rad/s: a number, shape (P,), or None to estimate it.
            options: The keyword arguments of Measurement, such as `source`.
        """
        return cls(FrequencyRecord(), clock_times, detunings, sigma, **options)

    def _check(self) -> None:
        if self.times.ndim != 1 or self.times.shape != self.coherence.shape or not len(self):
            raise InputError(
                "times and coherence must be flat lists of one length, with at least one point; "
                f"their shapes are {self.times.shape} and {self.coherence.shape}."
            )
        positive = self.times[self.times > 0]
        if ((positive < _TIME_RANGE[0]) | (positive > _TIME_RANGE[1])).any():
            raise InputError(f"Times must be 0 or lie within {_TIME_RANGE} s. Check the unit.")
        self.sequence.check_times(self.times)
        if self.sequence.kind == "frequency record":
            self._check_record()
        if self.signal not in get_args(Signal):
            raise InputError(f"signal must be one of {get_args(Signal)}, not {self.signal!r}.")
        if self.shots is not None and (self.sigma is None or np.abs(self.coherence).max() > 1):
            raise InputError("Build a curve that has shots with Measurement.from_counts.")
        if self.signal == "coherence":
            slack = 0 if self.sigma is None else _STRAY_ERRORS * self.sigma
            if np.mean(np.abs(self.coherence) > _LARGEST_COHERENCE + slack) > _STRAY_SHARE:
                raise InputError(
                    f"Values up to {np.abs(self.coherence).max():.3g} are not a coherence, which "
                    "runs from 1 to 0. Declare the signal as raw (--signal raw), or normalise it."
                )
        if self.detuning is not None:
            if self.detuning != "auto" and (
                isinstance(self.detuning, str) or not np.isfinite(self.detuning)
            ):
                raise InputError(f"detuning must be in rad/s or 'auto', not {self.detuning!r}.")
            if self.sequence.name != "fid" or len(np.unique(self.times)) < _FEWEST_FRINGE_TIMES:
                raise InputError(
                    f"Fringes are fitted only on an FID of {_FEWEST_FRINGE_TIMES} or more times. "
                    "Leave the detuning out."
                )

    def _check_record(self) -> None:
        if (count := len(np.unique(self.times))) < FEWEST_SAMPLES:
            raise InputError(
                f"A frequency record needs {FEWEST_SAMPLES} or more clock times, and this has "
                f"{count}. Record for longer, or check the clock column."
            )
        if not np.ptp(self.coherence) or self.shots is not None:
            raise InputError(
                "A frequency record holds the qubit's fitted frequency, which varies; these values "
                "are all the same, or are counts. Check the column, and its number of digits."
            )

    @cached_property
    def periodogram(self) -> Periodogram:
        """Of a frequency record, in the bins that are fitted."""
        if self.sequence.kind != "frequency record":
            raise InputError(f"Only a frequency record has a periodogram, not {self.sequence}.")
        return Periodogram.of(self.times, self.coherence, self.sigma)

    @property
    def experiment(self) -> Experiment:
        """What was done to the qubit, as the model sees it."""
        return experiment_of(self.sequence)

    @property
    def is_named(self) -> bool:
        """Whether its `acquisition` was chosen by the caller, and not drawn at random."""
        return not re.fullmatch(f"[0-9a-f]{{{2 * _TOKEN_BYTES}}}", self.acquisition)

    def __repr__(self) -> str:
        is_plain = self.signal == "coherence" or self.sequence.kind == "frequency record"
        return tagged(
            f"Measurement of {self.sequence}: {counted(len(self), 'point')}",
            format_span(self.times.min(), self.times.max()),
            "" if is_plain else self.signal,
        )

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measurement) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        sigma = None if self.sigma is None else np.sort(self.sigma).tobytes()
        reading = self.signal, self.group, self.detuning, self.shots is None
        return self.fingerprint, self.sequence, sigma, *reading

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same data, in any order of points and from any source."""
        points = np.stack([self.times, self.coherence]) + 0.0
        mantissas, exponents = np.frexp(points[:, np.lexsort(points)])
        rounded = np.ldexp(np.round(mantissas, _COMPARED_DIGITS), exponents).astype("<f8")
        return hashlib.sha256(self.sequence.name.encode() + rounded.tobytes()).hexdigest()[:16]

    def replace(self, **changes: Any) -> "Measurement":
        """A checked copy. `changes` are arguments of Measurement, in the same units and shapes.

        It is the same acquisition, unless it holds other values. Given values or errors are no
        longer counts.
        """
        if changes.keys() & {"coherence", "sigma"}:
            changes = {"shots": None} | changes
        copy = replace(self, **changes)
        if np.array_equal(np.sort(copy.coherence), np.sort(self.coherence)):
            return copy
        anew: dict[str, Any] = {"acquisition": None, "origin": None}
        return replace(self, **anew | changes)


def users_words(curves: Iterable[Measurement]) -> Iterator[str]:
    """The names that the user gave the `curves`, and that a message may quote."""
    for curve in curves:
        yield from (curve.source, curve.group or "", curve.origin.path if curve.origin else "")


def _errors(sigma: ArrayLike, shape: tuple[int, ...]) -> Array:
    errors = finite_array(sigma, "sigma")
    if errors.size != 1 and errors.shape != shape:
        raise InputError(f"sigma must be one number or one for each time, not {errors.size}.")
    if (errors <= 0).any():
        raise InputError(
            f"sigma must be above 0, but one is {errors.min():g}. "
            "Drop such points, or leave sigma out to have it estimated."
        )
    return np.broadcast_to(errors.reshape(-1) if errors.size == 1 else errors, shape).copy()
