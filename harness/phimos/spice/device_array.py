"""One netlist for many sizes, temperatures and analyses, since a library is slow to load.

Each size has a slot with one transistor. A counter selects a row of biases, which the pins look
up in tables. The rows come in blocks, one for each analysis at each temperature, and a command
runs through a block with all slots at once.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from phimos.card.model import Model
from phimos.curve import PINS, Array, Device
from phimos.errors import SimulationError
from phimos.spice.benches import from_source, model_run
from phimos.spice.run import Result, Run

Analysis = Literal["dc", "ac", "noise"]
Columns = dict[str, Array]
Plot = Mapping[str, NDArray[Any]]

# An AC analysis counts in steps of frequency, so small that all rows are near 1 Hz. There,
# series resistance does not delay the charges.
_STEPS_PER_HZ = 2**20
_DELAY_STEPS = 4
_SMALL_LEAKAGE_A = 1e-6
_TIME_LIMIT_PER_POINT_S = 0.002
# Beyond this, pin currents that do not sum to zero are no round-off but flow to a global node.
_ROUND_OFF_A = 1e-9
# ngspice rounds a smaller density up.
_LEAST_NOISE_A2_HZ = 1e-35
# Where all else fails, ngspice seeks a bias by a transient, which at these tolerances never ends.
_NO_TRANSIENT_SEARCH = "optran 1 1 1 0 0 0"
_USUAL_SEARCH = "optran 1 1 1 100n 10u 0"
_SLOT = re.compile(r"onoise.*?dut(\d+)")
# For a diode's sidewall ngspice lists logarithms, so only a diode's sum is of use.
_DIODE_SOURCE = re.compile(r"onoise_d.*_(rsw?|(id|1overf)(sw)?)")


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
    return replace(device, temp_c=27.0)


class DeviceArray:
    """The run that answers `requests`, of which no two have the same analysis and device.

    `outputs` are operating-point outputs of `element`, in whose name `{}` stands for the slot's.
    """

    def __init__(
        self,
        model: Model,
        requests: Sequence[Request],
        outputs: Sequence[str] = (),
        element: str = "",
    ) -> None:
        self._model, self._requests = model, requests
        self._outputs, self._element = outputs, element
        self._sizes = list(dict.fromkeys(size_of(each.device) for each in requests))
        members: dict[tuple[Analysis, float], dict[int, Request]] = defaultdict(dict)
        for each in requests:
            slot = self._sizes.index(size_of(each.device))
            members[each.analysis, each.device.temp_c][slot] = each
        self._blocks: list[_Block] = []
        row = 0
        for (analysis, temp_c), slots in members.items():
            longest = max((each.biases for each in slots.values()), key=len)
            self._blocks.append(_Block(analysis, temp_c, row, longest, slots))
            row += len(longest)
        self._rows = row

    def run(self) -> Run:
        """The netlist and its commands."""
        commands = [command for block in self._blocks for command in _commands(block)]
        solving_s = _TIME_LIMIT_PER_POINT_S * (self._rows + len(commands)) * len(self._sizes)
        if self._model.kind != "phimos":
            commands = [_NO_TRANSIENT_SEARCH, *commands, _USUAL_SEARCH]
        run = model_run(self._model, self._lines(), commands)
        wanted = r"e[dgsb]_\d+#branch|onoise(?!_total).*|@.*"
        return replace(run, time_limit_s=run.time_limit_s + solving_s, each_plot=wanted)

    def read(self, result: Result) -> list[Columns]:
        """The columns of each request."""
        plots, columns = iter(result.plots), {}
        for block in self._blocks:
            own = [
                next(plots) for _ in range(len(block.biases) if block.analysis == "noise" else 1)
            ]
            noise = [_noise_by_slot(plot) for plot in own] if block.analysis == "noise" else []
            for slot, request in block.requests.items():
                if block.analysis == "dc":
                    found = self._dc_columns(own[0], slot)
                elif block.analysis == "ac":
                    found = _ac_columns(own[0], slot, block)
                else:
                    found = _noise_columns(np.array([each[slot] for each in noise]))
                count = len(request.biases)
                columns[id(request)] = {name: values[:count] for name, values in found.items()}
        return [columns[id(request)] for request in self._requests]

    def _lines(self) -> Iterator[str]:
        analyses = {block.analysis for block in self._blocks}
        yield from ("vcount count 0 0", "vmode mode 0 0", "vsignal signal 0 dc 0 ac 1")
        # The counter takes two steps to a row, and `step` takes four.
        row, signals = "floor(v(count)/2+0.25)", dict.fromkeys(PINS, "0")
        if "ac" in analyses:
            # With `hertz` in the netlist, ngspice solves the bias again for every frequency.
            by_hertz = f"min(max(hertz-1,0)*{_STEPS_PER_HZ},{4 * self._rows - 1})"
            yield f"bstep step 0 v=2*v(count)+v(mode)*{by_hertz}"
            row = "floor(v(step)/4+0.125)"
            for turn, pin in enumerate(PINS):
                signals[pin] = node = f"signal{pin}"
                yield f"b{node} {node} 0 v=-v(signal)*u(0.5-abs(v(step)-4*{row}-{turn}))"
        if self._model.letter != "n":
            yield from _delay("+v(mode)*v(step)" if "ac" in analyses else "")
        tables: dict[str, str] = {}
        for slot, size in enumerate(self._sizes):
            for pin, volts in zip(PINS, self._table(slot).T.tolist(), strict=True):
                table = _lookup(volts)
                if table not in tables:
                    tables[table] = node = f"table{len(tables)}"
                    yield f"b{node} {node} 0 v=pwl({row},{table})"
                yield f"e{pin}_{slot} {pin}_{slot} 0 {tables[table]} {signals[pin]} 1"
            yield self._model.instance(f"dut{slot}", [f"{pin}_{slot}" for pin in PINS], size)
            if "noise" in analyses:
                below = f"sum{slot - 1}" if slot else "0"
                yield f"hsum{slot} sum{slot} {below} ed_{slot} 1"
        if "noise" in analyses:
            yield f"esum sum 0 sum{len(self._sizes) - 1} 0 1"
        if self._outputs:
            names = (
                self._output(slot, n) for slot in range(len(self._sizes)) for n in self._outputs
            )
            yield f".save all {' '.join(names)}"

    def _table(self, slot: int) -> Array:
        """The biases of a slot. While idle it follows the others, so that they share tables."""
        parts = []
        for block in self._blocks:
            own = block.requests[slot].biases if slot in block.requests else block.biases
            parts += [own, block.biases[len(own) :]]
        return from_source(np.concatenate(parts))

    def _output(self, slot: int, name: str) -> str:
        return f"@{self._element.format(f'dut{slot}')}[{name}]"

    def _dc_columns(self, plot: Plot, slot: int) -> Columns:
        columns = {f"i{pin}": 0.0 - plot[f"e{pin}_{slot}#branch"][1::2] for pin in PINS}
        # The drop across a drain resistor is a difference of two large voltages and resolves no
        # femtoampere. The other three currents do, while they are not large themselves.
        is_finer = abs(columns["ig"]) + abs(columns["ib"]) < _SMALL_LEAKAGE_A
        rest = np.where(
            is_finer, 0.0 - (columns["ig"] + columns["is"] + columns["ib"]), columns["id"]
        )
        if (card := self._model.card) is None:
            columns["id"] = np.where(abs(rest - columns["id"]) < _ROUND_OFF_A, rest, columns["id"])
        elif 1 in (card.given.get("corsrd"), card.given.get("cordrift")):
            columns["id"] = rest
        for name in self._outputs:
            values = plot.get(self._output(slot, name), ())
            if len(values) != 2 * len(rest):
                raise SimulationError(
                    f"{self._model.device} has no operating-point output {name!r}"
                )
            columns[name] = np.asarray(values)[1::2]
        return columns


def _delay(by_step: str) -> Iterator[str]:
    """A chain of nodes that takes one Newton step each, whenever a solution is to be kept.

    ngspice's own models start from an extrapolated bias and then move in limited steps. Their
    pins are held, so the voltages would seem to have converged before they arrive.
    """
    yield f"bdelay0 delay0 0 v=floor(v(count)/2+1.75){by_step}"
    for link in range(_DELAY_STEPS):
        yield f"bdelay{link + 1} delay{link + 1} 0 v=floor(v(delay{link})+0.5)"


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
        # ngspice reports a linearised step as soon as the next one is within tolerance. So each
        # bias is solved twice, and the second solution, which starts from the first, is exact.
        yield f"dc vcount {2 * first} {2 * end - 1} 1"
    elif block.analysis == "ac":
        # One step more, since round-off may drop the last.
        low, high = (1 + 4 * row / _STEPS_PER_HZ for row in (first, end))
        yield "alter vcount dc=0"
        yield f"ac lin {4 * len(block.biases) + 1} {low!r} {high!r}"
    else:
        yield "set sqrnoise"
        for row in range(first, end):
            yield f"alter vcount dc={2 * row}"
            yield "noise v(sum) vsignal dec 1 1 1.5meg 1"
        yield "unset sqrnoise"


def _ac_columns(plot: Plot, slot: int, block: _Block) -> Columns:
    """The capacitances `cij` and the conductances `yij` = ∂Ii/∂Vj."""
    steps = 4 * len(block.biases)
    currents = -np.column_stack([plot[f"e{pin}_{slot}#branch"][:steps] for pin in PINS])
    hertz = 1 + (4 * block.first_row + np.arange(steps)) / _STEPS_PER_HZ
    conductances = currents.real.reshape(-1, 4, 4)
    slopes = (currents.imag / (2 * np.pi * hertz[:, None])).reshape(-1, 4, 4)
    columns = {}
    for (row, sensed), (column, driven) in product(enumerate(PINS), repeat=2):
        columns[f"c{sensed}{driven}"] = (1 if sensed == driven else -1) * slopes[:, column, row]
        columns[f"y{sensed}{driven}"] = conductances[:, column, row]
    return columns


def _noise_by_slot(plot: Plot) -> dict[int, Array]:
    """Each slot's share of the noise in the sum of all drain currents."""
    total = plot["onoise_spectrum"]
    shares: dict[int, Array] = defaultdict(lambda: np.zeros(len(total)))
    for name, density in plot.items():
        if (slot := _SLOT.match(name)) and not _DIODE_SOURCE.fullmatch(name):
            # ngspice lists each source of an element, and then their sum.
            times = 1 if name.startswith("onoise_d") else 2
            shares[int(slot[1])] = shares[int(slot[1])] + density / times
    if not np.allclose(
        sum(shares.values()), total, rtol=1e-6, atol=_LEAST_NOISE_A2_HZ, equal_nan=True
    ):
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
