"""The tables of docs/stand-ins.md, from the records beside the stand-ins' cards."""

import re
from collections.abc import Iterator, Sequence

from benchmarks.data import ROOT
from phimos.clone.score import PLANE
from phimos.pdk.definition import Pdk, PdkTransistor
from phimos.pdk.fitted import FitRecord, load_cards, load_record, shifts
from phimos.pdk.read import read_pdk, shipped_pdks

PAGE = ROOT / "docs/stand-ins.md"

_TABLE = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
_FIGURES = ("on", "sub", "gm", "gds")
_OTHERS = {
    "gate capacitance": "Cgg",
    "gate-drain capacitance": "Cgd",
    "junction capacitance": "Cj",
    "off current": "off current",
    "gate leakage": "gate leakage",
    "bulk current": "bulk current",
    "white noise": "white noise",
    "1/f noise": "1/f noise",
}
_SHOWN = {"sigma": "σ of Id", "id": "Id", "rin": "input resistance", "ft": "fT", "noise": "noise"}

Row = Sequence[str]


def updated() -> str:
    """The page with today's tables."""
    tables = {"ranges": _ranges, "currents": _currents, "others": _others, "stages": _stages}
    tables["plane"] = _plane

    def table(found: re.Match[str]) -> str:
        head, *rows = tables[found[2]]()
        lines = [f"| {' | '.join(row)} |\n" for row in (head, *rows)]
        return "".join([found[1], lines[0], "|---" * len(head) + "|\n", *lines[1:]])

    return _TABLE.sub(table, PAGE.read_text(encoding="utf-8"))


def write() -> None:
    """Bring the page up to date."""
    PAGE.write_text(updated(), encoding="utf-8")


def _cloned() -> Iterator[tuple[str, Pdk, PdkTransistor, FitRecord]]:
    for pdk in sorted(map(read_pdk, shipped_pdks()), key=lambda pdk: pdk.outputs, reverse=True):
        for name, transistor in pdk.transistors.items():
            if transistor.card == name:
                yield f"`{name.rpartition('__')[2]}`", pdk, transistor, load_record(pdk, name)


def _ranges() -> Iterator[Row]:
    yield "transistor", "supply, V", "L, µm", "W of a finger, µm", "values", "shifts"
    for name, pdk, transistor, _ in _cloned():
        ranges = transistor.ranges
        spans = (f"{low * 1e6:.3g} to {high * 1e6:.3g}" for low, high in (ranges.l_m, ranges.w_m))
        typical, *corners = load_cards(pdk, transistor.name).values()
        most = max((len(shifts(typical, card)) for card in corners), default=0)
        yield name, f"{ranges.vdd_v:g}", *spans, str(len(typical.given)), str(most)


def _currents() -> Iterator[Row]:
    yield "transistor", "on, %", "sub, decades", "gm, %", "gds, %"
    for name, *_, record in _cloned():
        if cards := list(record.scores.values()):
            cells = (
                (cards[0][key], *(max(card[each] for card in cards) for each in (key, worst)))
                for key in _FIGURES
                for worst in [f"{key}_worst"]
            )
            pairs = zip(_FIGURES, cells, strict=True)
            yield name, *(" / ".join(_cell(each, key) for each in cell) for key, cell in pairs)


def _others() -> Iterator[Row]:
    yield "transistor", *_OTHERS.values()
    for name, *_, record in _cloned():
        found = ([card[key] for card in record.scores.values() if key in card] for key in _OTHERS)
        yield name, *(_cell(max(each)) if each else "" for each in found)


def _plane() -> Iterator[Row]:
    yield "transistor", *PLANE
    for name, *_, record in _cloned():
        typical = next(iter(record.scores.values()))
        pairs = ([typical[k] for k in (key, f"{key}_worst") if k in typical] for key in PLANE)
        yield name, *(" / ".join(map(_cell, pair)) for pair in pairs)


def _stages() -> Iterator[Row]:
    yield "transistor", "median / worst error, %"
    for name, *_, record in _cloned():
        cells = []
        for stage, errors in record.errors.items():
            shown = {k: v for k, v in _SHOWN.items() if f"{k}_rms" in errors} or {"cgg": "Cgg"}
            figures = [
                f"{words} {_cell(errors[f'{key}_median'])} / {_cell(errors[f'{key}_worst'])}"
                for key, words in shown.items()
                if errors
            ]
            cells += [f"**{stage.replace('_', ' ')}**: {', '.join(figures)}"] if figures else []
        yield name, "; ".join(cells)


def _cell(value: float, key: str = "") -> str:
    return f"{value:.3f}" if key == "sub" else f"{100 * value:.{int(value < 0.0995)}f}"
