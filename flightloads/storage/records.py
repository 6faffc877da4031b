"""Dataclasses as HDF5 attributes, datasets and tables, field by field."""

import math
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, get_args, get_origin

import h5py
import numpy as np

Record = TypeVar("Record")

_COLUMN_TYPES: dict[Any, Any] = {
    str: h5py.string_dtype(),
    int: "<i8",
    int | None: "<i8",
    float: "<f8",
    float | None: "<f8",
}
_ABSENT: dict[Any, Any] = {int | None: -1, float | None: math.nan}


def clean_text(text: str) -> str:
    """Text that HDF5 can hold: no NUL, and no stray bytes from a file name."""
    return text.replace("\0", "").encode("utf-8", "backslashreplace").decode()


def write_fields(group: h5py.Group, record: Any) -> None:
    """Arrays become datasets; text, numbers and tuples of numbers become attributes. Nested records are skipped."""
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, np.ndarray):
            packing = {"compression": "gzip", "shuffle": True} if value.size > 4096 else {}
            group.create_dataset(field.name, data=value, **packing)
        elif field.type in _COLUMN_TYPES or field.type is bool or isinstance(value, str):
            group.attrs[field.name] = _stored(value, field.type)
        elif field.type == tuple[float, ...] and value:
            group.attrs[field.name] = np.array(value, "<f8")


def read_fields(group: h5py.Group, kind: type[Record], **nested: Any) -> Record:
    values: dict[str, Any] = {}
    for field in fields(kind):  # type: ignore[arg-type]
        if field.name in nested:
            continue
        if field.name in group.attrs:
            values[field.name] = _loaded(group.attrs[field.name], field.type)
        else:
            values[field.name] = () if field.type == tuple[float, ...] else group[field.name][()]
    return kind(**values, **nested)


def write_tree(group: h5py.Group, record: Any) -> None:
    """With nested records as groups. One that is None is absent, and those of a tuple are numbered."""
    write_fields(group, record)
    for name, (_, is_tuple) in _nested(type(record)).items():
        if (value := getattr(record, name)) and is_tuple:
            write_list(group.create_group(name), value)
        elif value:
            write_tree(group.create_group(name), value)


def read_tree(group: h5py.Group, kind: type[Record]) -> Record:
    nested: dict[str, Any] = {}
    for name, (inner, is_tuple) in _nested(kind).items():
        if is_tuple:
            nested[name] = read_list(group[name], inner) if name in group else ()
        else:
            nested[name] = read_tree(group[name], inner) if name in group else None
    return read_fields(group, kind, **nested)


def write_list(group: h5py.Group, records: Sequence[Any]) -> None:
    for index, record in enumerate(records):
        write_tree(group.create_group(str(index)), record)


def read_list(group: h5py.Group, kind: type[Record]) -> tuple[Record, ...]:
    return tuple(read_tree(group[str(index)], kind) for index in range(len(group)))


def write_table(group: h5py.Group, name: str, kind: type[Record], rows: Sequence[Record], **columns: list[int]) -> None:
    """A compound dataset with one column for each field, after any extra integer `columns`."""
    kinds = {field.name: field.type for field in fields(kind)}  # type: ignore[arg-type]
    layout = [*((column, "<i8") for column in columns), *((column, _COLUMN_TYPES[of]) for column, of in kinds.items())]
    table = np.empty(len(rows), layout)
    for column, numbers in columns.items():
        table[column] = numbers
    for column, of in kinds.items():
        table[column] = [_stored(getattr(row, column), of) for row in rows]
    group.create_dataset(name, data=table)


def read_table(dataset: h5py.Dataset, kind: type[Record]) -> list[Record]:
    kinds = {field.name: field.type for field in fields(kind)}  # type: ignore[arg-type]
    return [kind(**{column: _loaded(row[column], of) for column, of in kinds.items()}) for row in dataset[()]]


def _nested(kind: Any) -> dict[str, tuple[Any, bool]]:
    """The fields that hold records: their type, and whether there is a tuple of them."""
    options = {field.name: (field.type, *get_args(field.type)) for field in fields(kind)}
    found = {name: next(filter(is_dataclass, types), None) for name, types in options.items()}
    return {name: (inner, get_origin(options[name][0]) is tuple) for name, inner in found.items() if inner}


def _stored(value: Any, kind: Any) -> Any:
    if value is None:
        return _ABSENT[kind]
    return clean_text(value) if isinstance(value, str) else value


def _loaded(value: Any, kind: Any) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(value.tolist())
    if isinstance(value, bytes):
        return value.decode()
    value = value.item() if isinstance(value, np.generic) else value
    absent = (kind == int | None and value == -1) or (kind == float | None and math.isnan(value))
    return None if absent else value
