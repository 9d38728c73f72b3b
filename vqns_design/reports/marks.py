"""The checksum by which an output is known again: its kind, and that nobody has changed it."""

import hashlib
import re
import struct
import zlib
from collections.abc import Callable
from typing import NamedTuple

# 64 bits: it is to notice an edit, not to resist a forgery.
_DIGEST_DIGITS = 16
_MARK = re.compile(rb"vqns-design [a-z-]+ sha256:[0-9a-f]{%d}" % _DIGEST_DIGITS)
_PNG_END = b"\0\0\0\0IEND"


class _Slot(NamedTuple):
    """Where a format has room for a mark, and the wrapping that makes its readers pass it over."""

    place: Callable[[bytes], int]
    wrap: Callable[[bytes], bytes]


def _png_comment(mark: bytes) -> bytes:
    data = b"Comment\0" + mark
    chunk = b"tEXt" + data
    return struct.pack(">I", len(data)) + chunk + struct.pack(">I", zlib.crc32(chunk))


_MARKUP = _Slot(len, lambda mark: b"<!-- %b -->\n" % mark)
_SLOTS = {
    # On the first comment line, since a further line would upset programs that skip a fixed number.
    ".csv": _Slot(lambda content: content.find(b"\n"), lambda mark: b"  [%b]" % mark),
    ".json": _Slot(lambda content: content.rfind(b"}"), lambda mark: b', "checksum": "%b"' % mark),
    ".html": _MARKUP,
    ".htm": _MARKUP,
    ".svg": _MARKUP,
    ".png": _Slot(lambda content: content.rfind(_PNG_END), _png_comment),
    # After the cross-reference table, so that no offset in it moves.
    ".pdf": _Slot(lambda content: content.rfind(b"startxref"), lambda mark: b"%%%b\n" % mark),
}


def mark_of(content: bytes, kind: str) -> bytes:
    """A line such as `vqns-design plan sha256:0123456789abcdef`."""
    digest = hashlib.sha256(content).hexdigest()[:_DIGEST_DIGITS]
    return f"vqns-design {kind} sha256:{digest}".encode()


def with_mark(content: bytes, kind: str, suffix: str) -> bytes:
    """`content` carrying its own mark. A CSV must start with a comment, and JSON be an object."""
    slot = _SLOTS[suffix.lower()]
    place = slot.place(content)
    return content[:place] + slot.wrap(mark_of(content, kind)) + content[place:]


def carries_mark(content: bytes, kind: str, suffix: str) -> bool:
    """Whether `content` is, to the byte, something that `with_mark` made for this kind."""
    slot, found = _SLOTS.get(suffix.lower()), _MARK.findall(content)
    if slot is None or not found:
        return False
    # Slots lie at either end; a mark between them is only quoted.
    originals = (content.replace(slot.wrap(mark), b"") for mark in {found[0], found[-1]})
    return any(with_mark(original, kind, suffix) == content for original in originals)
