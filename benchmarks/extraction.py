"""What a fit costs, and how well it predicts geometries that it has not seen."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.command import cost_of
from benchmarks.data import data_folder
from benchmarks.tables import table
from phimos import extract_card
from phimos.extract.score import Figures, mean_figures
from phimos.measured.load import load_dataset

FOLDS = 5


def _folder(kind: str) -> Path:
    return data_folder() / "sg13g2" / kind


def report_cost() -> Iterator[str]:
    """The NMOS data whole, and with only every second or fourth I-V device."""
    files = sorted(_folder("nmos").glob("*.mdm"))
    device_of = {file: re.sub(r"~\w+(?=~\d+K)", "", file.name) for file in files}
    devices = sorted({device_of[file] for file in files if "~dc_" in file.name})
    rows = []
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
        for stride in (4, 2, 1):
            dropped = set(devices) - set(devices[::stride])
            chosen = [file for file in files if device_of[file] not in dropped]
            cost = cost_of("extract", *chosen, "-o", Path(scratch, "card.lib"))
            sweeps = sum("~dc_" in file.name for file in chosen)
            rows.append([sweeps, f"{cost.wall_s:.0f}", f"{cost.memory_bytes / 2**20:.0f}"])
    yield table("phimos extract, with its report", ["I-V files", "seconds", "MiB"], rows)


def report_held_out() -> Iterator[str]:
    """Cross-validation: each geometry is scored by the one fit of `FOLDS` that leaves it out."""
    rows = []
    for kind in ("nmos", "pmos"):
        data = load_dataset(_folder(kind))
        curves = data.curves
        sizes = sorted({(c.device.w_m, c.device.l_m) for c in curves if c.kind in ("idvg", "idvd")})
        scores = [extract_card(data, hold_out=sizes[k::FOLDS]).score for k in range(FOLDS)]
        fitted = mean_figures(each for score in scores for each in score.devices)
        held_out = mean_figures(each for score in scores for each in score.held_out_devices)
        rows += [[f"{kind}, fitted", *_cells(fitted)], [f"{kind}, held out", *_cells(held_out)]]
    yield table(f"SG13G2 in {FOLDS} folds", ["devices", "on", "sub", "gm", "gds"], rows)


def _cells(figures: Figures) -> list[str]:
    return [f"{figures.on:.1%}", f"{figures.sub:.3f}", f"{figures.gm:.1%}", f"{figures.gds:.1%}"]
