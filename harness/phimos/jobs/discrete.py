"""Fitting a subcircuit to a discrete transistor's datasheet, or to another model of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.card.card import Card
from phimos.card.model import model_in, open_section
from phimos.clone.ranges import Ranges
from phimos.curve import Device
from phimos.discrete.datasheet import Datasheet, sorted_sheet
from phimos.discrete.fit import BREAKDOWN_MARGIN, fit_discrete, needs_simulator
from phimos.discrete.results import errors_by_plot, gate_charge, judge
from phimos.discrete.sample import sampled_sheets
from phimos.discrete.start import die_for
from phimos.discrete.subcircuit import subcircuit, subcircuit_name
from phimos.errors import InputError
from phimos.extract.fit import Progress
from phimos.extract.verdict import Verdict
from phimos.files import check_outputs, write_atomic
from phimos.jobs.extract import check_temperatures, check_vds_max, checked_fixes
from phimos.jobs.score import simulate_like
from phimos.measured.dataset import CurveSet
from phimos.measured.keywords import DataKeywords
from phimos.measured.load import Paths, load_dataset
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import checked_model

# The readers want a size. The die's own follows from the curves.
_ANY_SIZE: DataKeywords = {"w_m": 0.01, "l_m": 1e-6}


@dataclass(frozen=True, repr=False)
class Discrete:
    """The subcircuit `name` as `text`, and the `card` and `device` of the transistor in it.

    `errors` maps each plot of the datasheet to the RMS relative error that ngspice gives: of the
    current, of the capacitance, or of the body diode's voltage.

    For example, `extract_discrete("datasheet/", "q.lib").errors["Crss"]`.
    """

    name: str
    text: str
    card: Card
    device: Device
    errors: Mapping[str, float]
    verdict: Verdict
    notes: list[str]
    left_out: list[str]

    def __repr__(self) -> str:
        errors = ", ".join(f"{name} {100 * error:.1f} %" for name, error in self.errors.items())
        return f"Subcircuit {self.name} d g s, with the errors: {errors}\n{self.verdict!r}"


def extract_discrete(
    data: Paths,
    output: str | PathLike[str] | None = None,
    *,
    report: str | PathLike[str] | None = None,
    name: str | None = None,
    fix: Mapping[str, float | None] | Iterable[str] = (),
    vds_max_v: float | None = None,
    comments: Sequence[str] = (),
    progress: Progress | None = None,
    **reading: Unpack[DataKeywords],
) -> Discrete:
    """Fit the subcircuit `name d g s` to a datasheet's curves, and write it to `output`.

    `name` is by default that of the file. `vds_max_v` is the rated voltage: the transistor stays
    off up to it, and breaks down 10 % above. The rest is as for `extract_card`, with no W or L.

    For example, `extract_discrete("datasheet/", "q.lib", vds_max_v=60).verdict`.
    """
    name = subcircuit_name(name, output)
    if reading.get("w_m") or reading.get("l_m"):
        raise InputError("--discrete takes no --w or --l: the curves give the size")
    fixed = checked_fixes(fix)
    check_vds_max(vds_max_v)
    dataset = load_dataset(data, **(reading if isinstance(data, CurveSet) else reading | _ANY_SIZE))
    check_temperatures(dataset.curves)
    sheet = sorted_sheet(dataset)
    notes = list(dataset.notes)
    if vds_max_v and "bvd" not in fixed:
        notes.append(f"assumed breakdown at {BREAKDOWN_MARGIN * vds_max_v:.3g} V (see --fix bvd=)")
    sheet = replace(sheet, left_out=[*dataset.left_out, *sheet.left_out])
    head = [*comments, "Fitted by phimos extract --discrete."]
    outputs = _Outputs.checked(name, output, report, dataset.files, head, notes)
    return _fitted(sheet, sheet, fixed, vds_max_v, outputs, progress)


def clone_discrete(
    library: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    vdd_v: float,
    vds_max_v: float | None = None,
    temp_c: tuple[float, float] = (-40.0, 125.0),
    model: str | None = None,
    section: str | None = None,
    name: str | None = None,
    credit: str = "",
    report: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Discrete:
    """As `extract_discrete`, from the curves of a VDMOS `.model` or a subcircuit `d g s`.

    The gate goes up to `vdd_v`, and the drain to `vds_max_v`. The errors are those at temperatures
    and biases that were not fitted. The rest is as for `clone_model`.

    For example, `clone_discrete("vdmos.lib", "q.lib", vdd_v=10, vds_max_v=60).errors`.
    """
    name = subcircuit_name(name, output)
    ranges = Ranges(vdd_v, (1e-6, 1e-6), (1e-6, 1e-6), temp_c)
    check_vds_max(vds_max_v)
    source = model_in(open_section(Path(library), section), model, pins=3)
    head = [
        f"An unofficial clone of {source.device}, made by phimos clone.",
        *filter(None, [credit]),
    ]
    notes = ["the errors are at temperatures and biases that were not fitted"]
    outputs = _Outputs.checked(name, output, report, source.files, head, notes)
    with Simulator() as simulator:
        sheets = sampled_sheets(simulator, source, vdd_v, vds_max_v or vdd_v, ranges.temp_c)
    return _fitted(*sheets, {}, None, outputs, progress)


@dataclass(frozen=True)
class _Outputs:
    name: str
    library: Path | None
    page: Path | None
    inputs: Sequence[Path]
    head: list[str]
    notes: list[str]

    @classmethod
    def checked(
        cls,
        name: str,
        output: str | PathLike[str] | None,
        report: str | PathLike[str] | None,
        inputs: Sequence[Path],
        head: list[str],
        notes: list[str],
    ) -> "_Outputs":
        page = None if report is None else Path(report, "report.html")
        check_outputs(named=[output], reports=[page] if page else [], inputs=inputs)
        return cls(name, None if output is None else Path(output), page, inputs, head, notes)


def _fitted(
    sheet: Datasheet,
    scored: Datasheet,
    fixed: Mapping[str, float | None],
    rated_v: float | None,
    outputs: _Outputs,
    progress: Progress | None,
) -> Discrete:
    die, name = die_for(sheet), outputs.name
    sheet, scored = sheet.on_die(die), scored.on_die(die)
    added = {key: v for key, v in fixed.items() if needs_simulator(key) and v is not None}
    held = {key: value for key, value in fixed.items() if key not in added}
    fit = fit_discrete(sheet, die, held, rated_v, progress)
    # A datasheet's curves are pulsed, so the card is scored without the heat that `fix` may add.
    card = Card(f"die_{name}", fit.given)
    model = checked_model(card, [])
    errors = errors_by_plot(scored, simulate_like(model, scored.curves))
    charge = gate_charge(card, sheet, die, rated_v)
    verdict = judge(card, fit, sheet, errors, charge)

    card = card.updated(**added)
    text = subcircuit(name, card, sheet, [*outputs.head, *repr(verdict).splitlines()[::-1]])
    if outputs.library:
        write_atomic(outputs.library, text, outputs.inputs)
    if outputs.page:
        # matplotlib is slow to import.
        from phimos.report.discrete import dense, discrete_page

        lines = simulate_like(model, list(map(dense, scored.curves)))
        pairs, notes = list(zip(scored.curves, lines, strict=True)), outputs.notes + sheet.left_out
        page = discrete_page(name, pairs, errors, charge, verdict, fit, notes)
        write_atomic(outputs.page, page, outputs.inputs)
    return Discrete(name, text, card, die, errors, verdict, outputs.notes, sheet.left_out)
