"""Packed and typed files read like a clean one, within the limits; and text is the same across its blocks."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
from arro3.core import Array, DataType, Table, struct_array
from arro3.io import write_parquet
from hypothesis import given
from hypothesis import strategies as st

from solvers.claims.reading import body, packed, records, table
from solvers.errors import CedentError, IllPosedError, TooLargeError
from tests.claims_files import DATES, HEADER, LOSSES, MONTHS, ROWS, columns, read, text, xlsx

CLEAN = text([HEADER, *ROWS]).encode()
RECORDS = [{"id": name, "date": str(day), "loss": loss} for name, day, loss in ROWS]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return written.getvalue()


def parquet(compression="snappy", **arrays):
    written = io.BytesIO()
    write_parquet(Table.from_pydict(arrays), written, compression=compression)
    return written.getvalue()


def ods(rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    cells = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    names = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f'<office:document-content {names}><office:body><office:spreadsheet><table:table table:name="Data">'
        f"{cells}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


DAYS = Array([day.toordinal() - 719163 for day in DATES], DataType.int32()).cast(DataType.date32())
AMOUNTS = Array(LOSSES, DataType.float64())
FORMATS = {
    "gzip": lambda: gzip.compress(CLEAN),
    "gzip of two members": lambda: gzip.compress(CLEAN[:99]) + gzip.compress(CLEAN[99:]),
    "zip": lambda: zipped({"a/": "", "a/claims.csv": CLEAN, "__MACOSX/a/._claims.csv": "x"}),
    "zip of a workbook": lambda: zipped({"claims.xlsx": xlsx(Data=[HEADER, *ROWS])}),
    "ods": lambda: ods([HEADER, *ROWS]),
    "parquet": lambda: parquet(date=DAYS, loss=AMOUNTS),
    "parquet with times and nesting": lambda: parquet(
        "zstd(1)",
        date=DAYS.cast(DataType.timestamp("ns"))
        .cast(DataType.int64())
        .cast(DataType.timestamp("ns", tz="Europe/Paris")),
        parts=struct_array([AMOUNTS], fields=[AMOUNTS.field.with_name("part")]),
        loss=AMOUNTS,
    ),
    "json": lambda: json.dumps(RECORDS, indent=2).encode("utf-16"),
    "json lines": lambda: gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()),
    "json in an object": lambda: json.dumps({"count": 60, "result": {"claims": RECORDS}}).encode(),
    "json with nesting and a late field": lambda: json.dumps(
        [{"date": each["date"], "tags": ["a"], "amount": {"gross": each["loss"]}} for each in RECORDS[:-1]]
        + [{"note": "late\x01\ud800", "amount": {"gross": LOSSES[-1]}, "date": str(DATES[-1])}]
    ).encode(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_packed_or_typed_file_reads_like_a_clean_one(name):
    claims = read(FORMATS[name]())
    assert (claims.losses.tolist(), claims.months.tolist(), claims.notices) == (LOSSES, MONTHS, [])


def test_typed_numbers_have_no_mark_to_doubt():
    assert read(parquet(**{"0": Array([1.234, None, 5.678], DataType.float64())})).losses.tolist() == [
        1.234,
        5.678,
    ]
    assert read('[{"loss": 1.234}, {"loss": null}, {"loss": NaN}, {"loss": 850}]').losses.tolist() == [
        1.234,
        850,
    ]


def test_several_lists_of_records_are_asked_about():
    content = json.dumps({"fire": RECORDS[:9], "motor": RECORDS[9:]})
    with pytest.raises(IllPosedError) as caught:
        read(content)
    assert read(content, **caught.value.details["fixes"][1]["options"]).losses.tolist() == LOSSES[9:]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), '"a.csv", "b.csv"'),
        (zipped({"a.csv": CLEAN}, zipfile.ZIP_BZIP2), "Deflate"),
        (gzip.compress(CLEAN)[:-9], "damaged"),
        (gzip.compress(gzip.compress(CLEAN)), "neither text"),
        (parquet(loss=AMOUNTS)[:-20], "damaged"),
        (json.dumps(RECORDS)[:-1], "JSON cannot be read"),
        ("[" * 100_000, "JSON cannot be read"),
        ("[1, 2]", "list of records"),
        ("[]", "empty"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_faulty_file_is_refused_with_its_cause(content, words):
    with pytest.raises(IllPosedError, match=words):
        read(content)


@pytest.mark.parametrize("name", ["gzip", "zip", "parquet", "json"])
def test_nothing_unpacks_beyond_the_limit(name, monkeypatch):
    for module in (packed, records):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 10)
    with pytest.raises(TooLargeError, match="unpacks"):
        read(FORMATS[name]())


@given(st.sampled_from(["gzip", "zip", "json in an object"]), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(name, place, damage):
    content = FORMATS[name]()
    at = int(place * len(content))
    try:
        assert 0 < read(content[:at] + damage + content[at + 1 :]).losses.size <= 60
    except CedentError as error:
        assert error.message.encode()


@pytest.mark.parametrize("size", [1, 2, 7])
def test_rows_keep_their_cells_and_numbers_across_blocks(size, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CELLS", 10 * size)
    monkeypatch.setattr(table, "_PIECE", 11 * size)
    content = columns(note=["é", 'a,\r\n\r\n"b"', "c, d"] * 20, date=DATES, loss=LOSSES).replace("\n", "\r\n")
    content = content.replace("\r\r", "\r")
    assert read(content).losses.tolist() == LOSSES
    with pytest.raises(IllPosedError, match="row 103"):
        read(content + "\r\ne,2019-01-01,12k\r\n")


@given(st.lists(st.decimals(0, 10**13, places=2) | st.decimals(0, 10**3, places=15), min_size=1, max_size=5))
def test_amounts_are_rounded_as_python_rounds_them(amounts):
    cells = [f"{amount:f}" for amount in amounts if amount] or ["1.5"]
    assert np.array_equal(read(columns(loss=cells), decimal=".").losses, list(map(float, cells)))
