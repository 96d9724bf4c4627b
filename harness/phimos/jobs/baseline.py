"""Recording a card's curves, and checking it against them."""

from os import PathLike
from pathlib import Path

from phimos.baseline.compare import DEFAULT_TOLERANCE, BaselineCheck, Comparison, parameter_changes
from phimos.baseline.file import MAX_MODELS, format_baseline, read_baseline
from phimos.baseline.record import record, replay
from phimos.card.card import Card
from phimos.card.check import check_device
from phimos.errors import InputError
from phimos.files import refuse_overwrite, write_atomic
from phimos.jobs.cards import card_files, chosen_cards
from phimos.report.baseline import check_junit, check_plot
from phimos.spice.simulator import Simulator

# A baseline keeps seven digits.
MIN_TOLERANCE = 1e-6


def record_baseline(
    card: Card | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    model: str | None = None,
) -> Path:
    """Record the curves and key figures of a card, or of each card of a file.

    Returns the baseline's path: `output`, or else `NAME.baseline.json` beside `NAME.lib`.
    """
    path = _baseline_path(card, output)
    refuse_overwrite(path, card_files(card))
    cards = chosen_cards(card, model, MAX_MODELS)
    with Simulator() as simulator:
        write_atomic(path, format_baseline([record(simulator, each) for each in cards]))
    return path


def check_baseline(
    card: Card | str | PathLike[str],
    baseline: str | PathLike[str] | None = None,
    output: str | PathLike[str] | None = None,
    *,
    model: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> BaselineCheck:
    """Simulate the biases of a baseline again, and compare within the relative `tolerance`.

    The folder `output` gets `junit.xml` and `drift.png`. A drift raises nothing: look at the
    result's `passed` and `drifts`.

    For example, `assert check_baseline("nch.lib").passed`.
    """
    if not MIN_TOLERANCE <= tolerance < 1:
        raise InputError(f"the tolerance is a share, at least {MIN_TOLERANCE:g} and below 1")
    path = _baseline_path(card, baseline)
    cards = {each.name.lower(): each for each in chosen_cards(card, model)}
    if not path.exists():
        raise InputError("does not exist; record it with `phimos baseline`", path)
    records = {each.card.name: each for each in read_baseline(path)}
    if model or isinstance(card, Card):
        [name] = cards
        if name not in records:
            raise InputError(f"has no model {name!r}, only: {', '.join(records)}", path)
        records = {name: records[name]}
    reports = [] if output is None else [Path(output, "junit.xml"), Path(output, "drift.png")]
    for report in reports:
        refuse_overwrite(report, [path, *card_files(card)])

    comparisons, notes = [], []
    with Simulator() as simulator:
        for name, each in cards.items():
            if name not in records:
                notes.append(f"{name} is not in the baseline, so it was not checked")
                continue
            traces = records[name].traces
            for trace in traces:
                try:
                    check_device(each, trace.curve.device)
                except InputError as error:
                    raise InputError(f"model {name}, {trace.name}: {error}", path) from None
            for then, now in zip(traces, replay(simulator, each, traces), strict=True):
                comparisons.append(Comparison(name, then, now, tolerance))
            notes += parameter_changes(records[name].card, each)
    missing = [name for name in records if name not in cards]
    if reports:
        write_atomic(reports[0], check_junit(comparisons, missing))
        write_atomic(reports[1], check_plot(comparisons))
    drifts = [drift for comparison in comparisons for drift in comparison.drifts()]
    return BaselineCheck(drifts, missing, notes, len(comparisons))


def _baseline_path(card: Card | str | PathLike[str], given: str | PathLike[str] | None) -> Path:
    if given is not None:
        return Path(given)
    if isinstance(card, Card):
        raise InputError("a card that is not a file needs the path of its baseline")
    return Path(card).parent / f"{Path(card).stem}.baseline.json"
