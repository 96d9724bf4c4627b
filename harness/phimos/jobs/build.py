"""Building the folder that netlists include from."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from phimos.toolchain.library import build
from phimos.toolchain.target import Target


def build_library(
    out_dir: str | PathLike[str],
    *,
    cards: Iterable[str | PathLike[str]] = (),
    portable: bool = False,
) -> Path:
    """Write the compiled model, its source, the model libraries and examples into `out_dir`.

    Each file in `cards`, of phimos or HiSIM 1 cards, becomes a library with the same stem.
    The model is compiled for this machine's processor, or if `portable` for any of its family.
    Only files that phimos wrote are replaced.
    Returns the path of `phimos.lib`.
    """
    files = [cards] if isinstance(cards, str | PathLike) else cards
    return build(Path(out_dir), [Path(path) for path in files], Target.here(portable))
