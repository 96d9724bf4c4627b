"""Fitting a subcircuit to a discrete transistor's datasheet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.card.card import Card
from phimos.curve import Device
from phimos.discrete.datasheet import sorted_sheet
from phimos.discrete.fit import BREAKDOWN_MARGIN, fit_discrete, needs_simulator
from phimos.discrete.results import errors_by_plot, gate_charge, judge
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
    page = None if report is None else Path(report, "report.html")
    check_outputs(named=[output], reports=[page] if page else [], inputs=dataset.files)

    sheet = sorted_sheet(dataset)
    sheet = sheet.on_die(die := die_for(sheet))
    added = {key: v for key, v in fixed.items() if needs_simulator(key) and v is not None}
    held = {key: value for key, value in fixed.items() if key not in added}
    fit = fit_discrete(sheet, die, held, vds_max_v, progress)
    # A datasheet's curves are pulsed, so the card is scored without the heat that `fix` may add.
    card = Card(f"die_{name}", fit.given)
    model = checked_model(card, [])
    errors = errors_by_plot(sheet, simulate_like(model, sheet.curves))
    charge = gate_charge(card, sheet, die, vds_max_v)
    verdict = judge(card, fit, sheet, errors, charge)

    notes, left_out = list(dataset.notes), [*dataset.left_out, *sheet.left_out]
    if vds_max_v and "bvd" not in fixed:
        notes.append(f"assumed breakdown at {BREAKDOWN_MARGIN * vds_max_v:.3g} V (see --fix bvd=)")
    card = card.updated(**added)
    head = [*comments, "Fitted by phimos extract --discrete.", *repr(verdict).splitlines()[::-1]]
    text = subcircuit(name, card, sheet, head)
    if output is not None:
        write_atomic(Path(output), text, dataset.files)
    if page:
        # matplotlib is slow to import.
        from phimos.report.discrete import dense, discrete_page

        lines = simulate_like(model, list(map(dense, sheet.curves)))
        pairs = list(zip(sheet.curves, lines, strict=True))
        html = discrete_page(name, pairs, errors, charge, verdict, fit, [*notes, *left_out])
        write_atomic(page, html, dataset.files)
    return Discrete(name, text, card, die, errors, verdict, notes, left_out)
