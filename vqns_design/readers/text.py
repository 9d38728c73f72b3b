"""Text files of any usual encoding and separator, as rows of cells."""

import codecs
import csv
import re
import unicodedata
from itertools import islice

from vqns_design.errors import InputError
from vqns_design.readers.numerals import Row, looks_numeric
from vqns_design.readers.table import MAX_VALUES, check_size

# Half the bytes of UTF-16 digits are zero, and none of any other text: this many show which.
_SNIFFED_BYTES, _ZERO_SHARE = 400, 0.25
# The separator is judged on a sample, so that a large file costs no more than a small one.
_SAMPLED_LINES, _LAST_LINES, _SAMPLED_CHARACTERS = 60, 5, 2000
# A line of data has two values or more.
MAX_LINES = MAX_VALUES // 2
# A quote that stays open for longer than this many lines is a stray one.
_QUOTED_LINES = 50

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",", None)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!|\*)+\s*")
# Most lines hold only numbers, and need none of the care that the others get.
_PLAIN = re.compile(r"\s*[-+]?\d[-+\d.,;|eE\s]*")
_OPEN_QUOTE = re.compile(r'(?:^|[,;|\t]) ?"(?:[^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*+" ?(?:[,;|\t]|$)')
_STARTS_AS_DATA = re.compile(r"\s*[-+]?[\d.][\d.eE+-]*[,;|\t] ?[-+]?[\d.][\d.eE+-]*(?:[,;|\t]|$)")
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


def _is_tabbed_header(line: str) -> bool:
    """Split at its spaces, a line of names such as "1.5 MHz" would pass for data."""
    cells = [cell for cell in _split(line, "\t") if cell]
    return len(cells) > 1 and not any(all(map(looks_numeric, cell.split())) for cell in cells)


def _separator(lines: list[str]) -> str | None:
    """The one that leaves the most numbers and the least else."""
    sample = [
        line[:_SAMPLED_CHARACTERS]
        for line in lines[:: len(lines) // _SAMPLED_LINES + 1] + lines[-_LAST_LINES:]
        if not _is_tabbed_header(line[:_SAMPLED_CHARACTERS])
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


def _check_cells(text: str, separator: str | None, lines: int) -> None:
    """Refuse too many cells before any is made."""
    if len(text) > MAX_VALUES and separator:
        check_size(lines + text.count(separator))
    elif len(text) > MAX_VALUES and any(islice(re.finditer(r"\S+", text), MAX_VALUES, None)):
        raise InputError(
            f"it holds more values than the limit of {MAX_VALUES:,}. Average or thin it first."
        )


def _join_quoted(lines: list[str]) -> None:
    """Move the rest of a quoted cell that holds line breaks up into its first line."""
    for start, line in enumerate(lines):
        if not line.count('"') % 2 or not _OPEN_QUOTE.search(line) or _COMMENT.match(line):
            continue
        following = lines[start + 1 : start + _QUOTED_LINES]
        end = next((k for k, later in enumerate(following, 1) if later.count('"') % 2), 0)
        if not end or not _CLOSING_QUOTE.match(following[end - 1]):
            continue
        if _STARTS_AS_DATA.match(following[0]):
            raise InputError(
                f"line {start + 1} opens a quotation that takes in the data below it. Close or "
                "remove the quote."
            )
        lines[start : start + end + 1] = [" ".join([line, *following[:end]]), *[""] * end]


def _row(line: str, place: str, separator: str | None) -> Row:
    comment = _COMMENT.match(line)
    body = line[comment.end() :] if comment else re.sub(r"\s#\s.*", "", line)
    cells = _split(body, separator)
    if comment or not any(map(looks_numeric, cells[:3])):
        # A header need not use the data's separator.
        own = next((s for s in (separator, *"\t;,") if s and s in body), None)
        _check_cells(body, own, 1)
        cells = _split(body, own, is_header=True)
    return Row(place, cells, bool(comment), aligned=separator is not None)


def rows_of(text: str) -> list[Row]:
    """Every line that is not blank. Comments are kept, since one may be the header."""
    count = max(text.count("\n"), text.count("\r") - text.count("\r\r\n"))
    if count > MAX_LINES:
        raise InputError(
            f"it has {count:,} lines, over the limit of {MAX_LINES:,}. Average or thin it first."
        )
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    lines = re.split(r"\r{0,2}\n|\r", text)
    if '"' in text:
        _join_quoted(lines)
    separator = _separator([line for line in lines if line.strip() and not _COMMENT.match(line)])
    _check_cells(text, separator, count)
    rows, aligned = [], separator is not None
    for number, line in enumerate(lines, 1):
        if _PLAIN.fullmatch(line) and (not separator or separator in line):
            row = Row(f"line {number}", _split(line, separator), False, aligned)
        else:
            row = _row(line, f"line {number}", separator)
        if any(row.cells):
            rows.append(row)
    return rows
