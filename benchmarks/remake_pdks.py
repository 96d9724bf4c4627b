"""`make pdks`: remakes the cards of the shipped stand-ins from the foundries' libraries."""

import argparse
from functools import partial

from benchmarks import foundries, stand_in_tables
from phimos import clone_pdk
from phimos.resources import NETLISTS_DIR

PDKS = {"sg13g2": foundries.sg13g2, "sky130": foundries.sky130, "gf180mcu": foundries.gf180mcu}


def main() -> None:
    """Make what is lacking or is to be redone, and then the tables of the docs."""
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


if __name__ == "__main__":
    main()
