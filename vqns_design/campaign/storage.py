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
from typing import Any, TypeVar

import pydantic_core
from filelock import FileLock, Timeout
from pydantic import ValidationError

from vqns_design.campaign.document import FORMAT, VERSION, Document
from vqns_design.errors import CampaignError
from vqns_design.validation import first_problem

MAX_FILE_BYTES = 256 * 2**20
_LOCK_SECONDS = 120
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
    for _ in range(40):
        with suppress(PermissionError):
            return action()
        time.sleep(0.05)
    return action()


class CampaignFile:
    """One campaign on disk."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self.path = Path(os.path.realpath(Path(path).expanduser()))
        self._known: tuple[bytes, Document] | None = None

    def read(self) -> Document:
        """The file as it is now."""
        try:
            if self.path.is_dir():
                raise CampaignError(f"{self.name} is a folder. Name the campaign's JSON file.")
            if self.path.stat().st_size > MAX_FILE_BYTES:
                raise CampaignError(
                    f"{self.name} is larger than the {MAX_FILE_BYTES >> 20} MiB that a "
                    "campaign may "
                    "have. Check that it is the right file."
                )
            content = _patiently(self.path.read_bytes)
        except FileNotFoundError:
            raise CampaignError(
                f"There is no campaign at {self.name}. Start one with `vqns-design init` "
                "(or Campaign.create), or name another with --campaign."
            ) from None
        except OSError as error:
            raise CampaignError(f"Cannot read {self.name}: {error.strerror}.") from None
        known = self._known
        if known is None or known[0] != content:
            known = self._known = content, self._parse(content)
        return known[1]

    def _parse(self, content: bytes) -> Document:
        mend = "Mend it in an editor or restore a copy; it has not been changed."
        try:
            plain = pydantic_core.from_json(
                content.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False
            )
        except ValueError as error:
            raise CampaignError(
                f"{self.name} is damaged: it is not valid JSON ({error}). {mend}"
            ) from None
        if not isinstance(plain, dict) or plain.get("format") != FORMAT:
            raise CampaignError(
                f"{self.name} is not a vqns-design campaign. Name the right file with --campaign, "
                "or start one with `vqns-design init`."
            )
        if isinstance(version := plain.get("version"), int) and version > VERSION:
            raise CampaignError(
                f"{self.name} has format version {version}, newer than the version {VERSION} that "
                "this release reads. Upgrade vqns-design to open it."
            )
        try:
            return Document.model_validate(plain)
        except ValidationError as error:
            raise CampaignError(
                f"{self.name} is damaged at {first_problem(error).rstrip('.')}. {mend}"
            ) from None

    def create(self, document: Document) -> None:
        """Write a new file; never over an old one."""
        with self._locked():
            if os.path.lexists(self.path):
                raise CampaignError(
                    f"{self.name} already exists, and is left as it is. Choose another name with "
                    "--campaign, or change its settings with `vqns-design set`."
                )
            self._write(document)

    def update(self, change: Callable[[Document], Document]) -> Document:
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
            with FileLock(self._beside("lock"), timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise CampaignError(
                f"Another process has been writing {self.name} for {_LOCK_SECONDS} s. End it "
                "and try again."
            ) from None
        except OSError as error:
            raise CampaignError(
                f"Cannot write {self.name}: {error.strerror}. What it held is unharmed. "
                "Free some space or check the folder's permissions, and try again."
            ) from None

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f".{self.path.name}.{suffix}")

    def _write(self, document: Document) -> None:
        content = (_readable_json(document.model_dump()) + "\n").encode("utf-8", "replace")
        if len(content) > MAX_FILE_BYTES:
            raise CampaignError(
                f"{self.name} would outgrow {MAX_FILE_BYTES >> 20} MiB. Start a new campaign."
            )
        draft = self._beside("new")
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
        self._known = content, document
