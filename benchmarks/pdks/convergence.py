"""The convergence suite on a PDK's core transistors."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from benchmarks.circuits import CIRCUITS
from benchmarks.circuits.circuit import CELLS, Circuit
from benchmarks.contenders import DIFFUSION_M
from benchmarks.convergence import Trial, judge, outcome_tables
from benchmarks.pdks.kits import Kit, Library
from benchmarks.pdks.run import KEEP, Netlist, plots, run
from phimos.cores import usable_cores
from phimos.errors import ToolError
from phimos.spice.run import Result

# The supply as a share of the nominal one, and the temperature in °C.
CORNERS = tuple(product((0.9, 1.0, 1.1), (-40, 27, 125)))

_MARK = "next corner"


def trials(
    library: Library,
    corners: Sequence[tuple[float, float]] = CORNERS,
    circuits: Iterable[Circuit] = CIRCUITS.values(),
) -> list[Trial]:
    """Every circuit at every corner. A circuit's corners share one loading of the library."""
    with ThreadPoolExecutor(usable_cores()) as pool:
        done = pool.map(lambda circuit: list(_trials(library, corners, circuit)), circuits)
        return [trial for each in done for trial in each]


def report(stand_ins: Iterable[Library]) -> Iterator[str]:
    """Each stand-in under its foundry's library."""
    libraries = [side for each in stand_ins for side in (Library(each.kit), each)]
    yield from outcome_tables({each.title: trials(each) for each in libraries}, len(CORNERS))


def _trials(
    library: Library, corners: Sequence[tuple[float, float]], circuit: Circuit
) -> Iterator[Trial]:
    supplies_v = [share * library.kit.pairs[0][0].vdd_v for share, _ in corners]
    head = ".param supply=1\nvdd vdd 0 {supply}"
    commands = []
    for supply_v, (_, temp_c) in zip(supplies_v, corners, strict=True):
        commands += [f"alterparam supply={supply_v:g}", "reset", f"option temp={temp_c}"]
        commands += [f"echo {_MARK}", "run", KEEP, "destroy all"]
    text = "\n".join([_transistors(library.kit), CELLS, head, circuit.body])
    try:
        done = run(library, Netlist("tt", text, commands))
        logs, answers = done.log.split(_MARK)[1:], iter(plots(done.raw))
    except ToolError as error:
        logs, answers = [f"Error: {error}"] * len(corners), iter([])
    for supply_v, (_, temp_c), log in zip(supplies_v, corners, logs, strict=True):
        plot = next(answers, {}) if "raw file" in log else {}
        vectors = {_library_name(name): vector for name, vector in plot.items()}
        failure = None if vectors and "aborted" not in log else "no answer"
        label = f"{circuit.name}, {library.title}, {supply_v:g} V, {temp_c:g} °C"
        yield Trial(circuit.name, label, judge(circuit, Result(vectors, log, failure), supply_v))


def _library_name(name: str) -> str:
    """The checks name a current as ngspice's shared library does."""
    return f"{name[2:-1]}#branch" if name.startswith("i(") else name


def _transistors(kit: Kit) -> str:
    """The suite's `nfet` and `pfet`. Sizes below the PDK's least are raised to it."""
    lines = []
    for kind, each in zip("np", kit.pairs[0], strict=True):
        reach = DIFFUSION_M / kit.unit_m
        area, edge = f"{{width*{reach:g}}}", f"{{2*(width+{reach:g})}}"
        lines += [
            f".subckt {kind}fet d g s b w=1u l=0.13u",
            f".param width={{max(w,{each.w_um}u)/{kit.unit_m:g}}}",
            f".param length={{max(l,{each.l_um}u)/{kit.unit_m:g}}}",
            f"x1 d g s b {each.name} w={{width}} l={{length}} "
            f"ad={area} as={area} pd={edge} ps={edge}\n.ends",
        ]
    return "\n".join(lines)
