"""From the bytes of a claims file, as its owner saved it, to amounts and dates.

`text` and `workbook` give tables of cells, and `source` picks one. `layout` finds its header, `columns`
chooses among its columns, and `body` collects their cells, which `amounts` and `dates` read. `totals` tells
summaries from claims. `read` does all of this in turn.
"""

from solvers.claims.reading.read import ClaimsFile, read_claims

__all__ = ["ClaimsFile", "read_claims"]
