"""Independent jobs, run on any executor, or else on local processes where those pay.

A job takes all that it needs as arguments and returns all that it found, so a worker needs no
disk in common with the caller.
"""

import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import nullcontext
from queue import SimpleQueue
from typing import Any, NamedTuple, Self, TypeVar

from vqns_design.errors import InputError, WorkerError
from vqns_design.spelling import keeps_flags, with_flags
from vqns_design.threads import one_thread

Where = Executor | int | None
"""An executor, a number of local processes, or None for as many as there are cores."""

# Seconds of work left at which processes pay: each takes about one to start.
_WORTH_PROCESSES = 3.0
# Jobs that wait for each local process, and for a whole cluster, whose size is not known. A limit
# keeps the caller's memory flat.
_QUEUED_EACH, _QUEUED_ELSEWHERE = 2, 256
# An idle process ends after this many seconds, so none outlives a caller that was killed.
_IDLE_SECONDS = 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_K = TypeVar("_K")
_T = TypeVar("_T")
_Job = tuple[Any, tuple[Any, ...]]


class Lost(NamedTuple):
    """In place of the result of a job whose workers kept dying."""

    reason: str


class _Raised(NamedTuple):
    error: Exception


def _run(function: Callable[..., _T], has_flags: bool, arguments: tuple[Any, ...]) -> _T | _Raised:
    """As the caller would. An error is returned, to tell it from one of the executor."""
    with with_flags() if has_flags else nullcontext(), one_thread():
        try:
            return function(*arguments)
        except Exception as error:
            error.add_note(traceback.format_exc())
            return _Raised(error)


def _result(future: Future[Any]) -> Any:
    try:
        result = future.result()
    except BrokenExecutor:
        raise
    except Exception as error:  # a cluster has its own ways to give a job up
        return Lost(f"its worker failed ({type(error).__name__}: {error!s:.200})")
    if isinstance(result, _Raised):
        raise result.error
    return result


class Workers:
    """Runs jobs `where` it is told. As a context, it ends any processes that it started."""

    def __init__(self, where: Where = None) -> None:
        is_count = isinstance(where, int) and where > 0
        if not (where is None or is_count or hasattr(where, "submit")):
            raise InputError(
                "executor must be a concurrent.futures.Executor or a number of processes, not "
                f"{where!r}. For a Dask client, pass client.get_executor()."
            )
        self._executor = None if where is None or isinstance(where, int) else where
        # A Dask client has `submit` too, but its futures are of its own kind.
        if hasattr(self._executor, "get_executor"):
            self._executor = self._executor.get_executor()  # type: ignore[union-attr]
        self._is_own, self._count = self._executor is None, where if isinstance(where, int) else 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def each(
        self, function: Callable[..., _T], jobs: Iterable[tuple[_K, tuple[Any, ...]]], count: int
    ) -> Iterator[tuple[_K, _T | Lost]]:
        """Each job's key with `function(*arguments)`, in the order in which they finish.

        `jobs` are keys with arguments, and are taken only as they are needed. `count` is how many
        like them are still to come, later calls included.
        """
        left, started, done = iter(jobs), time.monotonic(), 0
        while self._executor is None:
            expected = (time.monotonic() - started) / max(done, 1) * (count - done)
            if count - done > 1 and (self._count or expected > _WORTH_PROCESSES) and self._start():
                break
            if (job := next(left, None)) is None:
                return
            with one_thread():
                result = function(*job[1])
            yield job[0], result
            done += 1
        yield from self._spread(function, left)

    def _start(self) -> bool:
        """Whether there are processes now. Some hosts, such as a frozen program, can have none."""
        if self._count == 1 or getattr(sys, "frozen", False):
            return False
        # Unlike the standard pool, loky does not run the user's script again in each process.
        import loky

        self._count = self._count or loky.cpu_count()
        try:
            if self._count > 1:
                self._executor = loky.ProcessPoolExecutor(
                    self._count, timeout=_IDLE_SECONDS, env=_ONE_THREAD,
                    initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN),
                )  # fmt: skip
                self._executor.submit(int).result()
        except (OSError, RuntimeError, AssertionError):
            self._stop()
            self._count = 1
        return self._executor is not None

    def _stop(self) -> None:
        if self._is_own and self._executor is not None:
            self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]
            self._executor = None

    def _submit(self, function: Callable[..., Any], job: _Job) -> Future[Any]:
        assert self._executor is not None
        try:
            return self._executor.submit(_run, function, keeps_flags(), job[1])
        except RuntimeError as error:  # it is broken, or was shut down
            failed = Future[Any]()
            failed.set_exception(BrokenExecutor(error))
            return failed

    def _spread(self, function: Callable[..., Any], jobs: Iterator[_Job]) -> Iterator[Any]:
        most = _QUEUED_EACH * self._count if self._is_own else _QUEUED_ELSEWHERE
        running: dict[Future[Any], _Job] = {}
        # Unlike `wait`, a callback also hears of a job that is cancelled while it is queued.
        finished = SimpleQueue[Future[Any]]()
        try:
            while True:
                while len(running) < most and (job := next(jobs, None)):
                    running[future := self._submit(function, job)] = job
                    future.add_done_callback(finished.put)
                if not running:
                    return
                if (future := finished.get()) not in running:
                    continue
                if future.cancelled() or isinstance(future.exception(), BrokenExecutor):
                    suspects, running = list(running.values()), {}
                    yield from self._one_by_one(function, suspects)
                else:
                    yield running.pop(future)[0], _result(future)
        finally:
            for future in running if not self._is_own else ():
                future.cancel()

    def _one_by_one(self, function: Callable[..., Any], jobs: list[_Job]) -> Iterator[Any]:
        """A dead process takes its whole pool along. Alone, a job shows if it was the cause."""
        self._restart()
        for job in jobs:
            try:
                yield job[0], _result(self._submit(function, job))
            except BrokenExecutor:
                yield job[0], Lost("its process died twice, perhaps for lack of memory")
                self._restart()

    def _restart(self) -> None:
        self._stop()
        if not (self._is_own and self._start()):
            raise WorkerError(
                "The executor has lost a worker or was shut down, and takes no more jobs. "
                "What had finished is stored: run the same again, with new workers, to go on."
            )


def unless_lost(result: _T | Lost) -> _T:
    """For work that cannot do without any one of its jobs."""
    if isinstance(result, Lost):
        raise WorkerError(
            f"A refit was given up, since {result.reason}. Run the same again to go on from there."
        )
    return result
