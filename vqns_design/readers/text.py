"""Text files of any usual encoding and separator, as rows of cells."""

import codecs
import csv
import re
import unicodedata

from vqns_design.errors import InputError
from vqns_design.readers.cells import Row, looks_numeric
from vqns_design.readers.table import check_size

# Half the bytes of UTF-16 digits are zero, and none of any other text: this many show which.
_SNIFFED_BYTES, _ZERO_SHARE = 400, 0.25
# The separator is judged on a sample, so that a large file costs no more than a small one.
_SAMPLED_LINES, _LAST_LINES, _SAMPLED_CHARACTERS = 60, 5, 2000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",", None)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!|\*)+\s*")
_BRACKETED = re.compile(r"""["']([^"']*)["']|(\S+(?:\s*[(\[][^)\]]{0,40}[)\]]|\s+/\s*\S+)?)""")


def decode(content: bytes, encoding: str | None) -> str:
    """The text of a file. Digits are the same in every legacy code page, and a µ that the
    fallback gets wrong is an unknown unit, which is asked for rather than guessed."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if (
        not (encoding or marked)
        and (head := content[:_SNIFFED_BYTES]).count(0) > len(head) * _ZERO_SHARE
    ):
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or marked or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding or marked:
            raise InputError(
                f"it cannot be decoded ({error}). Name the right --encoding."
            ) from None
        text = content.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not text, nor any other format that can be read. Export it as CSV.")
    return text


def _split(line: str, separator: str | None, is_header: bool = False) -> list[str]:
    if separator is None:
        if is_header or '"' in line:
            return [quoted or plain for quoted, plain in _BRACKETED.findall(line)]
        return line.split()
    if '"' in line:
        try:
            return [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(separator)]


def _separator(lines: list[str]) -> str | None:
    """The one that leaves the most numbers and the least else."""
    sample = [
        line[:_SAMPLED_CHARACTERS]
        for line in lines[:: len(lines) // _SAMPLED_LINES + 1] + lines[-_LAST_LINES:]
    ]

    def score(separator: str | None) -> float:
        total = 0.0
        for cells in (_split(line, separator) for line in sample):
            numbers = sum(map(looks_numeric, cells))
            if separator is None and any(
                re.search("[,;]", c) and not looks_numeric(c) for c in cells
            ):
                continue  # the spaces are inside the cells of a delimited line
            if numbers >= 2:
                total += 1 + numbers / max(sum(map(bool, cells)), 1)
            elif len(cells) > 1 and numbers:
                total += 0.5
        return total

    return max(_SEPARATORS, key=score)


def rows_of(text: str) -> list[Row]:
    """Every line that is not blank. Comments are kept, since one may be the header."""
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    check_size(text.count("\n"))
    numbered = [(n, line) for n, line in enumerate(re.split(r"\r*\n|\r", text), 1) if line.strip()]
    separator = _separator([line for _, line in numbered if not _COMMENT.match(line)])
    rows = []
    for number, line in numbered:
        comment = _COMMENT.match(line)
        body = line[comment.end() :] if comment else re.sub(r"\s#\s.*", "", line)
        cells = _split(body, separator)
        if comment or not any(map(looks_numeric, cells[:3])):
            # A header need not use the data's separator.
            own = (
                separator
                if separator and separator in body
                else next((s for s in "\t;," if s in body), None)
            )
            cells = _split(body, own, is_header=True)
        if any(cells):
            rows.append(Row(f"line {number}", cells, bool(comment), aligned=separator is not None))
    return rows
