"""Workbooks, the stated limits, and files that are damaged in any way at all."""

import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.claims.fit import MAX_COLUMNS, MAX_ROWS, FitOptions
from solvers.claims.fitting import fit_claims
from solvers.claims.reading import source, workbook
from solvers.deadline import Deadline
from solvers.errors import CedentError, DeadlineError, IllPosedError, TooLargeError
from tests.claims_files import HEADER, LOSSES, MONTHS, ROWS, TOTAL, read, saved, text, xls, xlsx


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_workbook_reads_like_a_clean_file(save):
    table = [["Loss run"], [], HEADER, *ROWS, ["Total", None, TOTAL]]
    claims = read(save(Notes=[["Read me"]], Empty=[], Data=[[None, *row] for row in table]))
    assert (claims.losses.tolist(), claims.months.tolist()) == (LOSSES, MONTHS)
    assert (claims.sheet, claims.left_out.total, claims.notices) == ("Data", 1, [])


def test_stored_numbers_have_no_mark_to_doubt():
    content = xlsx(Data=[["loss"], [1.234], [1e-7], [2.5e20], ["1.234,5"]])
    assert read(content).losses.tolist() == [1.234, 1e-7, 2.5e20, 1234.5]


@pytest.mark.parametrize("save", [xlsx, xls])
def test_rows_and_columns_are_numbered_as_the_spreadsheet_shows_them(save):
    content = save(Data=[[], [], [None, None, "a", "b"], [None, None, 1.5, 7.5], [None, None, 2.5, "7 or 8"]])
    assert read(content, column=3).column == "a"
    with pytest.raises(IllPosedError, match="row 5"):
        read(content, column="b")


def test_an_error_in_a_cell_is_not_taken_for_a_number():
    claims = read(xlsx(Data=[HEADER, *ROWS, [*ROWS[0][:2], "#DIV/0!"]]))
    assert (claims.losses.tolist(), claims.left_out.blank) == (LOSSES, 1)


def test_a_summary_sheet_is_passed_over_with_a_warning():
    claims = read(xlsx(Summary=[["Year", "Total"], [2015, 5.5]], Claims=[HEADER, *ROWS]))
    assert (claims.sheet, claims.notices[0].code) == ("Claims", "sheet_guessed")


def test_two_sheets_of_claims_are_asked_about():
    content = xlsx(Fire=[HEADER, *ROWS[:9]], Motor=[HEADER, *ROWS[9:]])
    for options in ({}, {"sheet": "Marine"}):
        with pytest.raises(IllPosedError) as caught:
            read(content, **options)
        assert (caught.value.pointer, caught.value.details["candidates"]) == ("/sheet", ["Fire", "Motor"])
    assert (
        read(content, sheet="motor").losses.tolist() == read(content, sheet=2).losses.tolist() == LOSSES[9:]
    )


@pytest.mark.parametrize("corner", ["XFD1048576", "CA1048576"])
def test_a_tiny_workbook_cannot_declare_a_huge_sheet(corner):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[corner] = 1, 2
    with pytest.raises(TooLargeError, match="cells"):
        read(saved(book))


def with_padding(content, size):
    written = io.BytesIO(content)
    with zipfile.ZipFile(written, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * size)
    return written.getvalue()


def test_a_workbook_cannot_unpack_beyond_the_limit(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    content = with_padding(xlsx(Data=[HEADER, *ROWS]), 2**21)
    with pytest.raises(TooLargeError, match="unpacks"):
        read(content)
    understated = content.replace((2**21).to_bytes(4, "little"), (9).to_bytes(4, "little"))
    with pytest.raises(IllPosedError, match="damaged"):
        read(understated)


def test_the_limits_on_text(monkeypatch):
    for content, words in [
        ("1\n" * (MAX_ROWS + 1), "rows"),
        ("1;" * MAX_COLUMNS * 2, "columns"),
        ("1" * 10**6, "longer"),
    ]:
        with pytest.raises(TooLargeError, match=words):
            read(content)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10)
    with pytest.raises(TooLargeError, match="larger"):
        read("loss\n1\n2\n3\n")


def test_reading_stops_at_the_deadline():
    deadline = Deadline(60)
    with deadline.running(), pytest.raises(DeadlineError):
        deadline.cancel()
        read(text([HEADER, *ROWS]))


def check_sound_or_refused(content, options):
    try:
        result = fit_claims(content, FitOptions(**options))
    except CedentError as error:
        assert error.message.encode()
        return
    assert result.data.count == len(result.empirical.losses) > 0
    assert result.data.total == pytest.approx(sum(result.empirical.losses))
    assert all(0 <= fit.ks <= 1 and fit.anderson_darling > 0 for fit in result.fits)
    assert result.model_dump_json()


PIECES = [
    *"0159,,;;..\t\n\n\n\r \"'-/:(e€\xa0²\u0663\0", "loss", "date", "year", "Total", "2020",
    "1e99", "1e-99", "1,234", "01/02/03", "2020-02-30", "n/a", "may", "sep=", "99999999", "9" * 5000,
]  # fmt: skip
SOUP = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)
TABLES = st.builds(
    text,
    st.lists(st.lists(st.lists(st.sampled_from(PIECES), max_size=2).map("".join), max_size=3), max_size=6),
    st.sampled_from(",;\t "),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.sampled_from(["1", "2", "loss"]),
        "decimal": st.sampled_from(".,"),
        "date_column": st.just("1"),
        "censored_column": st.just("2"),
        "threshold": st.sampled_from([0, 1, 5]),
        "skip_unreadable": st.just(True),
    },
)
MANY = settings(max_examples=12 * settings().max_examples)


@st.composite
def damaged(draw, content):
    start = draw(st.integers(0, len(content)))
    stop = draw(st.sampled_from([start, start + 1, start + 4, len(content)]))
    return content[:start] + draw(st.binary(min_size=1, max_size=4) | SOUP.map(str.encode)) + content[stop:]


@MANY
@given(st.binary() | (SOUP | TABLES).map(str.encode), OPTIONS)
def test_any_bytes_are_read_soundly_or_refused(content, options):
    check_sound_or_refused(content, options)


@given(damaged(text([HEADER, *ROWS[:3]]).encode()) | damaged(xls(A=ROWS[:2])) | damaged(xlsx(A=ROWS[:2])))
def test_a_damaged_file_is_read_soundly_or_refused(content):
    check_sound_or_refused(content, {})
