"""Arrays, or a DataFrame, as a grid."""

from pathlib import Path
from typing import Any

import numpy as np

from phimos.errors import InputError
from phimos.measured.formats.grid import Column, Grid, Setting, Sheet


def sheet_of(table: Any, name: str) -> Sheet:
    """`table` maps labels to arrays of one length. A single value is a setting."""
    if not hasattr(table, "items"):
        raise InputError("must be a DataFrame, or a mapping of labels to arrays", name)
    columns, settings = [], []
    for key, values in table.items():
        label = key if isinstance(key, str) else ""
        try:
            cells = np.asarray(values)
        except ValueError:
            raise InputError(f"{key} is not an array of one dimension", name) from None
        if cells.ndim > 1 or cells.dtype.kind == "c":
            raise InputError(f"{key} is not a real array of one dimension", name)
        if cells.ndim == 0:
            settings.append(Setting(label, str(cells), 0))
        elif cells.dtype.kind in "fiu":
            columns.append(Column(label, cells.astype(np.float64)))
        else:
            texts = [str(cell).strip().replace("<NA>", "") for cell in cells]
            columns.append(Column(label, np.array(texts, dtype=object)))
    lengths = {len(column.cells) for column in columns}
    if len(lengths) > 1:
        sizes = ", ".join(f"{column.label} has {len(column.cells)}" for column in columns[:10])
        raise InputError(f"the arrays differ in length: {sizes}", name)
    if not any(lengths):
        raise InputError("has no rows", name)
    return Sheet(Path(name), [Grid(0, columns, np.arange(1, lengths.pop() + 1))], settings)
