"""Which of the two layouts a table has."""

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import unknown_name
from mecmodels.io.tables.matrix.entries import index_columns, pivoted
from mecmodels.io.tables.matrix.grid import grid_of
from mecmodels.io.tables.matrix.table import Table


def parse_matrix(content: bytes, column: str | None, field: str, axes: tuple[str, ...]) -> Floats:
    """`column` names the only one to read; a column called `field` does the same."""
    table = Table.of(content)
    if column and column not in table.header:
        raise unknown_name("column", column, table.header)
    name = column or field
    wanted = table.header.index(name) if name in table.header else None
    if indices := index_columns(table, axes):
        return pivoted(table, indices, wanted)
    if wanted is not None and (column or len(axes) == 1):
        return table.numbers([wanted])[:, 0]
    return grid_of(table, axes)
