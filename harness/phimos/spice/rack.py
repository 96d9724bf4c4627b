"""One netlist for many sizes, temperatures and analyses, since a library is slow to load.

Each size has a slot with one transistor. A counter selects a row of biases, which the pins look
up in tables. The rows come in blocks, one for each analysis at each temperature, and a command
runs through a block with all slots at once.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from phimos.curve import PINS, Array, Device
from phimos.errors import SimulationError
from phimos.spice import benches
from phimos.spice.dut import Dut
from phimos.spice.run import Result, Run

Analysis = Literal["dc", "ac", "noise"]
Columns = dict[str, Array]
Plot = Mapping[str, NDArray[Any]]

# An AC analysis counts in steps of frequency, so small that all rows are near 1 Hz.
_STEPS_PER_HZ = 2**20
_LOAD_TIME_LIMIT_S = 300.0
_TIME_LIMIT_PER_POINT_S = 0.01
# Beyond this, pin currents that do not sum to zero are no round-off but flow to a global node.
_ROUND_OFF_A = 1e-11
_SLOT = re.compile(r"dut(\d+)(?![0-9])")


@dataclass(frozen=True, eq=False)
class Request:
    """One analysis of one device, at rows of the four pin voltages."""

    analysis: Analysis
    device: Device
    biases: Array


@dataclass(frozen=True)
class _Block:
    analysis: Analysis
    temp_c: float
    first_row: int
    biases: Array
    requests: Mapping[int, Request]


def size_of(device: Device) -> Device:
    """What devices that can share a slot have in common."""
    return replace(device, temp_c=27.0, dtemp_k=0.0)


class Rack:
    """The run that answers `requests`, of which no two have the same analysis and device."""

    def __init__(self, dut: Dut, requests: Sequence[Request], outputs: Sequence[str] = ()) -> None:
        self._dut, self._requests, self._outputs = dut, requests, outputs
        self._sizes = list(dict.fromkeys(size_of(each.device) for each in requests))
        members: dict[tuple[Analysis, float, float], dict[int, Request]] = defaultdict(dict)
        for each in requests:
            slot = self._sizes.index(size_of(each.device))
            members[each.analysis, each.device.temp_c, each.device.dtemp_k][slot] = each
        self._blocks: list[_Block] = []
        row = 0
        for (analysis, temp_c, dtemp_k), slots in members.items():
            longest = max((each.biases for each in slots.values()), key=len)
            self._blocks.append(_Block(analysis, temp_c + dtemp_k, row, longest, slots))
            row += len(longest)
        self._rows = row

    def run(self) -> Run:
        """The netlist and its commands."""
        commands = [command for block in self._blocks for command in _commands(block)]
        return Run(
            "\n".join(self._lines()),
            commands,
            time_limit_s=_LOAD_TIME_LIMIT_S
            + _TIME_LIMIT_PER_POINT_S * self._rows * len(self._sizes),
            osdi=self._dut.osdi,
            settings=[*self._dut.settings, "sqrnoise"],
            each_plot=r"e[dgsb]_\d+#branch|onoise(?!_total).*|@.*",
        )

    def read(self, result: Result) -> list[Columns]:
        """The columns of each request."""
        plots, columns = iter(result.plots), {}
        for block in self._blocks:
            own = [next(plots) for _ in range(len(block.biases) if block.analysis == "noise" else 1)]
            noise = [_noise_by_slot(plot) for plot in own] if block.analysis == "noise" else []
            for slot, request in block.requests.items():
                if block.analysis == "dc":
                    found = self._dc_columns(own[0], slot)
                elif block.analysis == "ac":
                    found = _ac_columns(own[0], slot, block.first_row)
                else:
                    found = _noise_columns(np.array([each[slot] for each in noise]))
                count = len(request.biases)
                columns[id(request)] = {name: values[:count] for name, values in found.items()}
        return [columns[id(request)] for request in self._requests]

    def _lines(self) -> Iterator[str]:
        analyses = {block.analysis for block in self._blocks}
        yield from ("rack", self._dut.text, f".options {benches.OPTIONS}")
        yield from ("vcount count 0 0", "vmode mode 0 0", "vsignal signal 0 dc 0 ac 1")
        # With `hertz` in the netlist, ngspice solves the bias again for every frequency. There
        # are four steps to a row: the signal is on each pin in turn.
        by_hertz = f"v(mode)*min(max(hertz-1,0)*{_STEPS_PER_HZ},{4 * self._rows - 1})"
        yield f"bstep step 0 v=2*v(count){f'+{by_hertz}' if 'ac' in analyses else ''}"
        row = "floor(v(step)/4+0.125)"
        for turn, pin in enumerate(PINS):
            is_on = f"u(0.5-abs(v(step)-4*{row}-{turn}))"
            yield f"bsignal{pin} signal{pin} 0 v=-v(signal)*{is_on}"
        tables: dict[str, str] = {}
        for slot, size in enumerate(self._sizes):
            for pin, volts in zip(PINS, self._table(slot).T.tolist(), strict=True):
                table = _lookup(volts)
                if table not in tables:
                    tables[table] = node = f"table{len(tables)}"
                    yield f"b{node} {node} 0 v=pwl({row},{table})"
                yield f"e{pin}_{slot} {pin}_{slot} 0 {tables[table]} signal{pin} 1"
            yield self._dut.instance(f"dut{slot}", [f"{pin}_{slot}" for pin in PINS], size)
            if "noise" in analyses:
                below = f"sum{slot - 1}" if slot else "0"
                yield f"hsum{slot} sum{slot} {below} ed_{slot} 1"
        if "noise" in analyses:
            yield f"esum sum 0 sum{len(self._sizes) - 1} 0 1"
        if self._outputs:
            names = (self._output(slot, n) for slot in range(len(self._sizes)) for n in self._outputs)
            yield f".save all {' '.join(names)}"

    def _table(self, slot: int) -> Array:
        """The biases of a slot. While idle it follows the others, so that they share tables."""
        parts = []
        for block in self._blocks:
            own = block.requests[slot].biases if slot in block.requests else block.biases
            parts += [own, block.biases[len(own) :]]
        return benches.from_source(np.concatenate(parts))

    def _output(self, slot: int, name: str) -> str:
        return f"@{self._dut.output_path(f'dut{slot}')}[{name}]"

    def _dc_columns(self, plot: Plot, slot: int) -> Columns:
        columns = {f"i{pin}": 0.0 - plot[f"e{pin}_{slot}#branch"][1::2] for pin in PINS}
        rest = benches.finer_drain_current(columns)
        columns["id"] = np.where(abs(rest - columns["id"]) < _ROUND_OFF_A, rest, columns["id"])
        for name in self._outputs:
            values = plot.get(self._output(slot, name), ())
            if len(values) != 2 * len(rest):
                raise SimulationError(f"{self._dut.name} has no operating-point output {name!r}")
            columns[name] = np.asarray(values)[1::2]
        return columns


def _lookup(volts: list[float]) -> str:
    """The points of a `pwl`, which is exact at the start of a segment and along a level one."""
    around = zip([None, *volts], volts, [*volts[1:], None], strict=False)
    points = [
        f"{row},{volt!r}"
        for row, (before, volt, after) in enumerate(around)
        if not before == volt == after
    ]
    return ",".join([*points, f"{len(volts)},0"])


def _commands(block: _Block) -> Iterator[str]:
    first, end = block.first_row, block.first_row + len(block.biases)
    yield f"option temp={float(block.temp_c)!r}"
    yield f"alter vmode dc={int(block.analysis == 'ac')}"
    if block.analysis == "dc":
        # Each bias is solved twice, as in `benches.dc_run`.
        yield f"dc vcount {2 * first} {2 * end - 1} 1"
    elif block.analysis == "ac":
        low, high = (1 + step / _STEPS_PER_HZ for step in (4 * first, 4 * end - 1))
        yield "alter vcount dc=0"
        yield f"ac lin {4 * len(block.biases)} {low!r} {high!r}"
    else:
        for row in range(first, end):
            yield f"alter vcount dc={2 * row}"
            yield "noise v(sum) vsignal dec 1 1 1.5meg 1"


def _ac_columns(plot: Plot, slot: int, first_row: int) -> Columns:
    currents = -np.column_stack([plot[f"e{pin}_{slot}#branch"] for pin in PINS])
    hertz = 1 + (4 * first_row + np.arange(len(currents))) / _STEPS_PER_HZ
    return benches.admittance_columns(currents.real + 1j * currents.imag / hertz[:, None])


def _noise_by_slot(plot: Plot) -> dict[int, Array]:
    """Each slot's share of the noise in the sum of all drain currents."""
    total = plot["onoise_spectrum"]
    shares: dict[int, Array] = defaultdict(lambda: np.zeros(len(total)))
    for name, density in plot.items():
        if slot := _SLOT.search(name):
            # ngspice lists each source of an element, and then their sum.
            shares[int(slot[1])] = shares[int(slot[1])] + density / 2
    if not np.allclose(sum(shares.values()), total, rtol=1e-9, atol=0):
        raise SimulationError("ngspice's noise sources do not add up to its total noise")
    return shares


def _noise_columns(density: Array) -> Columns:
    """`sth` + `sfl`/f^`ef`, from the densities at the decades from 1 Hz to 1 MHz."""
    at_1, at_100, at_10k, at_1m = density[:, 0:7:2].T
    with np.errstate(all="ignore"):
        fall = (at_100 - at_10k) / (at_10k - at_1m)
        rest = np.where((fall > 2) & np.isfinite(fall), (at_10k - at_1m) / (fall - 1), 0.0)
        # Where noise rises again towards 1 MHz, it is coupled in through capacitances.
        white = np.maximum(np.minimum(at_1m - rest, density.min(axis=1)), 0.0)
        flicker = np.maximum(at_1 - white, 0.0)
        exponent = np.log10(flicker / (at_100 - white)) / 2
    is_seen = (flicker > 1e-6 * white) & np.isfinite(exponent)
    return {"sth": white, "sfl": flicker, "ef": np.where(is_seen, exponent, 1.0)}
