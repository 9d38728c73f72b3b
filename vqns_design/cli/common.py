"""What all commands share: the campaign flag, JSON or human output, progress bars and errors."""

import inspect
import json
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from vqns_design.campaign.campaign import Campaign
from vqns_design.chip.folder import SUFFIX, qubits_in
from vqns_design.errors import InputError, VqnsError
from vqns_design.inference.progress import Progress as ProgressCallback
from vqns_design.reports.outputs import Output, write_outputs
from vqns_design.reports.words import Words
from vqns_design.spelling import with_flags

DEFAULT_CAMPAIGN = Path("campaign.json")


@dataclass
class Common:
    """The two flags that every command takes."""

    path: Annotated[
        Path, typer.Option("--campaign", "-c", help="The campaign file, or a chip's folder.")
    ] = DEFAULT_CAMPAIGN
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON document, in seconds and rad/s.")
    ] = False

    @property
    def is_chip(self) -> bool:
        return self.path.expanduser().is_dir()

    def open(self) -> Campaign:
        if self.is_chip and (names := qubits_in(self.path.expanduser())):
            example = shlex.quote((self.path / f"{names[0]}{SUFFIX}").as_posix())
            raise InputError(
                f"{self.path} is a folder of campaigns, and this command is for one qubit. Name "
                f"its file, as in -c {example}."
            )
        return Campaign.open(self.path)

    @property
    def flag(self) -> str:
        """What a printed command needs to reach this campaign."""
        return "" if self.path == DEFAULT_CAMPAIGN else f" -c {shlex.quote(self.path.as_posix())}"

    def say(self, message: RenderableType) -> None:
        """For people: on stdout, unless that is kept for JSON."""
        shown = Words(message) if isinstance(message, str) else message
        Console(stderr=self.as_json).print(shown, crop=False)

    def write(self, outputs: Iterable[Output]) -> dict[str, Any]:
        """Write files and say which old ones were kept. Returns the same news, for the JSON."""
        kept = write_outputs(outputs)
        for old in kept:
            self.say(Words(old.message, "yellow", wrap=False))
        return {"kept": [{"path": str(old.path), "kept_as": str(old.kept_as)} for old in kept]}

    def answer(self, data: Callable[[], Any], view: Callable[[], RenderableType]) -> None:
        """The command's result, in the one form that was asked for."""
        if self.as_json:
            print(json.dumps(data(), allow_nan=False))
        else:
            self.say(view())


@contextmanager
def progress_bar() -> Iterator[ProgressCallback]:
    """A bar on stderr that appears with the first report and leaves no trace."""
    console = Console(stderr=True)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1, visible=False)
        yield lambda stage, fraction: bar.update(
            task, description=stage, completed=fraction, visible=True
        )


def complain(message: str) -> None:
    """On one line, so that a file name or a flag in it can be searched for and copied."""
    print(f"Error: {Words(message).text.plain}", file=sys.stderr)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Prepare a function for typer.

    A parameter whose type is a dataclass stands for that class's fields, so commands can share
    groups of flags. Bad input ends in a message and exit status 2.
    """
    hints, groups, parameters = get_type_hints(function), {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(function).parameters.items():
        if hasattr(hints[name], "__dataclass_fields__"):
            groups[name] = inspect.signature(hints[name]).parameters
            parameters += groups[name].values()
        else:
            parameters.append(parameter)

    @wraps(function)
    @with_flags()
    def run(**values: Any) -> None:
        try:
            built = {
                name: hints[name](**{key: values.pop(key) for key in fields})
                for name, fields in groups.items()
            }
            function(**built, **values)
        except BrokenPipeError:
            raise
        except (VqnsError, OSError) as error:
            complain(
                str(error)
                if isinstance(error, VqnsError)
                else f"{error}. Check the path and the free space."
            )
            raise typer.Exit(2) from None

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
