"""An ordinary text file reads like a clean one, and a doubtful one is refused by name."""

import csv

import pytest

from solvers.errors import IllPosedError
from tests.claims_files import DATES, HEADER, LOSSES, MONTHS, ROWS, TOTAL, codes, columns, read, text

CLEAN = text([HEADER, *ROWS])
WHOLE = [round(loss) for loss in LOSSES]
OTHER = [round(0.3 * loss + 11.11, 2) for loss in reversed(LOSSES)]


def continental(loss, grouping="."):
    return f"{loss:,.2f}".translate({ord(","): grouping, ord("."): ","})


def refusal(content, **options):
    with pytest.raises(IllPosedError) as caught:
        read(content, **options)
    return caught.value


SAME_AS_CLEAN = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "padded with nulls": CLEAN.replace(",2", "\0\0,2"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{f"delimiter {mark!r}": text([HEADER, *ROWS], mark) for mark in ";\t| "},
    "declared delimiter": "sep=;\n" + text([HEADER, *ROWS], ";"),
    "aligned": "".join(f"{a:>6}  {b!s:>12} {c:>14}  \n" for a, b, c in [HEADER, *ROWS]),
    "quoted": text([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "padded": CLEAN.replace(",", " , "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter below the header": text([HEADER, *([*row, ""] for row in ROWS)]),
    "capitals": CLEAN.upper(),
    "reversed": text(row[::-1] for row in [HEADER, *ROWS]),
    "no header": text(ROWS),
    "no header under a title": "Motor claims\n\n" + text(ROWS),
    "title": "Claims, 2015 to 2019\n\n" + CLEAN,
    "long title": "A line of explanation, and more\n" * 25 + CLEAN,
    "padded title": "Loss run,,\n,,\n" + CLEAN,
    "export details": "Report,Losses\nExported,2024-01-31\nRows,60\n\n" + CLEAN,
    "group names": "Claim,Claim,Money\n" + CLEAN,
    "units": text([HEADER, ["", "yyyy-mm-dd", "EUR"], *ROWS]),
    "header over two lines": text([["id", "date", "loss\namount"], *ROWS]),
    "header repeated": text([HEADER, *ROWS[:30], HEADER, *ROWS[30:]]),
    "blank rows": text([HEADER, *ROWS[:9], [], ["", "", ""], *ROWS[9:], [], ["", "", ""]]),
    "footnote": CLEAN + "\nSource: ledger of 31 March 2020\n",
    "notes with delimiters": columns(note=['a; b,\n"c"'] * 60, date=DATES, loss=LOSSES),
    "row names of R": "date\tloss\n" + text(([i + 1, *row[1:]] for i, row in enumerate(ROWS)), "\t"),
    "figures in the title": "Claims,2020-12-31,\n\n" + CLEAN,
    "page number": CLEAN + ",Page,1\n",
    "accounting dash": CLEAN + "C,2019-01-01, $ -  \n",
    "vague header": columns(date=DATES, household_size=WHOLE, claim_amount=LOSSES),
    "counts and codes": columns(date=DATES, total_claims=[2, 3] * 30, damage=[1, 4] * 30, claim=LOSSES),
    "cost centre": columns(Datum=DATES, Kostenstelle=WHOLE, Schaden=LOSSES),
    "unknown headers": columns(a=range(1, 61), b=range(700_100, 701_300, 20), c=DATES, d=LOSSES),
    "other amounts": columns(date=DATES, premium=OTHER, loss=LOSSES, expense_amount=OTHER, limit=[1e6] * 60),
    "loss in other headers": columns(LossNo=WHOLE, LossDate=DATES, LossType=["a"] * 60, PaidToDate=LOSSES),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_an_ordinary_file_reads_like_a_clean_one(name):
    claims = read(SAME_AS_CLEAN[name])
    assert claims.losses.tolist() == LOSSES
    assert claims.months.tolist() == MONTHS
    assert set(codes(claims.notices)) <= {"column_guessed"}


SPELLINGS = {
    "thousands": lambda loss: f"{loss:,.2f}",
    "decimal comma": lambda loss: str(loss).replace(".", ","),
    **{f"grouped by {mark!r}": lambda loss, mark=mark: continental(loss, mark) for mark in ". \xa0\u202f"},
    "swiss": lambda loss: f"CHF {loss:,.2f}".replace(",", "\u2019"),
    "dollars": lambda loss: f" $ {loss:,.2f} ",
    "euros": lambda loss: continental(loss) + "\xa0€",
    "kroner": lambda loss: "kr. " + continental(loss),
    "exponent": lambda loss: f"{loss:.10E}",
    "text formula": lambda loss: f'="{loss}"',
    "zero padded": lambda loss: f"+{loss:014.2f}",
}


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_amounts_as_people_write_them(name, delimiter):
    cells = list(map(SPELLINGS[name], LOSSES))
    assert read(columns(delimiter, date=DATES, loss=cells)).losses.tolist() == LOSSES
    assert read(text(zip(DATES, cells, strict=True), delimiter)).losses.tolist() == LOSSES


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("header", ["", "loss\n", "Claim amount\n", "Loss, EUR\n", "Claims 2019\n\nx\n"])
def test_a_single_column_is_not_cut_at_its_commas_or_spaces(name, header):
    assert read(header + "\n".join(map(SPELLINGS[name], LOSSES))).losses.tolist() == LOSSES


@pytest.mark.parametrize(
    ("cells", "losses"),
    [
        (["12,34,567.5", "1,234"], [1234567.5, 1234]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1,234", "0,500"], [1.234, 0.5]),
        (["1.234,-", "5,5"], [1234, 5.5]),
        (["$1,234", "$12"], [1234, 12]),
        (["(1,5)", "2,5-", "\u22123", "-€4", "€ 5"], [5]),
    ],
)
def test_one_amount_settles_the_mark_for_its_column(cells, losses):
    assert read(columns(";", id=range(len(cells)), loss=cells)).losses.tolist() == losses


def test_many_whole_amounts_show_that_their_mark_groups_thousands():
    for mark in ",.":
        claims = read(columns(date=DATES, loss=[f"{loss:,}".replace(",", mark) for loss in WHOLE]))
        assert claims.losses.tolist() == WHOLE
        assert codes(claims.notices) == ["decimal_inferred"]


def test_three_decimals_between_commas_are_decimals():
    assert read("id,loss\n1,1.234\n2,5.678\n").losses.tolist() == [1.234, 5.678]
    assert read("loss\n1.234e3\n").losses.tolist() == [1234]
    assert refusal("id,loss\n1,567\n2,12.500\n").pointer == "/decimal"


@pytest.mark.parametrize(
    "content",
    ["loss\n1,234\n5,678", "1,234\n5,678", 'id,loss\n1,"1,234"\n2,"5,678"', "id;loss\n1;1,234\n2;5,678"],
)
def test_a_mark_that_could_be_either_is_asked_for(content):
    error = refusal(content)
    assert (error.pointer, error.details["candidates"]) == ("/decimal", [".", ","])
    assert read(content, decimal=".").losses.tolist() == [1234, 5678]
    assert read(content, decimal=",").losses.tolist() == [1.234, 5.678]


def test_bare_pairs_could_be_one_column_or_two():
    content = "108,39\n19,46\n13,15\n"
    assert refusal(content).pointer == "/delimiter"
    assert read(content, delimiter="none").losses.tolist() == [108.39, 19.46, 13.15]
    assert read(content, column=2).losses.tolist() == [39, 46, 15]


@pytest.mark.parametrize(
    "cell",
    ["about 12", "12k", "1.2.3", "12%", "inf", "1e400", "#REF!", "1 2", "12,5", "100-200", "pending", "12²"],
)
def test_an_unreadable_amount_is_reported_with_its_row(cell):
    content = "Title\n\n" + text([HEADER, *ROWS[:4], ["C", DATES[0], cell], *ROWS[4:]], ";")
    assert f'row 8 ("{cell}")' in refusal(content).message
    claims = read(content, skip_unreadable=True)
    assert (claims.losses.tolist(), claims.left_out.unreadable) == (LOSSES, 1)
    assert "row 8" in claims.notices[0].message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "C,2019-01-01,1,234.50\n", "Row 62"),
        ("date,loss\n" + "2019-01-01,12,5\n" * 9, "Row 2"),
        ("date,loss,note\n2019-01-01,5,a\n2019-01-01,1,234,\n2019-01-01,6,b\n", "Row 3"),
        ('note,loss\na,1\n"b,2\nc,3\n"d",4\ne,5\n', "Row 3"),
        ('note,loss\na,1\n"b,2\nc,3\n', "Row 3"),
        ("loss\n$5\n€6\n", "several currencies"),
        ("age,loss\n31,12k\n45,7k\n", "row 2"),
        ("weight2,loss\n31.5,\n45.2,\n", "2 blank"),
        ("loss\n-5\n-6\n", "change their sign"),
        ("", "empty"),
        ("id,date,loss\n", "no rows"),
        ('{"losses": [1, 2]}', "JSON"),
        ("<html><table><tr><td>1</td></tr></table>", "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor a workbook"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(content, words):
    assert words in refusal(content).message


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", ["Schadennummer", "Schadentag", "Prämie", "Schadenhöhe"]),
        ("cp1252", ["N° sinistre", "Survenance", "Franchise", "Coût (€)"]),
        ("cp1252", ["Nº", "Fecha", "Prima", "Cuantía"]),
        ("cp1252", ["Skadenr", "Skadedato", "Præmie", "Beløb"]),
        ("utf-8", ["Numero", "Data", "Premio", "Importo"]),
        ("utf-8", ["Dossier", "Datum", "Premie", "Schadebedrag"]),
        ("cp1250", ["Numer szkody", "Data zdarzenia", "Składka", "Wysokość wypłaty"]),
        ("cp1251", ["Номер", "Дата", "Премия", "Сумма убытка"]),
    ],
)
def test_headers_in_other_languages_and_code_pages(encoding, header):
    rows = zip(WHOLE, DATES, map(continental, OTHER), map(continental, LOSSES), strict=True)
    claims = read(text([header, *rows], ";").encode(encoding))
    assert (claims.column, claims.date_column, claims.notices) == (header[3], header[1], [])
    assert claims.losses.tolist() == LOSSES


def test_a_stray_byte_does_not_change_the_encoding():
    assert read("Ort;Höhe in €\n".encode() + b"K\xf6ln;5\n").column == "Höhe in €"


def test_a_currency_in_a_code_page():
    assert read("kwota\n5,50 zł\n".encode("cp1250")).losses.tolist() == [5.5]


def test_an_encoding_can_be_named():
    content = "損害額\n5\n".encode("shift_jis")
    assert read(content, encoding="shift_jis").column == "損害額"
    for wrong in ("utf-8", "no such", "zlib"):
        assert refusal(content, encoding=wrong).pointer == "/encoding"


@pytest.mark.parametrize(
    ("header", "candidates"),
    [
        (["a", "b"], ["a", "b"]),
        (["paid", "incurred"], ["paid", "incurred"]),
        (["engine size", "claim"], ["engine size", "claim"]),
        (["loss", "loss"], ["1", "2"]),
    ],
)
def test_two_amount_columns_are_asked_about(header, candidates):
    content = text([header, *zip(OTHER, LOSSES, strict=True)])
    error = refusal(content)
    assert (error.pointer, error.details["candidates"]) == ("/column", candidates)
    assert read(content, column=candidates[1].upper()).losses.tolist() == LOSSES


def test_a_missing_column_lists_those_that_exist():
    error = refusal(CLEAN, censored_column="capped")
    assert (error.pointer, error.details["candidates"]) == ("/censored_column", HEADER)


def test_counts_beside_amounts_are_passed_over_with_a_warning():
    claims = read(text(((i * i % 97, continental(loss)) for i, loss in enumerate(LOSSES)), "\t"))
    assert (claims.column, claims.losses.tolist(), codes(claims.notices)) == ("2", LOSSES, ["column_guessed"])


def test_every_row_is_accounted_for():
    extra = [["C", DATES[0], cell] for cell in (0, "0.00", -5, "", "n/a")]
    claims = read(text([HEADER, *extra, [], HEADER, *ROWS, ["Total", "", TOTAL - 5]]), threshold=1000)
    small = sum(loss < 1000 for loss in LOSSES)
    assert claims.left_out.model_dump() == {
        "zero": 2, "negative": 1, "blank": 3, "total": 1, "text": 1, "unreadable": 0,
        "below_threshold": small, "filtered": 0, "merged": 0, "outside_years": 0,
    }  # fmt: skip
    assert (claims.losses.size, claims.notices) == (60 - small, [])


def subtotal(label, rows):
    return [label, "", round(sum(row[2] for row in rows), 2)]


SUMMARIES = {
    "total": ([*ROWS, ["TOTAL:", "", TOTAL]], 1, []),
    "label under the dates": ([*ROWS, [], ["", "Gesamtsumme", round(TOTAL)]], 1, []),
    "dated total": ([*ROWS, ["Total", DATES[0], TOTAL]], 1, []),
    "total first": ([["All claims", "", TOTAL], *ROWS], 1, ["unlabelled_total"]),
    "no label": ([*ROWS, ["", "", TOTAL]], 1, ["unlabelled_total"]),
    "stale total": ([*ROWS, ["Total", "", 2 * TOTAL]], 1, ["total_mismatch"]),
    "statistics": ([*ROWS, ["Sum", "", TOTAL], ["Average", "", TOTAL / 60], ["Count", "", 60]], 3, []),
    "subtotals": (
        [
            *ROWS[:20],
            subtotal("Fire total", ROWS[:20]),
            *ROWS[20:],
            subtotal("Motor", ROWS[20:]),
            ["", "", TOTAL],
        ],
        3,
        ["unlabelled_total"],
    ),
}


@pytest.mark.parametrize("name", SUMMARIES)
def test_summaries_are_not_claims(name):
    rows, count, warnings = SUMMARIES[name]
    claims = read(text([HEADER, *rows]))
    assert (claims.losses.tolist(), claims.left_out.total, codes(claims.notices)) == (LOSSES, count, warnings)


@pytest.mark.parametrize("last", [f"{TOTAL}", f"Total: {TOTAL}", f"Total\n{TOTAL}"])
def test_a_single_column_with_its_total(last):
    assert read(columns(loss=LOSSES) + last).losses.tolist() == LOSSES


@pytest.mark.parametrize(
    "content",
    [
        columns(date=DATES, damage=["Partial", "Total"] * 30, loss=LOSSES),
        columns(extent=["Partial", "Total"] * 30, loss=LOSSES),
        columns(cause=["Total loss"] * 60, loss=LOSSES),
        columns(id=range(60), insured=["Acme"] * 59 + ["Total SA"], loss=LOSSES),
        columns(name=["Ann"] * 59 + ["Max Smith"], loss=LOSSES),
        columns(date=["", *DATES[1:]], cause=["General average", *["Fire"] * 59], loss=LOSSES),
        columns(id=range(60), note=[*["Fire"] * 30, "", *["Total loss"] * 29], loss=LOSSES),
    ],
)
def test_a_claim_that_mentions_a_total_is_a_claim(content):
    assert read(content).losses.tolist() == LOSSES


def test_a_chance_sum_among_a_few_claims_is_no_total():
    assert read("loss\n100\n200\n300\n600\n").losses.size == 4


DATE_FORMATS = [
    "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%d %B %Y", "%b %d, %Y",
    "%d%b%Y", "%Y-%m-%dT09:30:00Z", "%m/%d/%Y 9:30 PM", "%Y-%m", "%m/%Y", "%b-%y", "%A, %d. %B %Y",
]  # fmt: skip


@pytest.mark.parametrize("spelling", DATE_FORMATS)
def test_dates_in_their_usual_spellings(spelling):
    assert (
        read(columns(date=[day.strftime(spelling) for day in DATES], loss=LOSSES)).months.tolist() == MONTHS
    )


def test_dates_as_day_numbers_and_in_other_languages():
    serials = [day.toordinal() - 693594 for day in DATES]
    assert read(columns(date=serials, loss=LOSSES)).months.tolist() == MONTHS
    spelled = ["3. März 2020", "mardi 7 juillet 2020", "1 de diciembre de 2020"]
    assert (read(columns(when=spelled, loss=[5, 6, 8])).months % 12).tolist() == [2, 6, 11]


@pytest.mark.parametrize(
    ("header", "years"),
    [("AY", [1999, 2000]), ("year", [99, "00"]), ("x", [1999, 2000]), ("UY", ["1999/00", "2000/01"])],
)
def test_years(header, years):
    claims = read(columns(**{header: years}, loss=[5, 6]))
    assert (claims.months.tolist(), claims.record.step) == ([12 * 1999, 12 * 2000], 12)


def test_a_date_order_is_asked_for_only_if_it_changes_the_rate():
    content = columns(date=[f"01/{month:02}/2020" for month in range(1, 13)], loss=LOSSES[:12])
    error = refusal(content)
    assert (error.pointer, error.details["candidates"]) == ("/date_order", ["dmy", "mdy"])
    assert len(set(read(content, date_order="dmy").months)) == 12
    assert read(content, years=1).losses.size == 12
    assert read(columns(date=["01/01/2019", "02/03/2019", "12/12/2020"], loss=[5, 6, 8])).losses.size == 3


def test_the_date_of_loss_is_preferred():
    content = columns(
        birth_date=DATES, reported=DATES, accident_date=DATES, build_year=[1990] * 60, loss=LOSSES
    )
    assert read(content).date_column == "accident_date"
    assert read(content, date_column="reported").date_column == "reported"
    assert read(columns(vehicle_year=[2001] * 60, month=[3] * 60, loss=LOSSES)).date_column is None


def test_censoring_flags():
    content = columns(loss=[5, 6, 7, 8, 9], censored=["1", "", "Yes", "FALSE", "0.0"])
    assert read(content, censored_column="censored").censored.tolist() == [True, False, True, False, False]
    assert codes(read(content).notices) == ["censoring_ignored"]
    assert "Row 2" in refusal("loss,limit\n5,1000\n", censored_column="limit").message
