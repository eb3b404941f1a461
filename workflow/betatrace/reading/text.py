"""Delimited text: its encoding and its separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from betatrace.errors import BetatraceError
from betatrace.reading.grid import Grid, check_cells, from_rows

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
_DELIMITERS = "\t;|,"  # in order of preference: commas also occur inside numbers


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess_encoding(content: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"
    if 0 in head:
        return "latin-1"  # binary, which is refused once it is decoded
    # Chinese text has high bytes in pairs, and Western text has them singly among ASCII letters.
    runs = re.findall(rb"[\x80-\xff]+", content[:1_000_000])
    if sum(_decodes(run, "utf-8") for run in runs[:200]) > max(1, 0.6 * len(runs[:200])):
        return "utf-8"  # mostly so: decoding it reports the damaged line
    paired = sum(len(run) for run in runs if len(run) > 1) > sum(map(len, runs)) / 2
    encoding = "gb18030" if paired and _decodes(content, "gb18030") else "cp1252"
    name = {"gb18030": "GB18030", "cp1252": "Windows-1252"}[encoding]
    notes.append(f"The text is not UTF-8 and was read as {name}. If names look wrong, use --encoding.")
    return encoding


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _guess_encoding(content, notes)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise BetatraceError(f"'{encoding}' is not a known encoding. Try utf-8, cp1252 or gb18030.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise BetatraceError(f"line {line} is not {encoding} text. Name the encoding with --encoding.") from None
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise BetatraceError(f"line {line} has a NUL byte, so it is not a table. Save it as CSV, Excel or Parquet.")
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _delimiter(text: str) -> str | None:
    """The separator that splits most lines into the same number of cells. None means runs of spaces."""
    sample = [line for line in text[:1_000_000].split("\n")[:300] if line.strip() and not line.startswith("#")]

    def agreement(widths: list[int]) -> float:
        common = Counter(width for width in widths if width > 1).most_common(1)
        return common[0][1] / len(widths) if common else 0.0

    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    scores = {mark: agreement([line.count(mark) + 1 for line in unquoted]) for mark in _DELIMITERS}
    # Rows cut short still hold the separator, which is enough to prefer it to a comma in the numbers.
    for mark in _DELIMITERS[:-1]:
        if sum(mark in line for line in unquoted) >= max(0.6 * len(unquoted), 1):
            return mark
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0.3 and agreement([len(line.split()) for line in unquoted]) > 0.8:
        return None
    return best if scores[best] >= 0.3 else ","


def read_text(content: bytes, encoding: str | None, notes: list[str]) -> Grid:
    text = decode(content, encoding, notes)
    if text.lstrip()[:1] in ("{", "<") or text.startswith("[{"):
        raise BetatraceError("it looks like JSON, XML or HTML, not a table. Save it as CSV or Excel.")
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(text.count(delimiter or " ") + text.count("\n"))

    def rows() -> Iterator[tuple[int, list[str]]]:
        source = text[declared.end() - 1 :] if declared else text
        reader = csv.reader(io.StringIO(source), delimiter=delimiter or " ", skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                start, line = line + 1, reader.line_num
                if line - start > 20 or (line > start and row[-1].endswith("\n") and source.endswith(row[-1])):
                    raise csv.Error("a quotation mark is never closed")
                yield start, [cell.strip() for cell in row]
        except csv.Error as error:
            raise BetatraceError(
                f"line {line if 'never' not in str(error) else start}: {error}. Mend the quotes."
            ) from None

    return from_rows(rows(), delimiter=delimiter)
