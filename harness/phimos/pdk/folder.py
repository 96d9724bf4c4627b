"""All that `phimos build` writes from TOML files of PDKs."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from phimos.errors import InputError
from phimos.library.folder import library_head, loader
from phimos.pdk.definition import Pdk
from phimos.pdk.read import read_pdk, shipped_pdks
from phimos.pdk.stand_in import StandIn, one_file_library
from phimos.render.module import Variant, render
from phimos.resources import NETLISTS_DIR
from phimos.tools.target import Target

FOLDER = "pdk"
MEASURED_PDK = NETLISTS_DIR / "sg13g2"


def chosen_pdks(own: Iterable[Path]) -> list[Pdk]:
    """The shipped PDKs and the user's `own`, which replace those of the same name."""
    pdks: dict[str, Pdk] = {}
    for pdk in map(read_pdk, own):
        if pdks.setdefault(pdk.name, pdk).path != pdk.path:
            raise InputError(f"has the same name as {pdks[pdk.name].path}", pdk.path)
    return list(({pdk.name: pdk for pdk in map(read_pdk, shipped_pdks())} | pdks).values())


def stand_in_files(
    out_dir: Path, target: Target, pdks: Sequence[Pdk], installs: Mapping[str, Path]
) -> dict[str, str | bytes]:
    """The files by their names in `out_dir`. `installs` has the foundry's folder for some PDKs."""
    stand_ins = [StandIn.load(pdk) for pdk in pdks]
    sources = {
        module.name: render(module)
        for module in {module for each in stand_ins for module in each.modules.values()}
    }
    with ThreadPoolExecutor() as threads:
        compiled = list(threads.map(target.compile, sources.values(), sources))
    measured = read_pdk(MEASURED_PDK)
    files: dict[str, str | bytes] = {
        measured.libraries[0].name: one_file_library(measured, library_head(out_dir, target))
    }
    for (name, source), osdi in zip(sources.items(), compiled, strict=True):
        files |= {f"{FOLDER}/{name}.osdi": osdi.read_bytes(), f"{FOLDER}/{name}.va": source}

    def load(modules: set[Variant]) -> str:
        notes = ["Run `phimos build` again if you move this folder.", *target.notes()]
        paths = sorted(out_dir / FOLDER / f"{module.name}.osdi" for module in modules)
        return "".join([*(f"* {note}\n" for note in notes), *map(loader, paths)])

    for stand_in in stand_ins:
        folder = f"{FOLDER}/{stand_in.pdk.name}"
        own = stand_in.files(out_dir / folder, installs.get(stand_in.pdk.name), load)
        files |= {f"{folder}/{name}": text for name, text in own.items()}
    return files
