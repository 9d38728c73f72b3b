"""Whether a spectrum from mixed probes is as well calibrated as one from CPMG alone.

The spin locks come from `driven_spin`, and the frequency record is drawn in the time domain.
Time is in units of about the echo's T2.
"""

import argparse
import time
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_table, process_pool, score
from benchmarks.driven_spin import locked_spin, slow_rms
from benchmarks.families import FAMILIES, draw_spectrum, log_uniform
from vqns_design import Measurement, PulseSequence, SimulatedQubit, reconstruct
from vqns_design.physics.protocols import SpinLock, Train

SIGMA, POINTS, LOCK_POINTS, SPINS = 0.015, 30, 12, 1000
# A lab keeps its drive this far above the slow noise; `driven_spin` measures why.
LEAST_DRIVE = 11
# In radians of the drive: it bounds the cost of simulating a lock.
LONGEST_LOCK = 2000
# For a T2 of 10 µs, the record has a reading every 0.1 s and starts at 5 mHz.
READINGS, DWELL = 2000, 1e4
# Far below the longest record's lowest frequency.
DRIFT_CUT_OFF = 1e-8


class Case(NamedTuple):
    qubit: SimulatedQubit
    band: tuple[float, float]
    cpmg: list[Measurement]
    trains: list[Measurement]
    locks: list[Measurement]
    relaxation: Measurement


def with_drift(spectrum, rng):
    """Add noise near 1/f, which is what a record sees. It is slight within the pulses' band."""
    exponent, rms = rng.uniform(0.8, 1.2), log_uniform(rng, 0.3, 1)

    def shape(omega):
        return np.hypot(omega, DRIFT_CUT_OFF) ** -exponent

    level = (rms / slow_rms(shape, 2.0)) ** 2
    return lambda omega: spectrum(omega) + level * shape(omega)


def measure_lock(qubit, rabi, rng):
    """Each point has spins of its own, so that the points' errors are independent."""
    end = min(qubit.sweep(SpinLock.at(rabi), 1, 1.0)[0], LONGEST_LOCK / rabi)
    times = np.linspace(end / LOCK_POINTS, end, LOCK_POINTS)
    runs = (locked_spin(qubit.spectrum, rabi, t, SPINS, rng, qubit.t1) for t in times)
    values, errors = np.transpose([(mean[-1], error[-1]) for _, mean, error in runs])
    readout = SIGMA * rng.standard_normal(LOCK_POINTS)
    return Measurement.spin_lock(rabi, times, values + readout, np.hypot(errors, SIGMA))


def measure_record(qubit, dwell):
    """The record, and the frequencies that it spans."""
    record = qubit.measure("record", dwell * np.arange(READINGS))
    return record, (2 * np.pi / (READINGS * dwell), np.pi / dwell)


def draw_case(family, seed):
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    most = 2 ** int(rng.integers(5, 8))
    spectrum = with_drift(draw_spectrum(family, rng, most), rng)
    longest_t2 = SimulatedQubit(spectrum).decay_time(f"cpmg{most}", 1.0, np.exp(-1))
    t1 = longest_t2 * log_uniform(rng, 1, 4)
    qubit = SimulatedQubit(spectrum, SIGMA, int(rng.integers(2**31)), t1)

    def measure(sequence):
        return qubit.measure(sequence, qubit.sweep(sequence, POINTS, 1.0))

    counts = [0, *np.rint(np.geomspace(1, most, 6)).astype(int)]
    cpmg = [measure(PulseSequence.of("cpmg", count)) for count in counts]
    passbands = np.concatenate(
        [
            m.sequence.passband(m.times[np.abs(qubit.coherence(m.sequence, m.times) - 0.5) < 0.4])
            for m in cpmg[1:]
        ]
    )
    low, high = passbands.min(), passbands.max()
    trains = [measure(Train.at("cpmg", np.pi / omega)) for omega in np.geomspace(low, high, 5)[2:]]
    rabi = np.sqrt(low * high)
    while rabi < LEAST_DRIVE * slow_rms(spectrum, rabi):
        rabi *= 1.1
    locks = [measure_lock(qubit, factor * rabi, rng) for factor in (1, 2, 4)]
    return Case(qubit, (low, high), cpmg, trains, locks, measure("t1"))


def fit(case, curves, band, seed, **options):
    start = time.process_time()
    estimate = reconstruct(curves, band, seed, **options)
    seconds = time.process_time() - start
    error, holds = score(estimate, case.qubit.spectrum, case.band)
    return estimate, {
        "error": error,
        "holds": holds,
        "whole": score(estimate, case.qubit.spectrum, band)[1],
        "good": estimate.verdict == "good",
        "decades": np.log10(band[1] / band[0]),
        "seconds": seconds,
    }


def mixed(case):
    """All the curves, and the band that reaches the fastest lock."""
    curves = [*case.cpmg, *case.trains, *case.locks, case.relaxation]
    return curves, (case.band[0], max(case.band[1], case.locks[-1].sequence.rabi))


def run_case(family_and_seed, first_seed):
    family, seed = family_and_seed
    case = draw_case(family, first_seed + seed)
    (curves, band), qubit = mixed(case), case.qubit
    record, slow = measure_record(qubit, DWELL)
    # CPMG alone cannot tell relaxation from white noise, so it is told T1, or measures it.
    _, alone = fit(case, case.cpmg, case.band, seed, t1=qubit.t1)
    _, with_t1 = fit(case, [*case.cpmg, case.relaxation], case.band, seed)
    joint, together = fit(case, curves, band, seed)
    wide, recorded = fit(case, [*curves, record], (slow[0], band[1]), seed)
    misses = [(m.coherence - qubit.coherence(m.sequence, m.times)) / m.sigma for m in case.locks]
    return {
        "CPMG, told T1": alone,
        "CPMG and a T1 curve": with_t1,
        "+ trains and locks": together,
        "+ frequency record": recorded,
    }, {
        "In the record's band, RMS ln error": score(wide, qubit.spectrum, slow)[0],
        "In the record's band, the 90% band holds": score(wide, qubit.spectrum, slow)[1],
        "T1's interval holds": joint.t1.low <= qubit.t1 <= joint.t1.high,
        "Mean square of (direct lock − formula)/error": np.mean(np.square(misses)),
        "Mixed less CPMG told T1, the 90% band holds": together["holds"] - alone["holds"],
    }


def time_by_decades(family, first_seed):
    """The same amount of data each time, with the record ever further below the pulses."""
    case = draw_case(family, first_seed)
    curves, band = mixed(case)
    results = [fit(case, curves, band, 0)[1]]
    for dwell in (1, 1e2, DWELL):
        record, slow = measure_record(case.qubit, dwell)
        results.append(fit(case, [*curves, record], (slow[0], band[1]), 0)[1])
    return results


def mean_and_error(values, style):
    return f"{np.mean(values):{style}} ± {np.std(values, ddof=1) / np.sqrt(len(values)):{style}}"


def cells(results, styles):
    return [mean_and_error([r[key] for r in results], style) for key, style in styles.items()]


def main(executor, draws=5, first_seed=0):
    cases = product(FAMILIES, range(draws))
    fits, checks = zip(*executor.map(partial(run_case, first_seed=first_seed), cases), strict=True)
    styles = {"error": ".3f", "holds": ".0%", "whole": ".0%", "good": ".0%", "decades": ".1f"}
    print(f"{len(fits)} spectra. The first two columns are over the band that CPMG probes.\n")
    print_table(
        ["probes", "RMS ln error", "90% band holds", "over all its band", "good", "decades"],
        [[name, *cells([case[name] for case in fits], styles)] for name in fits[0]],
    )
    for name in checks[0]:
        print(f"{name}: {mean_and_error([case[name] for case in checks], '.2f')}")
    print()
    timed = executor.map(partial(time_by_decades, first_seed=first_seed), list(FAMILIES)[::2])
    print_table(
        ["decades", "fit (CPU s)"],
        [cells(same, {"decades": ".1f", "seconds": ".1f"}) for same in zip(*timed, strict=True)],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5, help="spectra of each family")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = vars(parser.parse_args())
    with process_pool(arguments.pop("workers")) as pool:
        main(pool, **arguments)
