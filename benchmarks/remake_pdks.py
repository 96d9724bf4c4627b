"""`make pdks`: remakes the cards of the shipped stand-ins from the foundries' libraries."""

import argparse
import sys
from collections.abc import Iterable
from functools import partial

from benchmarks import foundries, stand_in_tables
from phimos import clone_pdk
from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.pdk.fitted import load_cards
from phimos.pdk.read import read_pdk
from phimos.resources import NETLISTS_DIR
from phimos.verify.suite import GROUPS, run_suite

PDKS = {"sg13g2": foundries.sg13g2, "sky130": foundries.sky130, "gf180mcu": foundries.gf180mcu}
# The other groups of `verify` bring cards of their own.
_OF_THE_CARD = (
    "Card text",
    "Equations",
    "Symmetry",
    "Curve shapes",
    "Invariance",
    "Operating point",
)


def failed_checks(cards: Iterable[Card]) -> list[str]:
    """The checks of `phimos verify` that any of the cards fails."""
    checked = [CheckedCard(card) for card in {card.name: card for card in cards}.values()]
    found = run_suite(checked, {title: GROUPS[title] for title in _OF_THE_CARD})
    return [
        f"{each.name}: {each.value:g} {each.detail}" for each in found.checks if not each.passed
    ]


def main() -> None:
    """Make what is lacking or is to be redone, write the docs' tables, and verify all corners."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdks", nargs="*", metavar="PDK", help=f"some of {', '.join(PDKS)}")
    parser.add_argument("--only", action="append", default=[], metavar="TRANSISTOR")
    parser.add_argument("--redo", action="append", default=[], metavar="STAGE")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    for name in set(options.pdks) - PDKS.keys():
        parser.error(f"there is no PDK {name}")
    for name in options.pdks or PDKS:
        foundry = PDKS[name]()
        clone_pdk(
            NETLISTS_DIR / "pdk" / name,
            pdk_root=foundry.folder,
            osdi=foundry.osdi,
            only=options.only,
            redo=options.redo,
            jobs=options.jobs,
            progress=partial(print, flush=True),
        )
    stand_in_tables.write()
    pdks = [read_pdk(NETLISTS_DIR / "pdk" / name) for name in options.pdks or PDKS]
    owners = [(pdk, each.card) for pdk in pdks for each in pdk.transistors.values()]
    if failed := failed_checks(card for each in owners for card in load_cards(*each).values()):
        sys.exit("\n".join(["These checks of `phimos verify` fail:", *failed]))


if __name__ == "__main__":
    main()
