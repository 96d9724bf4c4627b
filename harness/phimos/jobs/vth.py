"""Threshold voltages and body effect from measurements."""

from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.errors import InputError
from phimos.extract.bsim3 import bsim3_card
from phimos.extract.threshold import THRESHOLD_CURRENT_A
from phimos.extract.threshold_table import Thresholds, tabulate_thresholds
from phimos.files import check_outputs, write_atomic
from phimos.measured.keywords import Hints
from phimos.measured.load import Paths, load_dataset

REPORT_FILES = ("report.html", "vth.png", "vth.csv", "vth.json")


def extract_thresholds(
    data: Paths,
    *,
    w_m: float | None = None,
    l_m: float | None = None,
    temp_c: float | None = None,
    polarity: int | None = None,
    floor_a: float | None = None,
    tox_m: float | None = None,
    current_a: float = THRESHOLD_CURRENT_A,
    output: str | PathLike[str] | None = None,
    bsim3: str | PathLike[str] | None = None,
    **hints: Unpack[Hints],
) -> Thresholds:
    """The threshold of every Id-Vg sweep in `data` (files or folders), and the body effect.

    The constant-current threshold is at `current_a`·W/L. Doping needs `tox_m` or gate C-V data.
    The folder `output` gets `report.html`, `vth.png`, `vth.csv` and `vth.json`, and the file
    `bsim3` a BSIM3 card.
    `hints` tell what the files do not, as for `inspect_data`.

    For example, `extract_thresholds("measured/", tox_m=4e-9).reference.nch_cm3`.
    """
    if tox_m is not None and not 1e-10 <= tox_m <= 1e-5:
        raise InputError(f"--tox {tox_m:g} is impossible: it is in metres, so write 4n")
    if not 0 < current_a < 1:
        raise InputError(f"--current {current_a:g} is impossible: it is in amperes, so write 100n")
    dataset = load_dataset(
        data, w_m=w_m, l_m=l_m, temp_c=temp_c, polarity=polarity, floor_a=floor_a, **hints
    )
    reports = [] if output is None else [Path(output, name) for name in REPORT_FILES]
    check_outputs(named=[bsim3], reports=reports, inputs=dataset.files)
    result = tabulate_thresholds(dataset, current_a, tox_m)
    files: dict[Path, str | bytes] = {}
    if bsim3 is not None:
        files[Path(bsim3)] = bsim3_card(result)
    if output is not None:
        # matplotlib is slow to import.
        from phimos.report.vth import threshold_files

        files.update(zip(reports, threshold_files(result), strict=True))
    for path, content in files.items():
        write_atomic(path, content)
    return result
