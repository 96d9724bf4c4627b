"""How long large tables of measurements take to read, beside numpy's bare reading of them."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from phimos.measured.load import load_dataset

# Each layout's header, the line before each sweep, and a row
LAYOUTS = {
    "plain": ("Vg,Vd,Vb,Id\n", "", "{0:.3f},{1:.4f},0,{2:.6e}\n"),
    "decimal commas": ("Vg;Vd;Vb;Id\n", "", "{0:.3f};{1:.4f};0;{2:.6e}\n"),
    "a header for each sweep": ("", "# Vd = {0:.4f}\nVg\tId\n", "{0:.3f}\t{2:.6e}\n"),
    "quoted, by die": ("Die,Vg,Vd,Id\n", "", '"d{3}","{0:.3f}","{1:.4f}","{2:.6e}"\n'),
    "EasyEXPERT": ("DataName, Vg, Vd, Id\n", "", "DataValue, {0:.3f}, {1:.4f}, {2:.6E}\n"),
}


def write_table(path: Path, layout: str, megabytes: float) -> int:
    """Id-Vg sweeps of 61 points with noise, twenty for each die. Returns the number of sweeps."""
    header, before, row = LAYOUTS[layout]
    gate, random, sweeps = np.linspace(0, 1.8, 61), np.random.default_rng(0), 0
    with path.open("w") as stream:
        stream.write(header)
        while stream.tell() < megabytes * 1e6:
            drain = 0.05 * (1 + sweeps % 20)
            current = 1e-4 * drain * np.logaddexp(0, (gate - 0.5) / 0.04) + random.normal(
                0, 1e-11, 61
            )
            rows = (
                row.format(v, drain, i, sweeps // 20) for v, i in zip(gate, current, strict=True)
            )
            text = before.format(drain) + "".join(rows)
            stream.write(text.replace(".", ",") if ";" in header else text)
            sweeps += 1
    return sweeps


def report(megabytes: float = 10) -> Iterator[str]:
    yield f"Reading a table of {megabytes:g} MB, in CPU seconds"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "W10u_L1u.csv")
        for layout in LAYOUTS:
            sweeps = write_table(path, layout, megabytes)
            began = time.process_time()
            if layout == "plain":
                np.loadtxt(path, delimiter=",", skiprows=1)
                bare_s, began = time.process_time() - began, time.process_time()
                yield f"  {'numpy.loadtxt':24} {bare_s:6.2f}"
            curves = len(load_dataset(path).curves)
            spent_s = time.process_time() - began
            found = f"{curves} of {sweeps} sweeps"
            yield f"  {layout:24} {spent_s:6.2f}  {spent_s / bare_s:4.0f}×  {found}"
