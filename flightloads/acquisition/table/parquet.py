"""Driver for Parquet files."""

from collections.abc import Iterator
from typing import BinaryIO

from flightloads.acquisition.driver import Notes
from flightloads.acquisition.table.driver import table_blocks
from flightloads.channel import Block
from flightloads.config.aircraft import Config
from flightloads.tables.parquet import ParquetTable, is_parquet


def recognises(head: bytes, config: Config) -> bool:
    return is_parquet(head)


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    return table_blocks(ParquetTable(file, config.table, notes.problems), config, notes, lambda _, channel: [channel])
