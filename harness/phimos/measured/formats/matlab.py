"""MATLAB's files, read as texts: one table for each set of arrays that belong together."""

import io
import struct
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phimos.errors import InputError
from phimos.measured.formats.workbook import MAX_BYTES, MAX_CELLS, MAX_SHEETS
from phimos.measured.remarks import NotMosfetData

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_DEPTH = 16

_HEADER_BYTES = 128
_ARRAY, _PACKED = 14, 15
_PLAIN_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_MOST_COLUMNS = 30


def is_matlab(head: bytes, path: Path) -> bool:
    """The oldest format has no mark, so only its suffix tells."""
    is_marked = head.startswith(b"MATLAB ") and b"MAT-file" in head
    return is_marked or (path.suffix.lower() == ".mat" and b"\0" in head)


def sheet_texts(path: Path) -> dict[str, str]:
    """A sheet is named after the structure that holds its arrays."""
    from scipy.io import loadmat  # It is slow to import.

    if path.stat().st_size > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES / 2**20:g} MiB", path)
    data = path.read_bytes()
    if data.startswith(b"MATLAB 7.3"):
        raise NotMosfetData("it is in MATLAB's format 7.3; save it with '-v7'", path)
    try:
        if data.startswith(b"MATLAB"):
            order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
            _check(memoryview(data)[_HEADER_BYTES:], order, 0, [MAX_UNPACKED_BYTES], path)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # The reader has no exception of its own for a damaged file.
        raise NotMosfetData(f"it is not a MATLAB file that can be read ({error})", path) from None
    texts: dict[str, str] = {}
    cells = 0
    for name, settings, table in _tables(variables, "", [], path):
        if (cells := cells + sum(map(len, table.values()))) > MAX_CELLS or len(texts) >= MAX_SHEETS:
            raise _too_large(f"{MAX_CELLS:,} numbers, or {MAX_SHEETS} tables", path)
        rows = zip(*(map(repr, values.tolist()) for values in table.values()), strict=True)
        labels = [] if all(map(str.isdigit, table)) else ["\t".join(table)]
        name = name if name not in texts else f"{name} #{len(texts) + 1}".strip()
        texts[name] = "\n".join([*settings, *labels, *map("\t".join, rows)])
    if not texts:
        cause = "it holds no arrays of numbers; save a table or an object as a struct, or as CSV"
        raise NotMosfetData(cause, path)
    return texts


def _too_large(limit: str, path: Path) -> InputError:
    return InputError(f"is past a MATLAB file's limit of {limit}; save its data as CSV", path)


def _check(data: memoryview, order: str, depth: int, bytes_left: list[int], path: Path) -> None:
    """The reader trusts every type and size, and crashes on those of a damaged file."""
    if depth > MAX_DEPTH:
        raise _too_large(f"{MAX_DEPTH} levels", path)
    start, parts = 0, []
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        # A small element holds its size beside its type.
        kind, size, first = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        body = data[start + first : start + first + size]
        if len(body) < size or kind not in {
            *_PLAIN_TYPES,
            _ARRAY,
            _PACKED if not depth else _ARRAY,
        }:
            raise ValueError("it is damaged or cut short")
        parts.append((kind, body))
        if kind == _PACKED:
            body = memoryview(zlib.decompressobj().decompress(body, bytes_left[0] + 1))
            bytes_left[0] -= len(body)
            if bytes_left[0] < 0:
                raise _too_large(f"{MAX_UNPACKED_BYTES / 2**20:g} MiB unpacked", path)
        if kind in (_ARRAY, _PACKED):
            _check(body, order, depth + 1, bytes_left, path)
        start += first + size if kind == _PACKED else -(-(first + size) // 8) * 8
    if depth and len(parts) > 1:
        _check_array(parts, order, len(data))


def _check_array(parts: list[tuple[int, memoryview]], order: str, size: int) -> None:
    """Its parts are flags, dimensions, a name, and then numbers or other arrays."""
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind, is_complex = flags & 0xFF, bool(flags & 0x800)
    if kind in (16, 17):
        return  # A function or an object, which is not opened.
    count = np.prod(np.frombuffer(parts[1][1], f"{order}u4"), dtype=float)
    has_numbers = len(parts) >= (6 if kind == 5 else 4) + is_complex and all(
        part != _ARRAY for part, _ in parts
    )
    if not 1 <= kind <= 15 or (kind > 3 and not has_numbers) or (kind != 5 and count > size):
        raise ValueError("it is damaged")


def _tables(
    variables: Mapping[str, Any], name: str, inherited: list[str], path: Path
) -> Iterator[tuple[str, list[str], dict[str, Any]]]:
    """Single numbers and texts are settings, also of the structures within."""
    settings, inner = list(inherited), {}
    shapes: dict[tuple[int, ...], dict[str, Any]] = defaultdict(dict)
    for key, value in variables.items():
        if key.startswith("__"):
            continue
        if isinstance(value, str | int | float):
            settings.append(" ".join(f"{key} = {value}".split()))
        elif isinstance(value, dict):
            inner[key] = value
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            items = value if isinstance(value, list) else value.ravel()
            inner |= {
                f"{key}({n})": v if isinstance(v, dict) else {key: v}
                for n, v in enumerate(items, 1)
            }
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1:
            shapes[value.shape][key] = value.astype(float)
    for shape in sorted(shapes, key=len, reverse=True):
        if arrays := shapes[shape]:
            yield name, settings, _columns(arrays, shapes, path)
    for key, value in inner.items():
        yield from _tables(value, f"{name}.{key}".strip("."), settings, path)


def _columns(
    arrays: dict[str, Any], shapes: dict[tuple[int, ...], dict[str, Any]], path: Path
) -> dict[str, Any]:
    """Arrays of one shape side by side, with the vectors that run along their axes."""
    key, first = next(iter(arrays.items()))
    columns = dict(arrays)
    for axis, length in enumerate(first.shape if first.ndim > 1 else ()):
        if (vectors := shapes.get((length,))) and first.shape.count(length) > 1:
            cause = (
                f"{key} is square, so its axes cannot be told; save the voltages as matrices too"
            )
            raise NotMosfetData(cause, path)
        along = [-1 if each == axis else 1 for each in range(first.ndim)]
        columns |= {
            n: np.broadcast_to(v.reshape(along), first.shape) for n, v in (vectors or {}).items()
        }
        if vectors:
            vectors.clear()
    if len(columns) == 1 and first.ndim == 2 and min(first.shape) <= _MOST_COLUMNS:
        upright = first if first.shape[0] < first.shape[1] else first.T
        return {str(number): values for number, values in enumerate(upright, 1)}
    # The longest axis is the sweep.
    axes = np.argsort(first.shape[::-1], kind="stable")
    return {name: values.T.transpose(axes).ravel() for name, values in columns.items()}
