"""The one way in which an output reaches the disk, so that writing it loses nothing.

An output replaces only an untouched earlier output of its own kind. A campaign is refused.
Anything else that has the name is kept beside the new file.
"""

import filecmp
import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from vqns_design.campaign.store.file import MAX_FILE_BYTES
from vqns_design.campaign.store.records import FORMAT
from vqns_design.errors import InputError
from vqns_design.reports.marks import carries_mark, mark_of, with_mark
from vqns_design.spelling import verbatim


class Output(NamedTuple):
    """A file to be written. `kind` is a name in a–z and hyphens, such as "plan".

    With `verbatim` there is no room for a mark in the content, so it goes in a hidden file beside.
    """

    path: Path
    kind: str
    content: bytes
    verbatim: bool = False

    @classmethod
    def of_text(cls, path: Path, kind: str, text: str, verbatim: bool = False) -> "Output":
        return cls(path, kind, text.encode("utf-8", "replace"), verbatim)


class Kept(NamedTuple):
    """The file that was at `path` is now at `kept_as`."""

    path: Path
    kept_as: Path

    @property
    def message(self) -> str:
        return f"{self.path} was not an untouched earlier output, so it is kept as {self.kept_as}."


def check_target(path: Path, *suffixes: str) -> None:
    """Refuse, before any work, a file of the wrong kind or one that would replace a campaign.

    Args:
        path: The file to be written. Its folder is made if need be.
        suffixes: The endings that it may have, in lower case, such as ".csv".
    """
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"Cannot tell how to write {path}. End its name in {' or '.join(suffixes)}."
        )
    _replaceable_content(path)
    path.parent.mkdir(parents=True, exist_ok=True)


def write_outputs(outputs: Iterable[Output]) -> list[Kept]:
    """Write all of the files or, after any failure, leave every old one in its place."""
    outputs, kept = list(outputs), list[Kept]()
    with verbatim(*(o.path for o in outputs)), ExitStack() as scratch, ExitStack() as undo:
        for output in outputs:
            _replaceable_content(output.path)
        for output in outputs:
            kept += _write(output, scratch, undo)
        undo.pop_all()
    return kept


def _replaceable_content(path: Path) -> bytes | None:
    """What the file holds, or None if there is none. A folder or a campaign is refused."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        content = stream.read(min(path.stat().st_size, MAX_FILE_BYTES))
    # Not parsed, since a damaged campaign counts too. Less its zero bytes, UTF-16 reads as ASCII.
    if f'"{FORMAT}'.encode() in content.replace(b"\0", b""):
        raise InputError(f"{path} is a campaign, and is not overwritten. Choose another name.")
    return content


def _record_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.checksum")


def _is_untouched(old: bytes, output: Output, target: Path) -> bool:
    if not os.access(target, os.W_OK):
        return False  # somebody has protected it
    if not output.verbatim:
        return carries_mark(old, output.kind, output.path.suffix)
    record = _record_of(target)
    return record.is_file() and record.read_bytes() == mark_of(old, output.kind)


def _write(output: Output, scratch: ExitStack, undo: ExitStack) -> Sequence[Kept]:
    path, kind, content, verbatim = output
    if not verbatim:
        content = with_mark(content, kind, path.suffix)
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # a pipe or a device, which holds nothing to lose
        return []
    old, target, kept_as = _replaceable_content(path), Path(os.path.realpath(path)), None
    if old is not None and not _is_untouched(old, output, target):
        # Of a link to somebody's data it is the link that moves, and the data stay where they are.
        names = (path.with_name(f"{path.stem}.kept-{k}{path.suffix}") for k in count(1))
        target, kept_as = path, next(name for name in names if _duplicate(path, name))
        undo.callback(_drop_if_restored, kept_as, path)
    _replace(target, content, scratch, undo)
    if verbatim:
        _replace(_record_of(target), mark_of(content, kind), scratch, undo)
    return [Kept(path, kept_as)] if kept_as else []


def _drop_if_restored(copy: Path, original: Path) -> None:
    """Undo the keeping of a file, unless the copy is all that is left of it."""
    with suppress(OSError):
        if filecmp.cmp(copy, original, shallow=False):
            copy.unlink()


def _duplicate(path: Path, name: Path) -> bool:
    """Give a file a second name, or return False if that name is taken."""
    try:
        if path.is_symlink():
            name.symlink_to(os.readlink(path))
        else:
            name.hardlink_to(path)
    except FileExistsError:
        return False
    except OSError:  # FAT and many network drives have no links
        try:
            name.touch(exist_ok=False)
        except FileExistsError:
            return False
        try:
            shutil.copy2(path, name)
        except OSError:
            name.unlink()
            raise
    return True


def _replace(target: Path, content: bytes, scratch: ExitStack, undo: ExitStack) -> None:
    """Swap in a complete file, and leave with `undo` the way back."""
    draft, backup = (target.with_name(f".vqns-{secrets.token_hex(8)}") for _ in range(2))
    for name in (draft, backup):
        scratch.callback(name.unlink, missing_ok=True)
    with draft.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    existed = os.path.lexists(target) and _duplicate(target, backup)
    if existed and os.access(target, os.W_OK):
        with suppress(OSError):
            shutil.copymode(target, draft)
    os.replace(draft, target)
    if existed:
        undo.callback(os.replace, backup, target)
    else:
        undo.callback(target.unlink)
