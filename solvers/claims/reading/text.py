"""A text file's encoding and delimiter."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes

from schemas.claims.reading import ReadingOptions
from solvers.claims.reading.amounts import is_amount
from solvers.claims.reading.table import NO_DELIMITER, Table, quoted, split_lines
from solvers.claims.reading.vocabulary import familiarity, is_unit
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
_FORMATS = "Save the claims as CSV, TSV, XLSX or XLS."


def read_text(content: bytes, options: ReadingOptions, wanted: str | None) -> Table:
    lines = split_lines(_decode(content, options.encoding))
    if options.delimiter:
        return Table(lines, _DELIMITERS[options.delimiter])
    if declared := re.match(r'"?sep=([^"\w])', lines[0], re.IGNORECASE):  # Excel's own convention
        return Table(["", *lines[1:]], declared[1])
    return Table(lines, _delimiter(lines, options.decimal, wanted))


def _decode(content: bytes, encoding: str | None) -> str:
    try:
        text = content.decode(encoding) if encoding else _decode_unknown(content)
        text.encode()  # some codecs let through half characters, which no response could carry
    except (LookupError, ValueError, Warning) as error:
        raise IllPosedError(
            "/encoding",
            f"The file is not text in {quoted(encoding) if encoding else 'the encoding that it declares'}. "
            "Name its encoding, such as utf-8, utf-16 or cp1252, or save it as UTF-8.",
        ) from error
    text = text.replace("\ufeff", "").replace("\x00", " ").rstrip("\x1a ")
    if NO_DELIMITER in text or re.search(r"^%PDF|[\x02-\x08\x0e-\x1a]", text[:1000]):
        raise IllPosedError("", f"The file is neither text nor a workbook. {_FORMATS}")
    if re.match(r'\s*(<[?!a-zA-Z]|[\[{]\s*["{\[]|\[\s*\d[\d.]*,)', text):
        raise IllPosedError("", f"The file holds HTML, XML or JSON, not rows and columns. {_FORMATS}")
    return text


def _decode_unknown(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:1000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return content.decode(encoding, "replace")
    text = content.decode(errors="replace")
    faults = text.count("\ufffd")
    # Other encodings seldom make a valid character of UTF-8, so a few stray bytes do not rule it out.
    if not faults or len(content) - len(text) > faults:
        return text
    return content.removeprefix(codecs.BOM_UTF8).decode(_code_page(content), "replace")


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


def _delimiter(lines: list[str], decimal: str | None, wanted: str | None) -> str:
    """The first delimiter that cuts a number out of most rows. Those that numbers never hold come first."""
    sample = list(islice((line for line in lines if line.strip()), _SAMPLE_ROWS))
    with_digits = [line for line in sample if re.search(r"\d", line)]
    for delimiter in "\t;|, ":
        split = [line for line in with_digits if delimiter in line.strip(" ")]
        if 2 * len(split) < len(with_digits) or not split:
            continue
        if delimiter in ", " and _is_one_column(sample, delimiter, decimal, wanted):
            return NO_DELIMITER
        rows = [next(Table([line], delimiter).rows())[1] for line in split]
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
        header = next(Table(above[-1:], delimiter).rows())[1]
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
