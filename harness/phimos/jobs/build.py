"""Building the folder that netlists include from."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from phimos.errors import InputError
from phimos.jobs.cards import card_files, chosen_cards
from phimos.library.folder import build
from phimos.pdk.definition import Pdk
from phimos.pdk.folder import chosen_pdks, stand_in_files
from phimos.pdk.install import find_install
from phimos.tools.target import Target

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]


def build_library(
    out_dir: str | PathLike[str],
    *,
    cards: Paths = (),
    section: str | None = None,
    portable: bool = False,
    pdks: Paths = (),
    pdk_root: Paths = (),
) -> Path:
    """Write the compiled model, its source, the model libraries and examples into `out_dir`.

    Each file in `cards`, of phimos or HiSIM 1 cards, becomes a library with the same stem.
    `section` chooses among the `.lib` sections of those files.
    The model is compiled for this machine's processor, or if `portable` for any of its family.
    The stand-ins for foundries' libraries go under `pdk/`: those that come with phimos, and one for
    each TOML file in `pdks`. They load the foundry's other devices from the installs in `pdk_root`,
    which by default is the environment's `PDK_ROOT`.
    Only files that phimos wrote are replaced.
    Returns the path of `phimos.lib`.

    For example, `build_library("models", cards="nch.lib")`.
    """
    chosen = chosen_pdks(paths(pdks))
    stand_ins = partial(stand_in_files, pdks=chosen, installs=find_installs(chosen, pdk_root))
    files = paths(cards)
    if section is not None and not files:
        raise InputError(f"section {section!r} needs a file of cards")
    own = [(path, chosen_cards(path, None, section=section)) for path in files]
    read = [each for path in files for each in card_files(path, section)]
    return build(Path(out_dir), own, Target.here(portable), stand_ins, read)


def find_installs(pdks: Sequence[Pdk], pdk_root: Paths) -> dict[str, Path]:
    """The foundry's folder for each PDK that is installed. A root that is named must hold one."""
    roots = paths(pdk_root)
    for root in roots:
        if not any(find_install(pdk, [root]) for pdk in pdks):
            places = ", ".join(str(Path(*pdk.folders[:1], pdk.libraries[0].name)) for pdk in pdks)
            cause = f"holds none of: {places}" if root.is_dir() else "is not a folder"
            raise InputError(cause, root)
    roots = roots or paths(os.environ.get("PDK_ROOT") or ())
    return {pdk.name: folder for pdk in pdks if (folder := find_install(pdk, roots))}


def paths(given: Paths) -> list[Path]:
    """One path or several, as a list."""
    return [Path(each) for each in ([given] if isinstance(given, str | PathLike) else given)]
