"""The tables of docs/stand-ins.md, from the records beside the stand-ins' cards."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from benchmarks.data import ROOT
from phimos.clone.score import OTHERS, PLANE
from phimos.pdk.definition import Pdk
from phimos.pdk.fitted import FitRecord, load_cards, load_record, shifts
from phimos.pdk.read import read_pdk, shipped_pdks

PAGE = ROOT / "docs/stand-ins.md"

_TABLE = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
_FIGURES = ("on", "sub", "gm", "gds", "on_worst")
# The figure that stands for a stage is the first of these that it has.
_SHOWN = {
    "sigma": "σ of Id",
    "id": "Id",
    "rin": "input resistance",
    "noise": "noise",
    "cgg": "Cgg",
}

Row = Sequence[str]
Records = Sequence[tuple[Pdk, dict[str, FitRecord]]]


def updated() -> str:
    """The page with today's tables."""
    records = [
        (pdk, {n: load_record(pdk, n) for n, each in pdk.transistors.items() if each.card == n})
        for pdk in map(read_pdk, shipped_pdks()[::-1])
    ]
    tables = {
        "ranges": partial(_ranges, records),
        "currents": partial(_currents, records),
        "others": partial(_others, records, "RMS error, %", OTHERS),
        "plane": partial(_others, records, "error at the worst bias, %", PLANE, "_worst"),
        "stages": partial(_stages, records),
    }

    def table(found: re.Match[str]) -> str:
        head, *rows = tables[found[2]]()
        lines = [f"| {' | '.join(row)} |\n" for row in (head, *rows)]
        return "".join([found[1], lines[0], "|---" * len(head) + "|\n", *lines[1:]])

    return _TABLE.sub(table, PAGE.read_text(encoding="utf-8"))


def write() -> None:
    """Bring the page up to date."""
    PAGE.write_text(updated(), encoding="utf-8")


def _label(name: str) -> str:
    return f"`{name.rpartition('__')[2]}`"


def _title(pdk: Pdk) -> str:
    return pdk.name.upper()


def _ranges(records: Records) -> Iterator[Row]:
    yield "transistor", "supply, V", "L, µm", "W of a finger, µm", "values", "most shifts"
    for pdk, own in records:
        for name in own:
            ranges = pdk.transistors[name].ranges
            spans = (f"{a * 1e6:.3g}–{b * 1e6:.3g}" for a, b in (ranges.l_m, ranges.w_m))
            typical, *corners = load_cards(pdk, name).values()
            most = max((len(shifts(typical, card)) for card in corners), default=0)
            yield _label(name), f"{ranges.vdd_v:g}", *spans, str(len(typical.given)), str(most)


def _currents(records: Records) -> Iterator[Row]:
    yield "transistor", "on, %", "sub, decades", "gm, %", "gds, %", "on of the worst device, %"
    for _, own in records:
        for name, record in own.items():
            cards = record.scores.values()
            yield _label(name), *(_cell(max(card[key] for card in cards), key) for key in _FIGURES)


def _others(records: Records, title: str, keys: Sequence[str], suffix: str = "") -> Iterator[Row]:
    yield title, *(_title(pdk) for pdk, _ in records)
    for key in keys:
        found = [
            [
                row[key + suffix]
                for each in own.values()
                for row in each.scores.values()
                if key in row
            ]
            for _, own in records
        ]
        if any(found):
            yield key, *(_cell(max(each)) if each else "" for each in found)


def _stages(records: Records) -> Iterator[Row]:
    yield "PDK", "stage", "figure", "median error, %", "worst error, %"
    for pdk, own in records:
        stages: dict[tuple[str, str], list[dict[str, float]]] = {}
        for record in own.values():
            for stage, errors in record.errors.items():
                if key := next((key for key in _SHOWN if f"{key}_rms" in errors), None):
                    # The RF modes differ only in their fingers and their layout.
                    words = "RF" if stage.startswith("rf") else stage.replace("_", " ")
                    stages.setdefault((words, key), []).append(errors)
        for (words, key), rows in stages.items():
            figures = (max(row[f"{key}_{each}"] for row in rows) for each in ("median", "worst"))
            yield _title(pdk), words, _SHOWN[key], *map(_cell, figures)


def _cell(value: float, key: str = "") -> str:
    return f"{value:.3f}" if key == "sub" else f"{100 * value:.{int(value < 0.0995)}f}"
