"""Verifying the model with a card."""

from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.errors import InputError
from phimos.files import check_outputs, write_atomic
from phimos.jobs.cards import card_files, checked_cards
from phimos.report.verify import verify_json, verify_junit, verify_page
from phimos.resources import NETLISTS_DIR
from phimos.verify.check import Verification
from phimos.verify.suite import run_suite

MAX_MODELS = 50

_WRITERS = {"results.json": verify_json, "junit.xml": verify_junit, "report.html": verify_page}


def verify_card(
    card: Card | str | PathLike[str] | None = None,
    output: str | PathLike[str] | None = None,
    *,
    model: str | None = None,
    section: str | None = None,
) -> Verification:
    """Run every check on a card, or on each card of a file unless `model` names one.

    `section` chooses among the `.lib` sections of a file. Without a card it takes the generic
    130 nm pair. The folder `output` gets `report.html`, `results.json` and `junit.xml`. A failed
    check raises nothing: look at the result's `passed` and `checks`.

    For example, `[c.name for c in verify_card("nch.lib").checks if not c.passed]`.
    """
    card = NETLISTS_DIR / "generic130.lib" if card is None else card
    checked = checked_cards(card, model, MAX_MODELS, section)
    if output is None:
        return run_suite(checked)
    folder = Path(output)
    if folder.exists() and not folder.is_dir():
        raise InputError("is not a folder", folder)
    check_outputs(reports=[folder / name for name in _WRITERS], inputs=card_files(card, section))
    result = run_suite(checked)
    for name, write in _WRITERS.items():
        write_atomic(folder / name, write(result))
    return result
