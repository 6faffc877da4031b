"""A list of nested records in few HDF5 objects, however long it is: each object costs more than its data.

A group has the table `rows`, with a row for each record. An array field is one dataset, with all the records' arrays
end to end. A nested field is a group of the same kind, whose rows name their `parent`.
"""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

import h5py
import numpy as np

from flightloads.storage.migrations import ADDED_ARRAYS
from flightloads.storage.records import plain_values, write_table

Record = TypeVar("Record")

_PLAIN = (str, bool, int, float, int | None, float | None)


def write_list(
    group: h5py.Group, kind: type[Record], records: Sequence[Record], parents: Sequence[int] | None = None
) -> None:
    extra: dict[str, Any] = {} if parents is None else {"parent": parents}
    array_fields, nested_fields = _structure(kind)  # type: ignore[arg-type]
    for name in array_fields if records else ():
        arrays = [np.asarray(getattr(record, name)) for record in records]
        stops = np.cumsum([array.size for array in arrays])
        extra[f"{name}_first"], extra[f"{name}_stop"] = np.append(0, stops[:-1]), stops
        if arrays[0].ndim == 2:
            extra[f"{name}_columns"] = [array.shape[1] for array in arrays]
        packing = {"compression": 1, "shuffle": True} if stops[-1] > 4096 else {}
        group.create_dataset(name, data=np.concatenate([array.ravel() for array in arrays]), **packing)
    write_table(group, "rows", kind, records, **extra)
    for name, (inner, is_tuple) in nested_fields.items():
        held = [
            value if is_tuple else [] if value is None else [value]
            for value in (getattr(record, name) for record in records)
        ]
        if owners := [row for row, values in enumerate(held) for _ in values]:
            write_list(group.create_group(name), inner, [value for values in held for value in values], owners)


def read_list(group: h5py.Group, kind: type[Record]) -> list[Record]:
    return _read(group, kind)[0]


def _read(group: h5py.Group, kind: type[Record]) -> tuple[list[Record], list[int]]:
    table = group["rows"][()]
    values, columns = plain_values(table, kind), table.dtype.names
    array_fields, nested_fields = _structure(kind)  # type: ignore[arg-type]
    for name, is_tuple in array_fields.items() if values else ():
        added = ADDED_ARRAYS.get((kind, name))
        if added and group.file.attrs["format_version"] < added.version:
            for record in values:
                record[name] = added.stand_in(record)
            continue
        joined = group[name][()]
        for row, (first, stop) in enumerate(table[[f"{name}_first", f"{name}_stop"]].tolist()):
            array = joined[first:stop]
            array = array.reshape(-1, table[f"{name}_columns"][row]) if f"{name}_columns" in columns else array
            values[row][name] = tuple(array.tolist()) if is_tuple else array
    for name, (inner, is_tuple) in nested_fields.items():
        held: list[list[Any]] = [[] for _ in values]
        for record, parent in zip(*_read(group[name], inner), strict=True) if name in group else ():
            held[parent].append(record)
        for own, records in zip(values, held, strict=True):
            own[name] = tuple(records) if is_tuple else next(iter(records), None)
    return [kind(**row) for row in values], table["parent"].tolist() if "parent" in columns else []


@cache
def _structure(kind: Any) -> tuple[dict[str, bool], dict[str, tuple[Any, bool]]]:
    """The fields that hold arrays, and those that hold records with their type. Each says whether it is a tuple."""
    arrays, nested = {}, {}
    for field in (field for field in fields(kind) if field.type not in _PLAIN):
        is_tuple = get_origin(field.type) is tuple
        if inner := next(filter(is_dataclass, (field.type, *get_args(field.type))), None):
            nested[field.name] = inner, is_tuple
        else:
            arrays[field.name] = is_tuple
    return arrays, nested
