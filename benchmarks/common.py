"""What the benchmarks share: processes, tables and error measures."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

OUTPUT = Path(__file__).parent / "output"


def process_pool(workers=None):
    """Fresh processes with one thread each."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    return ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))


def run_command(*arguments, checkout=None):
    """The wall time in seconds of one vqns-design command, and the MB of its largest process.

    `checkout` is the folder of another release to run.
    """
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    command, start = (
        [sys.executable, "-m", "vqns_design", *map(str, arguments)],
        time.perf_counter(),
    )
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment, cwd=checkout)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, megabytes(usage)


def megabytes(usage):
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def score(estimate, spectrum, band):
    """The RMS of ln(estimate/truth), and the share of frequencies inside the 90% interval."""
    omega = np.geomspace(*band, 300)
    truth, (low, high) = spectrum(omega), estimate.interval(omega, 0.9)
    error = np.sqrt(np.mean(np.log(estimate(omega) / truth) ** 2))
    return float(error), float(np.mean((low <= truth) & (truth <= high)))


def print_table(header, rows):
    """As Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
