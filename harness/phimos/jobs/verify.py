"""Verifying the model with a card."""

from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.errors import InputError
from phimos.files import refuse_overwrite, write_atomic
from phimos.jobs.cards import card_files, chosen_cards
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
) -> Verification:
    """Run every check on a card, or on each card of a file unless `model` names one.

    Without a card it takes the generic 130 nm pair. The folder `output` gets `report.html`,
    `results.json` and `junit.xml`. A failed check raises nothing: look at the result's `passed`
    and `checks`.

    For example, `[c.name for c in verify_card("nch.lib").checks if not c.passed]`.
    """
    card = NETLISTS_DIR / "generic130.lib" if card is None else card
    cards = chosen_cards(card, model, MAX_MODELS)
    if output is None:
        return run_suite(cards)
    folder = Path(output)
    if folder.exists() and not folder.is_dir():
        raise InputError("is not a folder", folder)
    for name in _WRITERS:
        refuse_overwrite(folder / name, card_files(card))
    result = run_suite(cards)
    for name, write in _WRITERS.items():
        write_atomic(folder / name, write(result))
    return result
