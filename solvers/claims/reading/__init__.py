"""From the bytes of a table, as its owner saved it, to numbers, dates and labels.

Any table is read by `open_table`, which finds its columns, and then `read_rows`. `read_claims` does both for
a listing of claims: `roles` gives each column its role, `merging` makes claims of rows, and `doubts` says
when the rows are not claims.
"""

from solvers.claims.reading.cells import Labels
from solvers.claims.reading.columns import named_column
from solvers.claims.reading.dates import Dates
from solvers.claims.reading.filters import filter_fixes, parse_filter
from solvers.claims.reading.layout import Column, Layout
from solvers.claims.reading.read import ClaimsFile, read_claims
from solvers.claims.reading.rows import Numbers, Rows, read_rows
from solvers.claims.reading.source import open_table
from solvers.claims.reading.table import quoted

__all__ = [
    "ClaimsFile",
    "Column",
    "Dates",
    "Labels",
    "Layout",
    "Numbers",
    "Rows",
    "filter_fixes",
    "named_column",
    "open_table",
    "parse_filter",
    "quoted",
    "read_claims",
    "read_rows",
]
