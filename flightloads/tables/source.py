"""What a table of any format provides."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from flightloads.arrays import Floats
from flightloads.tables.column_reader import ColumnReader
from flightloads.tables.header import Header


class ColumnSource(Protocol):
    header: Header
    columns: list[ColumnReader]

    def batches(self, wanted: Sequence[int] | None = None) -> Iterator[list[Floats]]:
        """The next rows of every column, or of those wanted. A column of stamps has two numbers in each row."""
