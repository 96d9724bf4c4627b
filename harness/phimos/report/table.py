"""The design charts of a gm/Id table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from phimos.report.figures import figure_bytes, literal, new_figure

_MAX_LENGTHS = 6


def table_charts(table: Mapping[str, Any]) -> bytes:
    """A PNG of fT, gain and current density against gm/Id, and of gm/Id against VGS."""
    drain = int(np.argmin(abs(table["VDS"] - table["VDS"].max() / 2)))
    bulk = int(np.argmin(abs(table["VSB"])))
    figure, axes = new_figure(2, 2)
    speed, gain, density, drive = axes.flat
    for row in np.unique(np.linspace(0, len(table["L"]) - 1, _MAX_LENGTHS).round().astype(int)):
        ids, gm, gds, cgg = (table[key][row, :, drain, bulk] for key in ("ID", "GM", "GDS", "CGG"))
        with np.errstate(divide="ignore", invalid="ignore"):
            efficiency = np.where(ids > 0, gm / ids, 0.0)
            ratios = {
                speed: gm / cgg / (2e9 * np.pi),
                gain: gm / gds,
                density: 1e6 * ids / table["W"],
            }
        style = {"label": f"L = {table['L'][row]:g} µm", "marker": "o" if len(ids) == 1 else ""}
        drive.plot(table["VGS"], efficiency, **style)
        # Below its peak, gm/Id falls again as leakage takes over, and the curves would fold back.
        useful = slice(int(np.argmax(efficiency)), None)
        for panel, values in ratios.items():
            panel.plot(efficiency[useful], values[useful], **style)
    for panel, label in ((speed, "fT (GHz)"), (gain, "gm/gds"), (density, "Id/W (µA/µm)")):
        panel.set(xlabel="gm/Id (1/V)", ylabel=label)
        heights = np.concatenate([line.get_ydata() for line in panel.lines])
        if (np.isfinite(heights) & (heights > 0)).any():
            panel.set_yscale("log", nonpositive="mask")
    drive.set(xlabel="VGS (V)", ylabel="gm/Id (1/V)")
    drive.legend(fontsize=8, frameon=False)
    conditions = f"VDS = {table['VDS'][drain]:g} V, VSB = {table['VSB'][bulk]:g} V"
    title = f"{table['INFO']}, W = {table['W']:g} µm, {table['TEMP']:g} K, {conditions}"
    figure.suptitle(literal(title), fontsize=10)
    return figure_bytes(figure)
