"""A Python caller reads of arguments, the command line of flags, and both of their own names."""

import ast
import inspect
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import vqns_design
from vqns_design import Campaign, InputError, Limits, Measurement, VqnsError, read_measurements
from vqns_design.advisor.wording import flag_of
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.analysis.findings import Finding
from vqns_design.cli.app import app
from vqns_design.spelling import COMMANDS, python_name, respelled, with_flags
from vqns_design.validation import Checked

PACKAGE = Path(vqns_design.__file__).parent
FLAG = re.compile(r"--[a-z][a-z\d-]*")
TABLE = "".join(f"{t},{np.exp(-t / 9):.6f}\n" for t in range(1, 13))


def _messages():
    """Every text below cli/, with 8 for what is filled in. Of reports/, only what is raised."""
    for path in sorted(PACKAGE.rglob("*.py")):
        place, roots = path.relative_to(PACKAGE), [ast.parse(path.read_text("utf-8"))]
        if place.parts[0] in ("cli", "spelling.py"):
            continue
        if place.parts[0] == "reports":
            roots = [node for node in ast.walk(roots[0]) if isinstance(node, ast.Raise)]
        while roots:
            node = roots.pop()
            if isinstance(node, ast.JoinedStr):
                parts = (v.value if isinstance(v, ast.Constant) else "8" for v in node.values)
                yield place, "".join(parts)
                roots += [v for v in node.values if not isinstance(v, ast.Constant)]
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "either":
                roots.append(node.args[1])  # the other is only for the command line
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield place, node.value
            elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
                roots += ast.iter_child_nodes(node)


@pytest.fixture(scope="module")
def messages():
    return [(place, text) for place, text in _messages() if "--" in text or "`" in text]


def python_arguments():
    models, names = [Checked], set()
    while models:
        names |= (model := models.pop()).model_fields.keys()
        models += model.__subclasses__()
    for public in (Campaign, vqns_design.Estimate, Explanation):
        for name, method in inspect.getmembers(public, callable):
            if not name.startswith("_"):
                names |= inspect.signature(method).parameters.keys()
    return names


def test_every_flag_in_a_message_becomes_an_argument_that_exists(messages):
    named = [(str(place), text) for place, text in messages if FLAG.search(text)]
    assert len(named) > 150
    named += [("advisor", flag_of(name)) for name in Limits().as_given()]
    known = python_arguments()
    flags = [(place, flag) for place, text in named for flag in FLAG.findall(text)]
    assert [(place, flag) for place, flag in flags if python_name(flag) not in known] == []
    assert [(place, text) for place, text in named if FLAG.search(respelled(text))] == []


def test_every_command_in_a_message_becomes_a_call_that_exists(messages):
    commands = "|".join(command.name for command in app.registered_commands)
    left = re.compile(rf"`(vqns-design )?({commands})\b[^`(]*`")
    assert [text for _, text in messages if left.search(respelled(text))] == []
    for call in COMMANDS.values():
        assert hasattr(Campaign, call.partition(".")[2].removesuffix("()"))


@pytest.mark.parametrize(
    ("written", "python"),
    [
        ("Name it, such as --sequence cpmg8.", 'Name it, such as sequence="cpmg8".'),
        ("but --time-unit says us. Drop the flag.", "but `time_unit=` says us. Drop the argument."),
        ("Add --axis total, spacing or blocks.", 'Add axis="total", "spacing" or "blocks".'),
        ("--columns time=…,signal=… --signal raw", 'columns="time=…,signal=…", signal="raw"'),
        ("(--calibration 2, --detuning none)", "(calibration=2, detuning=None)"),
        ("use --average; --no-memory leaves", "use `average=True`; `memory=False` leaves"),
        ("--pattern '_{N} --axis' finds", "pattern='_{N} --axis' finds"),
        ("Use `undo` or `exclude 3,4`", 'Use `campaign.undo()` or `campaign.exclude("3,4")`'),
        ("A train's 'a --axis' and b--axis, --axis.csv", None),
    ],
)
def test_respelling(written, python):
    assert str(InputError(written)) == (python or written)
    assert str(pickle.loads(pickle.dumps(InputError(written)))) == (python or written)
    with with_flags():
        assert str(InputError(written)) == written


@pytest.mark.parametrize("name", ["decay.csv", "run --sequence cpmg8 `undo` b.csv", "--axis"])
def test_each_caller_reads_their_own_words_and_the_files_name(name, shipped, monkeypatch):
    monkeypatch.chdir(shipped.path.parent)
    Path(name).write_text(TABLE)
    for read in (read_measurements, shipped.add_files):
        with pytest.raises(InputError) as raised:
            read(name)
        start, _, cause = str(raised.value).partition(": ")
        assert start == name and 'sequence="cpmg8"' in cause and "--" not in cause
    result = CliRunner().invoke(app, ["add", "-c", shipped.path.name, "--", name])
    assert f"{name}: " in result.output and "such as --sequence cpmg8" in result.output
    with pytest.raises(VqnsError, match=re.escape(f"at {name} 2. Start one with `Campaign.create")):
        Campaign.open(f"{name} 2")


def test_a_columns_name_stays_as_it_is(tmp_path):
    rows = (f"{t},{np.exp(-t / 9):.6f},{q}\n" for q in ("a", "b") for t in range(1, 13))
    (tmp_path / "a.csv").write_text("time (us),signal,which --gain\n" + "".join(rows))
    with pytest.raises(InputError, match="select=.which --gain=a"):
        read_measurements(tmp_path / "a.csv", sequence="echo", axis="total")


def test_reasons_and_advice_are_stored_with_flags_and_read_in_pythons_words(shipped, monkeypatch):
    reason = "echo (a --t1 b.csv) is odd. Use --signal raw."
    python = 'echo (a --t1 b.csv) is odd. Use signal="raw".'
    fitted = shipped.estimate()
    named = [fitted.measurements[0].replace(source="a --t1 b.csv"), *fitted.measurements[1:]]
    doubted = replace(
        fitted,
        measurements=tuple(named),
        findings=(Finding(cause="odd", verdict="doubtful", reason=reason),),
    )
    monkeypatch.setattr("vqns_design.campaign.fitting.reconstruct", lambda *a, **k: doubted)
    shipped.add(Measurement("echo", [1e-6], [0.5], source="a --t1 b.csv"))

    assert shipped.estimate().reasons == shipped.rounds[-1].reasons == [python]
    (step,) = shipped.suggest(5, candidates=["cpmg8"])
    assert step.warning.endswith(python)
    shipped.set_pending([replace(step, worthwhile=True)])
    assert shipped.pending[0].warning == step.warning
    assert "signal=" not in shipped.path.read_text("utf-8")
    with with_flags():
        assert shipped.rounds[-1].reasons == [reason]
        assert shipped.pending[0].warning.endswith(reason)
    shipped.answer(shipped.pending[0], np.full(len(step.times), 0.5))
    assert shipped.pending == []


def test_a_limit_that_is_given_to_suggest_is_sent_to_configure(shipped):
    with pytest.raises(InputError, match=r"configure\(max_pulses="):
        shipped.suggest(max_pulses=512)
