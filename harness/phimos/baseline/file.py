"""The baseline file: JSON with one parameter, figure or bias point on each line."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np

from phimos.baseline.quantities import COLUMNS, FIGURES
from phimos.baseline.record import Record, RecordedCurve
from phimos.card.card import Card
from phimos.card.search import MODEL_NAME
from phimos.curve import Device, Kind, bias_curve
from phimos.errors import InputError
from phimos.files import parse_json, read_text

FORMAT, VERSION = "phimos baseline", 1
MAX_BYTES = 16 * 2**20
MAX_MODELS = 50
MAX_POINTS_PER_MODEL = 5000
MAX_VOLTS = 1000

_DEVICE_FIELDS = ("w_m", "l_m", "temp_c", "ad_m2", "as_m2", "pd_m", "ps_m")
_VOLTAGES = ("vd", "vg", "vs", "vb")
_INNERMOST_LIST = re.compile(r"\[\s+([^\[\]{}]*?)\s+\]")


def format_baseline(records: Sequence[Record]) -> str:
    """The text of a baseline. It has no date or path, so recording again changes nothing."""
    models = {
        record.card.name: {
            "parameters": {name: float(value) for name, value in sorted(record.card.given.items())},
            "curves": [_trace_fields(trace) for trace in record.traces],
        }
        for record in records
    }
    text = json.dumps({"format": FORMAT, "version": VERSION, "models": models}, indent=1)
    return _INNERMOST_LIST.sub(lambda found: f"[{' '.join(found[1].split())}]", text) + "\n"


def _trace_fields(trace: RecordedCurve) -> dict[str, object]:
    curve, names = trace.curve, [trace.curve.swept, *trace.quantities]
    return {
        "kind": curve.kind,
        "device": {name: _rounded(getattr(curve.device, name), 12) for name in _DEVICE_FIELDS},
        "fixed": {name: volts + 0.0 for name, volts in trace.fixed_v.items()},
        "figures": {name: _rounded(value) for name, value in trace.figures.items()},
        "columns": names,
        "points": [[_rounded(curve[name][at]) for name in names] for at in range(len(curve))],
    }


def _rounded(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}") + 0.0


def read_baseline(path: Path) -> list[Record]:
    """The records of a baseline of this or any earlier version."""
    text = read_text(path, MAX_BYTES)
    if conflict := re.search("^(<{7}|={7})", text, re.MULTILINE):
        cause = "has a merge conflict; record it again with `phimos baseline`"
        raise InputError(cause, path, text.count("\n", 0, conflict.start()) + 1)
    root = parse_json(text, path, object_pairs_hook=_distinct, parse_int=float)
    try:
        return _records(root)
    except ValueError as error:
        raise InputError(str(error), path) from None


def _distinct(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"gives {name[:40]!r} twice")
        fields[name] = value
    return fields


def _records(root: object) -> list[Record]:
    if not isinstance(root, dict) or root.get("format") != FORMAT:
        raise ValueError("is not a phimos baseline")
    if (version := _field(root, "version", float)) != VERSION:
        advice = "; upgrade phimos" if version > VERSION else ""
        raise ValueError(f"has version {version:g}, and this release reads {VERSION}{advice}")
    models = _field(root, "models", dict)
    if not 0 < len(models) <= MAX_MODELS:
        raise ValueError(f"must hold 1 to {MAX_MODELS} models, not {len(models)}")
    return [_record(name, fields) for name, fields in models.items()]


def _record(name: str, fields: object) -> Record:
    if not MODEL_NAME.fullmatch(name):
        raise ValueError(f"{name[:40]!r} cannot name a model")
    place, traces, points = f"model {name}", [], 0
    try:
        card = Card(name.lower(), _numbers(fields, "parameters"))
        for number, curve in enumerate(_field(fields, "curves", list), start=1):
            place = f"model {name}, curve {number}"
            traces.append(_trace(curve))
            if (points := points + len(traces[-1].curve)) > MAX_POINTS_PER_MODEL:
                raise ValueError(f"passes the limit of {MAX_POINTS_PER_MODEL} points for a model")
        if not traces:
            raise ValueError("has no curves")
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    return Record(card, traces)


def _trace(fields: object) -> RecordedCurve:
    kind, names = _field(fields, "kind", str), _field(fields, "columns", list)
    if kind not in get_args(Kind):
        raise ValueError(f"{kind[:40]!r} is no kind of curve")
    if len(names) < 2 or names[0] not in _VOLTAGES:
        raise ValueError("'columns' must be a pin's voltage and then the results")
    swept, *results = names
    for name in results:
        if not isinstance(name, str) or name not in COLUMNS or results.count(name) > 1:
            raise ValueError(f"the column {str(name)[:40]!r} is unknown or repeated")
    rows = _field(fields, "points", list)
    if not rows:
        raise ValueError("has no points")
    for number, row in enumerate(rows, start=1):
        if not (isinstance(row, list) and len(row) == len(names) and all(map(_is_number, row))):
            raise ValueError(f"point {number} must be {len(names)} finite numbers")
    along, *columns = np.array(rows).T

    sizes = _numbers(fields, "device", _DEVICE_FIELDS)
    fixed = _numbers(fields, "fixed", [name for name in _VOLTAGES if name != swept])
    if max(abs(along).max(), *map(abs, fixed.values())) > MAX_VOLTS:
        raise ValueError(f"has a voltage beyond the limit of {MAX_VOLTS} V")
    figures = _numbers(fields, "figures")
    for name in figures:
        if name not in FIGURES or not set(FIGURES[name].needs) <= set(results):
            raise ValueError(f"{name[:40]!r} is no figure of these columns")
    biases = bias_curve(kind, Device(**sizes), swept, **fixed, **{swept: along})
    return RecordedCurve(biases.with_columns(dict(zip(results, columns, strict=True))), figures)


def _field(fields: object, name: str, kind: type) -> Any:
    if not isinstance(fields, dict) or not isinstance(fields.get(name), kind):
        word = {dict: "an object", list: "a list", str: "text", float: "a number"}[kind]
        raise ValueError(f"{name!r} is missing or is not {word}")
    return fields[name]


def _numbers(fields: object, name: str, keys: Sequence[str] = ()) -> dict[str, Any]:
    values: dict[str, Any] = _field(fields, name, dict)
    if keys and set(values) != set(keys):
        raise ValueError(f"{name!r} must give {', '.join(keys)} and nothing else")
    for key, value in values.items():
        if not (re.fullmatch(r"\w{1,40}", key, re.ASCII) and _is_number(value)):
            raise ValueError(f"{key[:40]!r} in {name!r} must be a name with a finite number")
    return values


def _is_number(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)
