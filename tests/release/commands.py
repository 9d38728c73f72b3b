"""The command line's interface as plain data: its flags, its JSON and the files that it writes."""

import csv
import json
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import typer
from typer.testing import CliRunner

from tests.release.library import CAMPAIGN, line_campaign
from vqns_design import Campaign
from vqns_design.cli.app import app

_READ = "--sequence cpmg4 --time-unit us --axis total"
# In this order, in one folder. `explore` needs a terminal, and has no JSON.
_LINES = (
    "status",
    "fit",
    "report --predict cpmg8",
    "export spectrum.csv",
    "export spectrum.json --gyromagnetic-ratio 28GHz/T",
    "suggest --points 5 --goal 1% --budget 1min --export next.json",
    "suggest --points 5 --plan --export next.csv",
    "check -c line.json",
    "exclude 2 --reason drift",
    "include 2",
    "set --goal 20%",
    "init -c small.json --runs 8 --basis-size 24 --max-pulses 8 --goal 1% --overhead 5us",
    "set -c small.json --band 10kHz:50MHz",
    "simulate -c small.json --sequence fid --points 12",
    "simulate -c small.json --sequence echo --points 12",
    "simulate -c small.json --sequence cpmg8 --points 12 --output simulated.csv",
    "add -c small.json simulated.csv",
    f"watch -c small.json arrivals {_READ} --points 5 --settle 0s --idle-limit 1s",
    "suggest -c small.json --points 5",
    "tune -c small.json --trials 2",
    "demo --qubit transmon",
)
_FILES = (
    "spectrum.csv",
    "spectrum-peaks.csv",
    "spectrum-curves.csv",
    "spectrum.json",
    "next.csv",
    "next.json",
    "simulated.csv",
)
_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def flags():
    """For each command, what each spelling of a flag takes; arguments go by their position."""
    root, found = typer.main.get_command(app), {}
    for name, command in {"": root, **root.commands}.items():
        found[name], position = {}, 0
        for p in command.params:
            spellings = [*p.opts, *p.secondary_opts]
            if p.param_type_name == "argument":
                position += 1
                spellings = [f"argument {position}"]
            takes = "no value" if getattr(p, "is_flag", False) else f"{p.nargs} value"
            default = "required" if p.required else f"default {p.default}"
            found[name] |= dict.fromkeys(spellings, f"{takes.replace('-1', 'any')}, {default}")
    return found


def key_paths(value, path="", found=None):
    """The JSON type at each path, such as "peaks[].center". Null yields to any other type."""
    found = {} if found is None else found
    if isinstance(value, dict):
        kind = "object"
        for key, item in value.items():
            key_paths(item, f"{path}.{key}".lstrip("."), found)
    elif isinstance(value, list):
        kind = "array"
        for item in value:
            key_paths(item, f"{path}[]", found)
    else:
        kind = _JSON_TYPES.get(type(value), "null")
    kinds = {kind, *found.get(path, "null").split("|")} - {"null"}
    if path:
        found[path] = "|".join(sorted(kinds)) or "null"
    return found


def _layout(path):
    if path.suffix == ".json":
        return key_paths(json.loads(path.read_text("utf-8")))
    lines = path.read_text("utf-8").splitlines()
    comments = [line for line in lines if line.startswith("#")]
    return {
        "columns": next(csv.reader(lines[len(comments) :])),
        "comments": [line[2:].partition(":")[0] for line in comments],
    }


def outputs(folder):
    """The key paths of each command's JSON, and the keys or columns of each file written."""
    shutil.copy(CAMPAIGN, folder / "campaign.json")
    (folder / "arrivals").mkdir()
    (folder / "arrivals" / "good.csv").write_text("2,0.98\n5,0.9\n10,0.7\n20,0.35\n40,0.05\n")
    (folder / "arrivals" / "bad.csv").write_text("no numbers\n")
    line_campaign(folder / "line.json")
    printed, run = {}, Campaign.run

    def one_round(campaign, measure, **options):  # the demo's keys are the same after one as six
        return run(campaign, measure, **options | {"max_points": options["points"]})

    with chdir(folder), patch.object(Campaign, "run", one_round):
        for line in _LINES:
            words = shlex.split(line)
            result = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
            assert result.exit_code == 0, f"{line}: {result.output}"
            key_paths(json.loads(result.stdout), found=printed.setdefault(words[0], {}))
        return printed, {name: _layout(Path(name)) for name in _FILES}
