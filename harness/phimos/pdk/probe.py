"""A few transistors at a few biases, measured alike in a foundry's library and in a stand-in."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phimos.curve import Array
from phimos.pdk.definition import Pdk, PdkTransistor
from phimos.spice.run import Result, Run
from phimos.spice.simulator import Simulator

Case = Mapping[str, float]

MAX_CASES = 36
LEAST_CURRENT_A = 1e-10
_OPTIONS = ".options reltol=1e-7 vntol=1e-9 gmin=1e-15"
_SETTINGS = ("ngbehavior=hsa", "ng_nomodcheck")
_TIME_LIMIT_S = 600


def sized_cases(
    pdk: Pdk,
    transistor: PdkTransistor,
    vary: Mapping[str, Sequence[float]] | None = None,
    longest: float = np.inf,
    widest: float = np.inf,
    lengths: int = 5,
    widths: int = 4,
) -> list[Case]:
    """Arguments over `vary` and the cloned sizes, up to some times the least L and W."""
    ranges = transistor.ranges
    low_m, high_m = ranges.l_m[0], min(ranges.l_m[1], longest * ranges.l_m[0])
    # Transistors change fastest at their least length.
    lengths_m = low_m * (high_m / low_m) ** np.linspace(0, 1, lengths) ** 1.7
    widths_m = np.geomspace(ranges.w_m[0], min(ranges.w_m[1], widest * ranges.w_m[0]), widths)
    choices = {
        "l": [float(f"{each / pdk.scale:.3g}") for each in lengths_m],
        "w": [float(f"{each / pdk.scale:.3g}") for each in widths_m],
        **(vary or {}),
    }
    every = itertools.product(*map(dict.fromkeys, choices.values()))
    cases = [dict(zip(choices, values, strict=True)) for values in every]
    for case in cases:
        case["w"] *= case.get(transistor.fingers, 1)
    picked = np.random.default_rng(0).permutation(len(cases))[:MAX_CASES]
    return [cases[index] for index in sorted(picked)]


@dataclass(frozen=True)
class TrialCircuit:
    """`biases_v` are pairs of Vgs and Vds. `kinds` are among current, capacitance, rf and noise."""

    transistor: PdkTransistor
    cases: Sequence[Case]
    biases_v: Sequence[Sequence[float]]
    kinds: Sequence[str]
    frequencies_hz: Sequence[float] = (1e6,)

    def measure(
        self, simulator: Simulator, libraries: Iterable[str], osdi: Sequence[Path] = ()
    ) -> list[dict[str, Array]]:
        """For each library's text, the logarithm of each figure at all biases and cases."""
        circuit, commands = "\n".join(self._circuit()), list(self._commands())
        runs = (
            Run(
                f"probe\n{library}\n{circuit}",
                commands,
                label=self.transistor.name,
                time_limit_s=_TIME_LIMIT_S,
                osdi=osdi,
                settings=_SETTINGS,
                each_plot=r"v[gd]\d+#branch|onoise_spectrum",
            )
            for library in libraries
        )
        return [self._figures(result) for result in simulator.run(runs)]

    def _circuit(self) -> Iterator[str]:
        yield from (_OPTIONS, "vg g 0 dc 0 ac 1", "vd d 0 dc 0 ac 0")
        for at, case in enumerate(self.cases):
            drain, gate, source, bulk = self.transistor.nodes
            node_of = {gate: f"g{at}", drain: f"d{at}", bulk: "0", source: "0"}
            nodes = " ".join(node_of[pin] for pin in self.transistor.pins)
            arguments = " ".join(f"{name}={value:.12g}" for name, value in case.items())
            yield from (f"vg{at} g g{at} 0", f"vd{at} d d{at} 0")
            yield f"x{at} {nodes} {self.transistor.name} {arguments}"
            if "noise" in self.kinds:
                yield f"h{at} n{at} 0 vd{at} 1"

    @property
    def _is_small_signal(self) -> bool:
        return "capacitance" in self.kinds or "rf" in self.kinds

    def _commands(self) -> Iterator[str]:
        for gate_v, drain_v in self.biases_v:
            yield from (f"alter vg dc={gate_v:.12g}", f"alter vd dc={drain_v:.12g}")
            if "current" in self.kinds:
                yield "op"
            for hertz in self.frequencies_hz if self._is_small_signal else ():
                for gate in (1, 0):
                    yield from (f"alter vg acmag={gate}", f"alter vd acmag={1 - gate}")
                    yield f"ac lin 1 {hertz!r} {hertz!r}"
            for at in range(len(self.cases) if "noise" in self.kinds else 0):
                yield f"noise v(n{at}) vg lin 1 10 10"

    def _figures(self, result: Result) -> dict[str, Array]:
        plots = iter(result.plots)
        rows: dict[str, list[Array]] = {}

        def currents() -> tuple[Array, Array]:
            plot, cases = next(plots), range(len(self.cases))
            gate, drain = ([plot[f"v{pin}{at}#branch"][0] for at in cases] for pin in "gd")
            return np.array(gate), np.array(drain)

        def note(**figures: Array) -> None:
            for name, values in figures.items():
                rows.setdefault(name, []).append(np.log(np.maximum(abs(values), 1e-300)))

        for _ in self.biases_v:
            if "current" in self.kinds:
                note(id=currents()[1])
            for _ in self.frequencies_hz if self._is_small_signal else ():
                (y11, y21), (y12, y22) = currents(), currents()
                note(cgg=y11.imag, cgd=y12.imag, cdd=y22.imag)
                if "rf" in self.kinds:
                    note(rin=(1 / y11).real, ft=y21 / y11, gout=y22.real)
            if "noise" in self.kinds:
                note(noise=np.array([next(plots)["onoise_spectrum"][0] for _ in self.cases]))
        return {name: np.array(values) for name, values in rows.items()}
