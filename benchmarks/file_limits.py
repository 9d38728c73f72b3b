"""Time and memory to read the largest containers that are allowed, and to refuse larger ones.

Each file is read in a process of its own, whose address space is capped as by `ulimit -v 3000000`.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

from vqns_design import InputError, read_measurements

ADDRESS_SPACE = 3_000_000 * 1024
PULSES = 2 ** np.arange(10)


def series(*shape: int) -> dict[str, np.ndarray]:
    """Repeats × N × τ, or N × τ."""
    times = np.arange(1, shape[-1] + 1, dtype="f4")
    values = np.broadcast_to(np.exp(-3 * times / times[-1]).round(3), shape)
    return {"N": PULSES, "t": times, "coherence": values}


def write_hdf5(path: Path, arrays: dict[str, np.ndarray]) -> None:
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, compression="lzf" if values.size > 1e6 else None)


def groups(count: int) -> dict[str, np.ndarray]:
    curve = series(20)
    return {f"cpmg{n + 1}/{name}": curve[name] for n in range(count) for name in ("t", "coherence")}


def lists(arrays: dict[str, np.ndarray]) -> str:
    return json.dumps({name: a.astype(float).round(3).tolist() for name, a in arrays.items()})


WRITERS = {
    "series.h5": lambda path: write_hdf5(path, series(10, 450_000)),
    "repeats.h5": lambda path: write_hdf5(path, series(4_900, 10, 100)),
    "groups.h5": lambda path: write_hdf5(path, groups(2_000)),
    "series.npz": lambda path: np.savez(path, **series(10, 450_000)),
    "series.mat": lambda path: savemat(path, series(10, 450_000)),
    "series.json": lambda path: path.write_text(lists(series(10, 450_000))),
    "pairs.json": lambda path: path.write_text(
        "[" + ",".join(f"[{k},{1 - k / 1.6e6:.3f}]" for k in range(1_600_000)) + "]"
    ),
    "over-series.h5": lambda path: write_hdf5(path, series(10, 5_000_000)),
    "over-groups.h5": lambda path: write_hdf5(path, groups(8_000)),
    "over-many.npz": lambda path: np.savez_compressed(
        path, **{f"a{k}": np.zeros(4_900_000, "i1") for k in range(50)}
    ),
    "over-struct.mat": lambda path: savemat(
        path, {"s": {"t": np.zeros(200_000_000, "i1")}}, do_compression=True
    ),
    "over-pairs.json": lambda path: path.write_text("[" + "[1,0]," * 10_000_000 + "[1,0]]"),
    "over-objects.json": lambda path: path.write_text("[" + '{"a":[]},' * 1_600_000 + "{}]"),
}


def read_capped(path: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    start, sequence = time.process_time(), "echo" if "pairs" in path else "cpmg"
    try:
        curves = read_measurements(
            path, sequence=sequence, axis="total", time_unit="ns", average=True
        )
        result = f"{len(curves):,} curves, {sum(len(c.times) for c in curves):,} points"
    except InputError as error:
        result = f"refused:{str(error).removeprefix(f'{path}:').split('. ')[0]}"
    # Unlike ru_maxrss, this does not start from the parent's size.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) >> 10
    print(f"| {Path(path).name} | {time.process_time() - start:.1f} | {peak} | {result} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(WRITERS))
    parser.add_argument("--read", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.read:
        read_capped(arguments.read)
        return
    print("| file | CPU seconds | peak MiB | result |", flush=True)
    for name in arguments.names:
        with tempfile.TemporaryDirectory() as folder:
            WRITERS[name](path := Path(folder, name))
            subprocess.run([sys.executable, "-m", __spec__.name, "--read", path], check=True)


if __name__ == "__main__":
    main()
