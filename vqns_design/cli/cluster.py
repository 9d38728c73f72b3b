"""Where a command's fits run: on local processes, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from vqns_design import __version__
from vqns_design.cli.flags import flag
from vqns_design.errors import InputError, WorkerError
from vqns_design.inference.ensemble import MODEL_VERSION
from vqns_design.workers import Where

_PANEL = "Where fits run"
# Seconds to wait for the scheduler, and then for a first worker, which may still be starting.
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


def _release() -> tuple[str, object]:
    """Run on each worker. Its fits are stored as our own, so it must have the same model."""
    return __version__, MODEL_VERSION


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise WorkerError(
            f"The cluster at {address} has no worker. Start one with `dask worker {address}`."
        ) from None
    releases = client.run(_release, on_error="return")
    # A worker that has just died says nothing about the rest.
    answers = (own for own in releases.values() if not isinstance(own, OSError))
    if any(own != _release() for own in answers):
        raise WorkerError(
            f"A worker at {address} lacks vqns-design {__version__}. Install the same release on "
            "every worker."
        )


@contextmanager
def _cluster(address: str) -> Iterator[Where]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with `pip install 'vqns-design[cluster]'`."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise WorkerError(
            f"Cannot reach a Dask scheduler at {address} ({error!s:.80}). Check the address, such "
            "as tcp://localhost:8786, and that the scheduler is running."
        ) from None
    with client:
        _check_workers(client, address)
        yield client.get_executor(pure=False)


@dataclass
class WorkerFlags:
    workers: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Local processes. Default: one for each core, where that pays.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Use this Dask cluster: tcp://localhost:8786.", _PANEL)
    ] = None

    @contextmanager
    def executor(self) -> Iterator[Where]:
        if self.scheduler is None:
            yield self.workers
            return
        if self.workers:
            raise InputError("--workers counts local processes. Drop it, or drop --scheduler.")
        with _cluster(self.scheduler) as executor:
            yield executor

    def refuse(self) -> None:
        """For a command that has only one fit to make."""
        if self.workers or self.scheduler:
            raise InputError(
                "--workers and --scheduler share out the qubits of a chip, and this is one "
                "campaign. Drop them, or give -c a folder."
            )
