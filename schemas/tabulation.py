"""Any request or result as single figures and flat tables, for data frames and workbooks.

Names are dotted paths. A list of objects is a table with a row for each; a list within those goes to a
table of its own, whose first columns, such as `layers_index`, count from 0 the rows that it belongs to.
"""

from dataclasses import dataclass, field
from typing import Any

Table = dict[str, list[Any]]
Row = dict[str, Any]

# Lists of these names have an entry for each of a result's `levels`, wherever they lie.
_BY_LEVEL = frozenset({"levels", "return_period", "var", "tvar", "occurrence_var", "occurrence_tvar"})


@dataclass
class Tabulated:
    figures: Row = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)

    def _extend(self, name: str, owners: Row, columns: Table) -> None:
        """Add rows, leaving empty the cells of any column that they or the earlier rows lack."""
        table, count = self.tables.setdefault(name, {}), len(next(iter(columns.values())))
        before = len(next(iter(table.values()), []))
        added = {owner: [index] * count for owner, index in owners.items()} | columns
        for column in table | added:
            table.setdefault(column, [None] * before).extend(added.get(column, [None] * count))

    def _object(self, node: Row, path: str, owners: Row, levels: Table | None) -> Row:
        """The single figures below `node`, by their path from it. Its lists go to the tables."""
        figures: Row = {}
        lists: dict[int, Table] = {}
        for name, value in node.items():
            if isinstance(value, dict):
                inner = self._object(value, _joined(path, name), owners, levels)
                figures |= {f"{name}.{below}": figure for below, figure in inner.items()}
            elif not isinstance(value, list):
                figures[name] = value
            elif value and isinstance(value[0], dict):
                self._objects(value, _joined(path, name), owners)
            elif value and levels is not None and name in _BY_LEVEL:
                levels[_joined(path, name)] = value
            elif name == "surplus" and path.endswith("value_function"):  # the columns' axis, not a column
                self._extend(_joined(path, name), owners, {name: value})
            elif value:
                lists.setdefault(len(value), {})[name] = value
        for columns in lists.values():
            name = path if path and len(lists) == 1 else _joined(path, next(iter(columns)))
            self._extend(name + ".values" * (_index(name) in owners), owners, spread_columns(columns))
        return figures

    def _objects(self, nodes: list[Row], path: str, owners: Row) -> None:
        self.tables.setdefault(path, {})  # so that it comes before the tables that belong to it
        for index, node in enumerate(nodes):
            figures = {_index(path): index} | self._object(node, path, owners | {_index(path): index}, None)
            self._extend(path, owners, {name: [value] for name, value in figures.items()})


def tabulate(document: Row) -> Tabulated:
    tabulated, levels = Tabulated(), Table()
    tabulated.figures = tabulated._object(document, "", {}, levels)
    if levels:
        tabulated.tables = {"levels": levels} | tabulated.tables
    return tabulated


def spread_columns(columns: Table) -> Table:
    """With a column of lists spread over one column for each entry."""
    spread: Table = {}
    for name, column in columns.items():
        if column and isinstance(column[0], list):
            spread |= {f"{name}.{i}": list(entries) for i, entries in enumerate(zip(*column, strict=True))}
        else:
            spread[name] = column
    return spread


def _index(path: str) -> str:
    """Mixtures nest, so one path can hold the same name twice."""
    *outer, name = path.split(".")
    return f"{name}{outer.count(name) or ''}_index"


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
