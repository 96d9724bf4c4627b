"""Recording a model's curves, and checking it against them."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path

from phimos.baseline.compare import DEFAULT_TOLERANCE, BaselineCheck, Replay, parameter_changes
from phimos.baseline.file import MAX_MODELS, MAX_VOLTS, format_baseline, read_baseline
from phimos.baseline.plan import rated
from phimos.baseline.record import record, replay, stated
from phimos.card.card import Card
from phimos.card.model import Model, open_model
from phimos.card.search import NoCardError
from phimos.errors import InputError
from phimos.files import check_outputs, write_atomic
from phimos.jobs.cards import checked_cards
from phimos.jobs.models import (
    OsdiFiles,
    Source,
    Values,
    adjusted,
    input_files,
    open_models,
    osdi_files,
    transistor_names,
)
from phimos.report.baseline import check_junit, check_plot
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import checked_model

# A baseline keeps seven digits.
MIN_TOLERANCE = 1e-6


def record_baseline(
    card: Source,
    output: str | PathLike[str] | None = None,
    *,
    model: str | None = None,
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
    vdd_v: float | None = None,
    l_m: float | None = None,
    w_m: float | None = None,
) -> Path:
    """Record the curves and key figures of a card, or of each transistor of a file.

    `section`, `osdi`, `arguments` and `parameters` are those of `sweep`. The supply `vdd_v`, the
    shortest length `l_m` and the width `w_m` are guessed from the model unless they are given.

    Returns the baseline's path: `output`, or else `NAME.baseline.json` beside `NAME.lib`, or
    `NAME.SECTION.baseline.json` for a section.

    For example, `record_baseline("bsim4.lib", section="tt", model="nch", vdd_v=1.8)`.
    """
    if vdd_v is not None and not 0 < vdd_v <= MAX_VOLTS:
        raise InputError(f"the supply must lie between 0 and {MAX_VOLTS} V, for a PMOS too")
    path = _baseline_path(card, output, section)
    models = open_models(card, model, MAX_MODELS, section, osdi, arguments, parameters)
    own = [path] if output is None else []
    check_outputs(named=[output], reports=own, inputs=input_files(card, models))
    records = []
    with Simulator() as simulator:
        for each in models:
            found = rated(simulator, each, w_m, l_m)
            records.append(
                record(simulator, each, replace(found, supply_v=vdd_v or found.supply_v))
            )
    write_atomic(path, format_baseline(records))
    return path


def check_baseline(
    card: Source,
    baseline: str | PathLike[str] | None = None,
    output: str | PathLike[str] | None = None,
    *,
    model: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
) -> BaselineCheck:
    """Simulate the biases of a baseline again, and compare within the relative `tolerance`.

    The folder `output` gets `junit.xml` and `drift.png`. A drift raises nothing: look at the
    result's `passed` and `drifts`. Give `section`, `osdi`, `arguments` and `parameters` as they
    were given to `record_baseline`.

    For example, `assert check_baseline("nch.lib").passed`.
    """
    if not MIN_TOLERANCE <= tolerance < 1:
        raise InputError(f"the tolerance is a share, at least {MIN_TOLERANCE:g} and below 1")
    path = _baseline_path(card, baseline, section)
    records = {each.card.name: each for each in read_baseline(path)} if path.exists() else {}
    found, misreadings = _checked_models(card, model, section, osdi, records)
    if not records:
        raise InputError("does not exist; record it with `phimos baseline`", path)
    models = {each.device.lower(): adjusted(each, arguments, parameters) for each in found}
    if model or isinstance(card, Card):
        [name] = models
        if name not in records:
            raise InputError(f"has no model {name!r}, only: {', '.join(records)}", path)
        records = {name: records[name]}
    reports = [] if output is None else [Path(output, "junit.xml"), Path(output, "drift.png")]
    check_outputs(reports=reports, inputs=[path, *input_files(card, found)])

    comparisons, notes = [], []
    with Simulator() as simulator:
        for name, each in models.items():
            if name not in records:
                notes.append(f"{name} is not in the baseline, so it was not checked")
                continue
            traces = records[name].traces
            for trace in traces:
                try:
                    checked_model(each, [trace.curve.device])
                except InputError as error:
                    raise InputError(f"model {name}, {trace.name}: {error}", path) from None
            for then, now in zip(traces, replay(simulator, each, traces), strict=True):
                comparisons.append(Replay(name, then, now, tolerance))
            notes += parameter_changes(records[name].card, stated(each))
    missing = [name for name in records if name not in models]
    drifts = [drift for comparison in comparisons for drift in comparison.drifts()]
    result = BaselineCheck(drifts, missing, notes, len(comparisons), misreadings)
    if reports:
        write_atomic(reports[0], check_junit(comparisons, result))
        write_atomic(reports[1], check_plot(comparisons))
    return result


def _checked_models(
    card: Source, name: str | None, section: str | None, osdi: OsdiFiles, recorded: Collection[str]
) -> tuple[list[Model], list[str]]:
    """The file's phimos cards and its other recorded transistors, and what ngspice misreads."""
    try:
        readings = checked_cards(card, name, math.inf, section)
    except NoCardError:
        assert not isinstance(card, Card)
        if name or not transistor_names(Path(card), section):
            return [open_model(card, section, name, osdi_files(osdi))], []
        readings = []
    models = [reading.model for reading in readings]
    others = set(recorded) - {model.device for model in models}
    if others and not name and not isinstance(card, Card):
        present = [each for each in transistor_names(Path(card), section) if each in others]
        models += [open_model(card, section, each, osdi_files(osdi)) for each in present]
    wrong = dict.fromkeys(str(each) for reading in readings for each in reading.misreadings)
    return models, list(wrong)


def _baseline_path(card: Source, given: str | PathLike[str] | None, section: str | None) -> Path:
    if given is not None:
        return Path(given)
    if isinstance(card, Card):
        raise InputError("a card that is not a file needs the path of its baseline")
    corner = "." + re.sub(r"\W", "_", section.lower()) if section else ""
    return Path(card).parent / f"{Path(card).stem}{corner}.baseline.json"
