"""The folder that a designer includes from: the compiled model, its loader and the cards."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from phimos.card.card import FAST_MODULE, Card
from phimos.card.write import format_card
from phimos.errors import InputError
from phimos.files import check_outputs, write_folder
from phimos.library import first_release
from phimos.render.module import Variant, fast_variant, leanest_variant, render
from phimos.resources import NETLISTS_DIR
from phimos.tools.target import Target

# ngspice acts on these even between quotes: it turns µ into u, and the word gnd into 0.
_UNQUOTABLE = re.compile(r"""['"`${µμ\x00-\x1f\udc80-\udcff]|(?<=[ (,])gnd(?=[ ),])""")
_EXTRAS = ("examples/*.cir", "examples/*.py", "examples/*/*.csv", "xschem/*.sym")


def loader(osdi: Path) -> str:
    """Netlist lines that load a compiled model from any working directory."""
    if found := _UNQUOTABLE.search(str(osdi)):
        raise InputError(f"ngspice cannot load a model from a path with {found[0]!r}", osdi.parent)
    return f".control\npre_osdi '{osdi}'\n.endc\n"


def library_head(out_dir: Path, target: Target) -> str:
    """The lines that load the folder's two general modules."""
    notes = ["Loads phimos. Run `phimos build` again if you move this folder.", *target.notes()]
    loaders = (loader(out_dir / f"{name}.osdi") for name in (Variant().name, FAST_MODULE))
    return "".join([*(f"* {note}\n" for note in notes), *loaders])


def build(
    out_dir: Path,
    cards: Iterable[tuple[Path, Iterable[Card]]] = (),
    target: Target | None = None,
    more: Callable[[Path, Target], Mapping[str, str | bytes]] | None = None,
    read: Iterable[Path] = (),
) -> Path:
    """Fill `out_dir`, and return the path of its `phimos.lib`.

    Each of `cards`, a file and the cards in it, becomes a library with the same stem. `more` gives
    further files by name. No file that was `read` is overwritten.
    """
    out_dir = out_dir.resolve()
    check_outputs(named=[out_dir / "phimos.lib"])
    target = target or Target.here()
    head = library_head(out_dir, target)
    shipped = sorted(NETLISTS_DIR.glob("*.lib"))
    extras = sorted(path for pattern in _EXTRAS for path in NETLISTS_DIR.glob(pattern))
    inputs = [*shipped, *extras, *read]

    files: dict[str, str | bytes] = {"phimos.lib": head}
    for module in (Variant(), fast_variant()):
        files[f"{module.name}.va"] = source = render(module)
        files[f"{module.name}.osdi"] = target.compile(source, module.name).read_bytes()
    for path in shipped:
        files[path.name] = f"{head}\n{_on_fast_module(path.read_text(encoding='utf-8'))}"
    for path in extras:
        text = path.read_text(encoding="utf-8")
        files[path.relative_to(NETLISTS_DIR).as_posix()] = text.replace("../../osdi/", "../")
    files |= more(out_dir, target) if more else {}
    for path, own in cards:
        if (name := f"{path.stem}.lib") in files:
            raise InputError(f"would replace the folder's own {name}; rename it", path)
        files[name] = "\n".join([head, *map(_on_fastest_module, own)])
    editable = [path.relative_to(NETLISTS_DIR).as_posix() for path in extras]
    is_ours = partial(first_release.wrote, out_dir)
    write_folder(out_dir, files, inputs, editable=editable, is_ours=is_ours)
    return out_dir / "phimos.lib"


def _on_fastest_module(card: Card) -> str:
    is_plain = set(leanest_variant("needed", [card]).effects) <= set(fast_variant().effects)
    return _on_fast_module(format_card(card)) if is_plain else format_card(card)


def _on_fast_module(cards: str) -> str:
    return re.sub(r"^(\.model \S+) phimos\b", rf"\1 {FAST_MODULE}", cards, flags=re.MULTILINE)
