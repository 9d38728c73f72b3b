"""A caller that knows only the command and its JSON, as one in LabVIEW or MATLAB would."""

import json
import math
import random
import subprocess
from pathlib import Path


def vqns(*arguments):
    command = ["vqns-design", *arguments, "--campaign", "json-caller.json", "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def measure(times):
    """A simulated qubit in white noise of S = 4e4 /s, which decays alike under every sequence."""
    return [math.exp(-4e4 * time / 2) + random.gauss(0, 0.02) for time in times]


random.seed(0)
if not Path("json-caller.json").exists():
    vqns("init", "--band", "10kHz:500kHz", "--max-pulses", "64")
for _ in range(3):
    best = vqns("suggest")["suggestions"][0]
    curve = {"total_time_s": best["times"], "coherence": measure(best["times"]), "error": 0.02}
    Path("curve.json").write_text(json.dumps(curve))
    vqns("add", "curve.json", "--sequence", best["sequence"])
    print(f"measured {best['sequence']}: {best['reason']}")

fit = vqns("fit")
levels = fit["spectrum"]["spectrum"]
print(f"The fit is {fit['verdict']}; S at mid-band is {levels[len(levels) // 2]:.2g} /s.")
