"""The one reader of tables: delimited text and xlsx, as people really save them."""

from flightloads.tables.columns import Column, read_columns

__all__ = ["Column", "read_columns"]
