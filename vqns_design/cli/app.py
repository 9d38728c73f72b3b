"""The command line's entry point."""

import codecs
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from vqns_design import __version__
from vqns_design.cli import (
    advising,
    analysis,
    correcting,
    explaining,
    keeping,
    protecting,
    reporting,
    simulating,
    watching,
)
from vqns_design.cli.common import command
from vqns_design.reports.words import to_ascii

app = typer.Typer(
    name="vqns-design",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Each command under its heading in the help, with an example.
_COMMANDS: dict[str, list[tuple[Callable[..., None], str]]] = {
    "The loop": [
        (keeping.init, "--band 50kHz:2MHz --max-pulses 256 --field 403.7G"),
        (keeping.add, "decay.csv --sequence cpmg8 --time-unit us --axis total"),
        (advising.suggest, "--plan --points 40 --export next.csv"),
        (watching.watch, "data --sequence cpmg --pattern '_N{N}' --axis total"),
    ],
    "Results": [
        (analysis.fit, "--t1 2ms"),
        (reporting.report, "--html report.html --figure spectrum.pdf"),
        (explaining.explain, "--coupling 1.2GHz/Phi0 --export parameters.tex"),
        (advising.explore, "-c campaigns/shallow-nv.json"),
        (analysis.export, "spectrum.csv --units Hz --one-sided"),
        (protecting.protect, "200us --export pulses.csv"),
        (analysis.check, "--json"),
        (analysis.tune, "--trials 20"),
    ],
    "The campaign": [
        (keeping.status, "--json"),
        (keeping.set_, "--overhead 5us --readout-noise 20 --goal 10%"),
    ],
    "Correcting mistakes": [
        (correcting.undo, "-c qubit.json"),
        (correcting.edit, "1-7 --axis half-spacing"),
        (correcting.exclude, '3 5-7 --reason "laser drifted"'),
        (correcting.include, "3 5-7"),
    ],
    "Without a lab": [
        (simulating.demo, "--qubit transmon"),
        (simulating.simulate, "--sequence cpmg8 --output decay.csv"),
    ],
}
for _panel, _members in _COMMANDS.items():
    for _function, _example in _members:
        _name = _function.__name__.rstrip("_")
        _register = app.command(
            _name, rich_help_panel=_panel, epilog=f"Example: vqns-design {_name} {_example}"
        )
        _register(command(_function))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vqns-design {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Reconstruct a qubit's noise spectrum from its decays, and choose what to measure next."""


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return to_ascii(error.object[error.start : error.end]), error.end


def main() -> None:
    # The matrices are small: torch's threads would only fight numpy's for the cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Help and error texts hold π and µ, which must not crash a console without UTF-8.
    codecs.register_error("spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")
    try:
        app(prog_name="vqns-design")
    finally:
        gc.freeze()  # spares Python a quarter of a second of tidying up as it exits
