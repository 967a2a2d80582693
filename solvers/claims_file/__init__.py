"""From the bytes of a claims file, as its owner saved it, to amounts and dates.

`text` and `workbook` give a `Table` of cells. `layout` finds its header, `columns` chooses among its
columns, `amounts` and `dates` read their cells, `totals` tells summaries from claims, and `read` does
all of this in turn.
"""

from solvers.claims_file.read import ClaimsFile, read_claims

__all__ = ["ClaimsFile", "read_claims"]
