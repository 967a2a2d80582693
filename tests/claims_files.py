"""Synthetic claims, and the ways in which people save them."""

import csv
import datetime
import io

import numpy as np
import openpyxl
import xlwt

from schemas.claims.fit import FitOptions
from solvers.claims.reading import read_claims

_rng = np.random.default_rng(7)
LOSSES = _rng.lognormal(8, 1.6, 60).round(2).tolist()
DATES = [datetime.date(2015 + i % 5, 1 + 7 * i % 12, 1 + 11 * i % 28) for i in range(60)]
MONTHS = [12 * day.year + day.month - 1 for day in DATES]
HEADER = ["id", "date", "loss"]
ROWS = [[f"C-{i}", day, loss] for i, (day, loss) in enumerate(zip(DATES, LOSSES, strict=True))]
TOTAL = round(sum(LOSSES), 2)


def text(rows, delimiter=",", **dialect):
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return written.getvalue()


def columns(delimiter=",", **named):
    return text([list(named), *zip(*named.values(), strict=True)], delimiter)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(**sheets):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *[day] * isinstance(cell, datetime.date))
    return saved(book)


def saved(book):
    written = io.BytesIO()
    book.save(written)
    return written.getvalue()


def read(content, **options):
    return read_claims(content.encode() if isinstance(content, str) else content, FitOptions(**options))


def codes(notices):
    return [notice.code for notice in notices]
