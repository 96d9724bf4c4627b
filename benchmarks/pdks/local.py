"""How many local cards pass their test, how near they come, and what they cost."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.pdks.kits import Kit, Library, Transistor
from benchmarks.pdks.run import Netlist
from benchmarks.pdks.unchanged import no_cards_yet
from benchmarks.tables import table
from phimos.circuit.prepare import Choice, prepare
from phimos.tools.find import find_ngspice

# W and L in µm, where 0 is the least allowed, at each temperature in °C
_SIZES: dict[int, list[tuple[float, float]]] = {
    27: [(1.2, 0), (0, 0.8), (4, 3)],
    125: [(8, 0.7)],
    -40: [(2.5, 1.2)],
}
_SHOWN = {
    "current_percent": "current, %",
    "subthreshold_decades": "subthreshold, decades",
    "gm_percent": "gm, %",
    "gds_percent": "gds, %",
    "cgg_percent": "Cgg, %",
    "leakage_decades": "leakage, decades",
}


def report(kits: Sequence[Kit]) -> Iterator[str]:
    """A column for each PDK, and then the cards that were refused."""
    columns, refused = [], []
    for kit in kits:
        cards: list[Mapping[str, Any]] = []
        cpu_s = 0.0
        for transistor in (each for each in kit.transistors if "special" not in each.name):
            for temp_c in _SIZES:
                found, spent_s = _cards(kit, transistor, temp_c)
                cards, cpu_s = cards + found, cpu_s + spent_s
                refused += [
                    [transistor.label, "{w:g}/{l:g}".format(**c["arguments"]), temp_c, c["refusal"]]
                    for c in found
                    if c["refusal"]
                ]
        errors = np.array([[c["errors"][name] for name in _SHOWN] for c in cards if c["errors"]])
        shown = (f"{each:.2g}" for each in np.median(errors, axis=0))
        passed = sum(not card["refusal"] for card in cards)
        columns.append([f"{passed} of {len(cards)}", *shown, f"{cpu_s / len(cards):.1f}"])
    names = ["cards that pass", *_SHOWN.values(), "CPU time for a card, s"]
    title = "Local cards; errors are medians over all cards, refused ones included"
    yield table(title, ["", *(kit.title for kit in kits)], zip(names, *columns, strict=True))
    yield table("Refused", ["transistor", "W/L", "°C", "why"], refused)


def _cards(kit: Kit, transistor: Transistor, temp_c: int) -> tuple[list[Mapping[str, Any]], float]:
    sizes = enumerate(_SIZES[temp_c])
    lines = [kit.mos(str(n), "d d 0 0", transistor, *size) for n, size in sizes]
    circuit = "\n".join([f".temp {temp_c}", f"vd d 0 {transistor.vdd_v}", *lines])
    times_s: list[float] = []
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch, no_cards_yet():
        path = Path(scratch, "cards.cir")
        path.write_text(Netlist("tt", circuit, ["op"]).text(Library(kit)), "utf-8")
        path.with_name(".spiceinit").write_text("".join(f"set {s}\n" for s in kit.settings))
        (folder := Path(scratch, "run")).mkdir()
        with patch.dict(os.environ, SPICE_USERINIT_DIR=scratch):
            prepared = prepare(
                ["-b", str(path)],
                Choice(everywhere=True),
                find_ngspice(),
                folder,
                lambda *_: times_s.append(sum(os.times()[:4])),
            )
    return list(prepared.summary.cards), times_s[-1] - times_s[0]
