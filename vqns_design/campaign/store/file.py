"""Reading and writing the campaign file so that nothing is ever lost.

A change takes a lock, reads the file afresh, writes a complete copy beside it, flushes that to the
disk and renames it into place. Readers need no lock, since they see the old file or the new one.
The lock belongs to the operating system, which drops it when its process dies.
"""

import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

import pydantic_core
from filelock import FileLock, Timeout
from pydantic import ValidationError

from vqns_design.campaign.store.migrations import migrated
from vqns_design.campaign.store.records import FORMAT, VERSION, Document
from vqns_design.errors import CampaignError, InputError
from vqns_design.spelling import either, verbatim
from vqns_design.validation import first_problem

# Several times the largest allowed campaign, and still safe to parse in memory.
MAX_FILE_BYTES = 256 * 2**20
# Enough for a queue of processes that each write the largest campaign.
_LOCK_SECONDS = 120
# Two seconds in all, which outlasts a reader or a virus scan.
_RETRIES, _RETRY_SECONDS = 40, 0.05
_State = TypeVar("_State")
_T = TypeVar("_T")


def _readable_json(value: Any, indent: str = "") -> str:
    """Indented, except that a list of numbers stays on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = (f"{inner}{json.dumps(k)}: {_readable_json(v, inner)}" for k, v in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and not isinstance(value[0], int | float):
        return "[\n" + ",\n".join(inner + _readable_json(v, inner) for v in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False, ensure_ascii=False)


def _patiently(action: Callable[[], _T]) -> _T:
    """Windows refuses to replace or open a file for a moment while another process holds it."""
    for _ in range(_RETRIES):
        with suppress(PermissionError):
            return action()
        time.sleep(_RETRY_SECONDS)
    return action()


def lock_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.lock")


class CampaignFile(Generic[_State]):
    """One campaign on disk. An older version is migrated in memory, until the next change.

    `decode` turns the records into the caller's own objects, and raises InputError, with the place,
    for a record that makes no sense. `encode` turns them back.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        decode: Callable[[Document], _State],
        encode: Callable[[_State], Document],
    ) -> None:
        self._decode, self._encode = decode, encode
        self.name = os.fspath(path)
        self.path = Path(os.path.realpath(Path(path).expanduser()))
        self._known: tuple[bytes, _State] | None = None

    def read(self) -> _State:
        """The file as it is now."""
        try:
            if self.path.is_dir():
                raise self._error(f"{self.name} is a folder. Name the campaign's JSON file.")
            if self.path.stat().st_size > MAX_FILE_BYTES:
                raise self._error(
                    f"{self.name} is larger than the {MAX_FILE_BYTES >> 20} MiB that a "
                    "campaign may have. Check that it is the right file."
                )
            content = _patiently(self.path.read_bytes)
        except FileNotFoundError:
            raise self._error(
                f"There is no campaign at {self.name}. Start one with `vqns-design init`, or name "
                "another with --campaign."
            ) from None
        except OSError as error:
            raise self._error(f"Cannot read {self.name}: {error.strerror}.") from None
        known = self._known
        if known is None or known[0] != content:
            known = self._known = content, self._parse(content)
        return known[1]

    def _parse(self, content: bytes) -> _State:
        mend = "Mend it in an editor or restore a copy; it has not been changed."
        try:
            plain = pydantic_core.from_json(
                content.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False
            )
        except ValueError as error:
            raise self._error(
                f"{self.name} is damaged: it is not valid JSON ({error}). {mend}"
            ) from None
        if not isinstance(plain, dict) or plain.get("format") != FORMAT:
            raise self._error(
                f"{self.name} is not a vqns-design campaign. Name the right file with --campaign, "
                "or start one with `vqns-design init`."
            )
        if isinstance(version := plain.get("version"), int) and version > VERSION:
            raise self._error(
                f"{self.name} has format version {version}, newer than the version {VERSION} that "
                "this release reads. Upgrade vqns-design to open it."
            )
        try:
            return self._decode(Document.model_validate(migrated(plain)))
        except (ValidationError, InputError) as error:
            problem = first_problem(error) if isinstance(error, ValidationError) else str(error)
            raise self._error(f"{self.name} is damaged at {problem.rstrip('.')}. {mend}") from None

    def create(self, state: _State, *, exist_ok: bool = False) -> None:
        """Write a new file; never over an old one."""
        with self._locked():
            if not os.path.lexists(self.path):
                self._write(state)
            elif not exist_ok:
                fix = either(
                    "Choose another name with --campaign, or change its settings with "
                    "`vqns-design set`.",
                    "Choose another name, or go on with it through `Campaign.open_or_create`.",
                )
                raise self._error(f"{self.name} already exists, and is left as it is. {fix}")

    def update(self, change: Callable[[_State], _State]) -> _State:
        """Apply `change` to the latest state, as one step that no other process can interleave."""
        self.read()  # a missing campaign should not leave a lock file behind
        with self._locked():
            before = self.read()
            after = change(before)
            if after is not before:
                self._write(after)
        return after

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(lock_of(self.path), timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise self._error(
                f"Another process has been writing {self.name} for {_LOCK_SECONDS} s. End it "
                "and try again."
            ) from None
        except OSError as error:
            raise self._error(
                f"Cannot write {self.name}: {error.strerror}. What it held is unharmed. "
                "Free some space or check the folder's permissions, and try again."
            ) from None

    def _error(self, message: str) -> CampaignError:
        with verbatim(self.name):
            return CampaignError(message)

    def _write(self, state: _State) -> None:
        plain = self._encode(state).model_dump()
        content = (_readable_json(plain) + "\n").encode("utf-8", "replace")
        if len(content) > MAX_FILE_BYTES:
            raise self._error(
                f"{self.name} would outgrow {MAX_FILE_BYTES >> 20} MiB. Start a new campaign."
            )
        draft = self.path.with_name(f".{self.path.name}.new")
        try:
            draft.unlink(missing_ok=True)
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(self.path, draft)
            _patiently(lambda: os.replace(draft, self.path))
        finally:
            draft.unlink(missing_ok=True)
        with suppress(OSError):  # Windows cannot open a folder, and does not need to
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self._known = content, state
