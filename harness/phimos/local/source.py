"""A foundry's transistor in ngspice: its currents and admittances at any list of biases."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phimos.card.numbers import parse_number
from phimos.curve import PINS, Array, Device
from phimos.errors import SimulationError, ToolError
from phimos.local.request import Conditions, Mosfet
from phimos.netlist.harmless import harmless
from phimos.tools.find import Tool
from phimos.tools.process import run_tool

# Only the voltages decide convergence, as in `spice.benches`.
_OPTIONS = "reltol=1e-7 vntol=1e-9 abstol=1 itl1=100 gminsteps=0 srcsteps=0"
# A model of ngspice's own moves in limited steps, which held pins do not show. A chain of nodes
# forces this many Newton steps.
_FORCED_STEPS = 5
# One AC analysis steps through the biases, by steps of frequency that are this small.
_ROWS_PER_OCTAVE = 2**24
_TIME_LIMIT_S = 60
D, G, S, B = range(4)
# The pins whose slopes are worked out. The source's make the sum 0.
DRIVEN = [D, G, B]
_STEP_V = 1e-7


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows of biases, with the signs of an NMOS. Slopes go by sensed pin, then by driven pin."""

    volts: Array
    amps: Array
    siemens: Array
    farads: Array

    def rows(self, which: np.ndarray | slice) -> "Samples":
        """Some of the biases."""
        return Samples(*(each[which] for each in vars(self).values()))

    def folded(self) -> "Samples":
        """With drain and source swapped wherever that makes Vds positive."""
        order = np.where(self.volts[:, [D]] < self.volts[:, [S]], [S, G, D, B], [D, G, S, B])
        row = np.arange(len(order))[:, None]
        square = row[:, :, None], order[:, :, None], order[:, None, :]
        vectors = self.volts[row, order], self.amps[row, order]
        return Samples(*vectors, self.siemens[square], self.farads[square])


def stepped(volts: Array) -> Array:
    """The biases, and then the same with each of `DRIVEN` raised a little."""
    steps_v: Array = _STEP_V * np.vstack([np.zeros(4), np.eye(4)[DRIVEN]])
    return np.asarray(volts + steps_v[:, None], dtype=float)


def slopes(at_steps: Array) -> Array:
    """By each of `DRIVEN`, from values at `stepped` biases."""
    return np.asarray((at_steps[1:] - at_steps[0]) / _STEP_V, dtype=float)


def with_source_column(by_pin: Array) -> Array:
    """Slopes by all four pins, from those by drain, gate and bulk on the last axis."""
    return np.insert(by_pin, S, -by_pin.sum(axis=-1), axis=-1)


class Source:
    """The transistor that a card is to follow."""

    def __init__(self, mosfet: Mosfet, conditions: Conditions, ngspice: Tool) -> None:
        self.mosfet, self.conditions, self._ngspice = mosfet, conditions, ngspice
        self._text = "\n".join(mosfet.models).lower()
        is_pmos = re.match(r"\s*\S+\s+\S+\s+pmos", self._text) or self.stated("type") == [-1]
        self.polarity = -1 if is_pmos else 1
        # ngspice keeps `.option scale` from compiled models.
        options = dict(conditions.options) if mosfet.letter == "m" else {}
        self.unit_m = parse_number(options.get("scale", "1"))
        self.arguments = dict(mosfet.arguments)
        defaults = {name: parse_number(options.get(f"def{name}", "100u")) for name in "wl"}
        self.w_m, self.l_m = (self.unit_m * self.arguments.get(n, defaults[n]) for n in "wl")
        self.device = Device(self.w_m, self.l_m, conditions.temp_c)

    def stated(self, *names: str) -> list[float]:
        """The distinct numbers that the models give to any of these parameters."""
        pattern = rf"[\s(](?:{'|'.join(names)})\s*=\s*([-+.\d][^\s),]*)"
        return sorted({parse_number(text) for text in re.findall(pattern, self._text)})

    def sample(self, volts: Array, hertz: float = 1.0, gmin_s: float = 1e-30) -> Samples:
        """The currents, and the whole matrices of conductances and capacitances."""
        amps, y = self.drive(volts, [(self.arguments, pin) for pin in "dgb"], hertz, gmin_s)
        y = with_source_column(np.moveaxis(y, 0, -1))
        return Samples(volts, amps[0], y.real, y.imag / (2 * np.pi * hertz))

    def drive(
        self,
        volts: Array,
        copies: Sequence[tuple[Mapping[str, float], str]],
        hertz: float = 1.0,
        gmin_s: float = 1e-30,
    ) -> tuple[Array, Array]:
        """Currents and complex admittances, by copy, bias and pin.

        Each copy has its own arguments, and a signal on one pin.
        """
        # Copies that differ only in the signal have the same currents.
        read = [next(n for n, (a, _) in enumerate(copies) if a is own) for own, _ in copies]
        # No step is forced in a first row, and round-off may drop a last one.
        steps, kept = len(volts) + 2, slice(1, len(volts) + 1)
        last_hz = hertz * (1 + (steps - 1) / _ROWS_PER_OCTAVE)
        options = " ".join(f"{name}={value}" for name, value in self.conditions.options)
        lines = [
            "local card\n.include models.lib",
            *self._circuit(self.polarity * volts, copies, set(read), hertz),
            ".options " + re.sub(r"[^\w.=+ -]", "_", options, flags=re.ASCII),
            f".options {_OPTIONS} gmin={gmin_s!r} temp={float(self.conditions.temp_c)!r}",
            ".control",
            *(f"pre_osdi ./{n}.osdi" for n in range(len(self._osdi()))),
            f"ac lin {steps} {hertz!r} {last_hz!r}",
            "write found.raw\nquit\n.endc\n.end\n",
        ]
        found = self._simulate("\n".join(lines))
        amps = np.array([[found[f"dc{pin}{n}"][kept].real for pin in PINS] for n in read])
        y = np.array([[found[f"e{p}{n}"][kept] for p in PINS] for n in range(len(copies))])
        if y.shape[2] < len(volts) or not (np.isfinite(y).all() and np.isfinite(amps).all()):
            raise SimulationError("ngspice cannot solve it at every bias")
        y.imag /= 1 + np.arange(steps)[kept] / _ROWS_PER_OCTAVE
        return -self.polarity * amps.transpose(0, 2, 1), y.transpose(0, 2, 1)

    def _osdi(self) -> tuple[Path, ...]:
        return self.conditions.osdi if self.mosfet.letter == "n" else ()

    def _circuit(
        self,
        volts: Array,
        copies: Sequence[tuple[Mapping[str, float], str]],
        read: set[int],
        hertz: float,
    ) -> Iterator[str]:
        # With `hertz` in the netlist, ngspice solves the bias again for every frequency.
        row = f"floor(max(hertz/{hertz!r}-1,0)*{_ROWS_PER_OCTAVE}+0.5)"
        yield f"vsignal signal 0 dc 0 ac 1\nbstep0 step0 0 v={row}"
        for step in range(_FORCED_STEPS if self.mosfet.letter == "m" else 1):
            yield f"bstep{step + 1} step{step + 1} 0 v=floor(v(step{step})+0.5)"
        for pin, column in zip(PINS, volts.T.tolist(), strict=True):
            table = ",".join(f"{n},{volt!r}" for n, volt in enumerate([0, *column, 0]))
            yield f"b{pin} {pin} 0 v=pwl({row},{table})"
        for n, (arguments, driven) in enumerate(copies):
            values = " ".join(f"{name}={float(value)!r}" for name, value in arguments.items())
            yield f"{self.mosfet.letter}dut{n} d{n} g{n} s{n} b{n} dut {values}"
            for pin in PINS:
                signal = "signal" if pin == driven else "0"
                yield f"e{pin}{n} {pin}{n} 0 {pin} {signal} 1\n.save i(e{pin}{n})"
                if n in read:
                    # The signal's gain through this product is the direct current.
                    yield f"bdc{pin}{n} dc{pin}{n} 0 v=v(signal)*i(e{pin}{n})\n.save v(dc{pin}{n})"

    def _simulate(self, netlist: str) -> dict[str, Array]:
        behaviour = re.sub(r"\W", "", self.conditions.behaviour)
        settings = ["num_threads=1", "filetype=binary", "ng_nomodcheck", "no_mem_check"]
        settings += [f"ngbehavior={behaviour}"] * bool(behaviour)
        with tempfile.TemporaryDirectory(prefix="phimos-local-") as scratch:
            folder = Path(scratch)
            for n, path in enumerate(self._osdi()):
                (folder / f"{n}.osdi").symlink_to(path.absolute())
            (folder / "models.lib").write_bytes(harmless(self.mosfet.models))
            (folder / "bench.cir").write_text(netlist, encoding="utf-8")
            (folder / ".spiceinit").write_text("".join(f"set {each}\n" for each in settings))
            environment = {**os.environ, "SPICE_USERINIT_DIR": scratch}
            try:
                log = run_tool(
                    [self._ngspice.path, "-b", "bench.cir"], _TIME_LIMIT_S, folder, environment
                )
            except ToolError as error:
                if "failed with status 1\n" not in str(error):
                    raise
                log = str(error)
            raw = folder / "found.raw"
            if not raw.is_file() or "aborted" in log:
                raise SimulationError("ngspice cannot simulate it alone")
            return _vectors(raw.read_bytes())


def _vectors(raw: bytes) -> dict[str, Array]:
    """Those of a binary raw file, by the name of their node or source."""
    head, _, body = raw.partition(b"Binary:\n")
    names = re.findall(r"^\t\d+\t(?:[vi]\()?([^\s)]+)", head.decode(errors="replace"), re.M)
    if "dcd0" not in names:
        raise SimulationError("ngspice cannot simulate it alone")
    return dict(zip(names, np.frombuffer(body, "c16").reshape(-1, len(names)).T, strict=True))
