"""A text file's encoding and delimiter."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes

from schemas.claims.reading import ReadingOptions
from schemas.diagnostics import Fix
from solvers.claims.reading.amounts import is_amount
from solvers.claims.reading.headers import familiarity
from solvers.claims.reading.table import NO_DELIMITER, Table, Text, quoted, split_row
from solvers.claims.reading.vocabulary import is_unit
from solvers.errors import IllPosedError

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": NO_DELIMITER}
# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"]
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 300
_FORMATS = "Save the claims as CSV, XLSX, ODS, Parquet or JSON records."


def read_text(text: Text, options: ReadingOptions, wanted: str | None) -> Table:
    if options.delimiter:
        return Table(text, _DELIMITERS[options.delimiter])
    if declared := re.match(r'"?sep=([^"\w\n])', next(text.lines(), ""), re.IGNORECASE):  # Excel's convention
        return Table(text, declared[1], first=1)
    sample = [line[:-1] for line in islice(filter(str.strip, text.lines()), _SAMPLE_ROWS)]
    return Table(text, _delimiter(sample, options.decimal, wanted))


def decoded(content: bytes, encoding: str | None) -> Text:
    """The file as text, once all of it is known to be that."""
    try:
        text = _named(content, encoding) if encoding else _recognised(content)
        is_binary = False
        for piece in text.pieces():
            piece.encode()  # some codecs let through half characters, which no response could carry
            is_binary |= NO_DELIMITER in piece
    except (LookupError, ValueError, Warning) as error:
        raise IllPosedError(
            "/encoding",
            f"The file is not text in {quoted(encoding) if encoding else 'the encoding that it declares'}. "
            "Name its encoding, such as utf-8, utf-16 or cp1252, or save it as UTF-8.",
        ) from error
    start = next(text.pieces(), "").rstrip("\x1a ")
    if is_binary or re.search(r"^%PDF|[\x02-\x08\x0e-\x1a]", start[:1000]):
        raise IllPosedError("", f"The file is neither text nor a workbook. {_FORMATS}")
    if re.match(r"\s*<[?!a-zA-Z]", start):
        raise IllPosedError("", f"The file holds HTML or XML, not rows and columns. {_FORMATS}")
    return text


def _named(content: bytes, encoding: str) -> Text:
    name = codecs.lookup(encoding).name
    # These two can be read piece by piece only if the order of their bytes is known.
    lacks_mark = name in _MARKS.values() and not content.startswith(tuple(_MARKS))
    return Text(content, f"{name}-le" if lacks_mark else name, "strict")


def _recognised(content: bytes) -> Text:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return Text(content, encoding, "strict")
    start = content[:1000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return Text(content, encoding)
    if _is_utf8(content):
        return Text(content)
    return Text(content.removeprefix(codecs.BOM_UTF8), _code_page(content))


def _is_utf8(content: bytes) -> bool:
    """Other encodings seldom make a valid character of UTF-8, so a few stray bytes do not rule it out."""
    pieces = (content[start : start + _SAMPLE_BYTES] for start in range(0, len(content), _SAMPLE_BYTES))
    characters = faults = 0
    for piece in codecs.iterdecode(pieces, "utf-8", "replace"):
        characters += len(piece)
        faults += piece.count("\ufffd")
    return not faults or len(content) - characters > faults


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can garble a name but not an amount."""
    telling = b"\n".join(line for line in content[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    matches = from_bytes(telling, cp_isolation=_CODE_PAGES, preemptive_behaviour=False)
    least = min((match.chaos for match in matches), default=0.0)
    plausible = {name for match in matches if match.chaos <= least for name in match.could_be_from_charset}
    # A header is too little text for statistics, but its words can be recognised.
    return max(
        _CODE_PAGES, key=lambda name: (familiarity(telling[:2000].decode(name, "replace")), name in plausible)
    )


def _delimiter(sample: list[str], decimal: str | None, wanted: str | None) -> str:
    """The first delimiter that cuts a number out of most rows. Those that numbers never hold come first."""
    with_digits = [line for line in sample if re.search(r"\d", line)]
    for delimiter in "\t;|, ":
        split = [line for line in with_digits if delimiter in line.strip(" ")]
        if 2 * len(split) < len(with_digits) or not split:
            continue
        if delimiter in ", " and _is_one_column(sample, delimiter, decimal, wanted):
            return NO_DELIMITER
        rows = [split_row(line, delimiter) for line in split]
        if 2 * sum(len(row) > 1 and any(map(is_amount, row)) for row in rows) >= len(split):
            return delimiter
    # No column is mostly numbers. The commonest delimiter still lets a message name the columns.
    commonest = max("\t;|,", key=lambda mark: sum(mark in line for line in sample))
    is_table = 2 * sum(commonest in line and not is_amount(line.strip('" ')) for line in sample) > len(sample)
    return commonest if is_table else NO_DELIMITER


def _is_one_column(sample: list[str], delimiter: str, decimal: str | None, wanted: str | None) -> bool:
    """Whether lines such as 12,5 or 1 234 are one amount each, and not two cells."""
    numbers = [line.strip() for line in sample if is_amount(line) and line[0] != ","]
    others = [line for line in sample if not is_amount(line) and re.match(r"\W*\d", line)]
    if len(numbers) <= len(others):
        return False
    if delimiter == " ":
        return not _counts_rows(numbers, delimiter)
    above = sample[: [line.strip() for line in sample].index(numbers[0])]
    if above and not re.match(r"\W*\d", above[-1]):
        header = split_row(above[-1], delimiter)
        return len(header) == 1 or (len(header) == 2 and bool(header[0]) and is_unit(header[1]))
    if others or _counts_rows(numbers, delimiter):
        return False
    if decimal == "," or any(not re.fullmatch(r"-?\d+,(0|[1-9]\d*)(\.\d+)?", n) for n in numbers):
        return True
    if wanted not in (None, "1"):
        return False
    if decimal == "." or any("." in number for number in numbers):
        return True
    if all(re.fullmatch(r"\d{1,3},\d{3}", number) for number in numbers):
        return True  # and the decimal mark will be asked for
    raise IllPosedError(
        "/delimiter",
        f"A row such as {quoted(numbers[0])} could be one amount with a decimal comma, or two columns. "
        "Set `delimiter` to none for one amount, or to comma for two columns.",
        [
            Fix(label="Read one amount a row", options={"delimiter": "none"}),
            Fix(label="Read two columns", options={"delimiter": "comma"}),
        ],
        candidates=["none", "comma"],
    )


def _counts_rows(lines: list[str], delimiter: str) -> bool:
    """Whether the lines begin with row numbers or years."""
    firsts = [line.partition(delimiter)[0] for line in lines]
    if len(lines) < 5 or not all(first.isdecimal() for first in firsts):
        return False
    numbers = list(map(int, firsts))
    return numbers == list(range(numbers[0], numbers[0] + len(numbers))) or all(
        1900 < number < 2100 for number in numbers
    )
