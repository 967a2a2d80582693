"""What the other columns say against taking each row for one whole claim."""

from solvers.claims.reading.doubts.amounts import amount_doubts
from solvers.claims.reading.doubts.evidence import Doubt, Evidence
from solvers.claims.reading.doubts.repeats import repeat_doubt
from solvers.claims.reading.doubts.tables import table_doubt

__all__ = ["Doubt", "Evidence", "amount_doubts", "repeat_doubt", "table_doubt"]
