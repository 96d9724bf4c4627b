"""Making a phimos card from any other model."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.card.search import MODEL_NAME
from phimos.card.write import format_card
from phimos.clone.ranges import DEFAULT_TEMP_C, Ranges
from phimos.clone.run import Clone, Progress, clone
from phimos.errors import InputError
from phimos.files import check_outputs, readable, write_atomic
from phimos.jobs.cards import card_files, chosen_cards
from phimos.jobs.extract import check_vds_max
from phimos.jobs.models import OsdiFiles, Source, Values, input_files, open_one
from phimos.report.clone_text import card_comments, clone_json
from phimos.spice.simulator import Simulator

REPORT_FILES = ("report.html", "clone.json")


def clone_model(
    library: Source,
    output: str | PathLike[str] | None = None,
    *,
    vdd_v: float,
    l_m: tuple[float, float],
    w_m: tuple[float, float],
    temp_c: tuple[float, float] = DEFAULT_TEMP_C,
    vds_max_v: float | None = None,
    model: str | None = None,
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
    name: str | None = None,
    start: Source | None = None,
    credit: str = "",
    report: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Clone:
    """Fit a phimos card to the transistor `model` of a library, and score it.

    The card holds up to the supply `vdd_v`, and between the two values of `l_m`, `w_m` and
    `temp_c`; `vds_max_v` takes the drain of a high-voltage transistor above the supply.
    `section`, `osdi`, `arguments` and `parameters` are those of `sweep`. `start` is a
    clone to start from, which makes another corner quick. The card goes to `output`, with `credit`
    in its header, and is called `name`, or else after that file. The folder `report` gets
    `report.html` and `clone.json`. `progress` is called with the name of each stage.

    For example, `clone_model("bsim4.lib", "nch.lib", model="nch", vdd_v=1.8,
    l_m=(0.18e-6, 10e-6), w_m=(0.3e-6, 10e-6)).held_out.figures`.
    """
    ranges = Ranges(vdd_v, l_m, w_m, temp_c)
    source = open_one(library, model, section, osdi, arguments, parameters)
    check_vds_max(vds_max_v)
    if source.kind.startswith("vdmos"):
        cause = "has three pins and no size; clone it with --discrete, and no --l or --w"
        raise InputError(f"{source.device} {cause}", source.path)
    if source.kind == "subckt" and "l" not in source.arguments and len(set(ranges.l_m)) == 1:
        # Some high-voltage transistors come in one length, and ngspice ignores the argument.
        source = replace(source, arguments={**source.arguments, "l": ""})
    if name is None:
        stem = source.device if output is None else Path(output).stem
        name = re.sub(r"^(?=\d)", "m", re.sub(r"\W", "_", stem, flags=re.ASCII))[:100]
    if not MODEL_NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot name a model: use letters, digits and '_'")
    starts = [] if start is None else chosen_cards(start, None)
    reports = [] if report is None else [Path(report, each) for each in REPORT_FILES]
    inputs = [*input_files(library, [source]), *([] if start is None else card_files(start))]
    check_outputs(named=[output], reports=reports, inputs=inputs)

    with Simulator() as simulator:
        result, pairs = clone(
            simulator, source, ranges, name.lower(), starts, progress, vds_max_v=vds_max_v
        )
    origin = _origin(source, library, parameters)
    text = format_card(result.card, card_comments(result, origin, credit))
    if output is not None:
        write_atomic(Path(output), text)
    if reports:
        # matplotlib is slow to import.
        from phimos.report.clone import clone_page

        if progress:
            progress("writing the report")
        write_atomic(reports[0], clone_page(result, origin, pairs, text))
        write_atomic(reports[1], clone_json(result, origin))
    return result


def _origin(source: Model, library: Source, parameters: Values) -> str:
    """The source in words, with no path of this machine."""
    words = [source.device]
    if not isinstance(library, Card):
        words = [f"{source.device} of {readable(Path(library).name)}"]
    words += [f"section {source.section}"] if source.section else []
    changes = {**dict(source.more), **(parameters or {})}
    return ", ".join([*words, *(f"{name}={float(value):g}" for name, value in changes.items())])
