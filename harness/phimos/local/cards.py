"""Local cards from the cache. What a fit needs is imported only when one is missing."""

import hashlib
import json
import math
import os
import platform
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from phimos.errors import PhimosError
from phimos.local.request import COPIES, Conditions, LocalCard, Mosfet
from phimos.resources import VA_DIR
from phimos.tools.cache import cache_dir, cached_folder

Entry = Mapping[str, Any]

# Each with the power of its unit of length
_JUNCTION_SIZES = {"ad": 2, "as": 2, "pd": 1, "ps": 1}
_ENTRY, _OSDI = "card.json", "phimos_local.osdi"
_PACKAGE = Path(__file__).parents[1]


def local_cards(
    mosfets: Sequence[Mosfet], conditions: Conditions, progress: Callable[[int, int], None]
) -> list[LocalCard]:
    """A card or a refusal for each transistor. `progress` hears of the fits, done and in all."""
    if not (math.isfinite(conditions.span_v) and math.isfinite(conditions.temp_c)):
        return [LocalCard(refusal="their supply or temperature is unknown")] * len(mosfets)
    # Supplies that are nearly the same share their cards.
    conditions = replace(conditions, span_v=math.ceil(10 * conditions.span_v - 1e-6) / 10)
    numbers: dict[Mosfet, int] = {}
    kinds = [numbers.setdefault(_kind(mosfet), len(numbers)) for mosfet in mosfets]
    try:
        keys = {_key(kind, conditions): kind for kind in numbers}
        entries = _entries(keys, conditions, progress)
        osdi = _module() if any(not entry["refusal"] for entry in entries) else Path()
    except (PhimosError, OSError) as error:
        return [LocalCard(refusal=_trouble(error))] * len(mosfets)
    cards = [_card(key, entry, osdi) for key, entry in zip(keys, entries, strict=True)]
    return [
        cards[kind] if cards[kind].refusal else _placed(cards[kind], mosfet, entries[kind])
        for mosfet, kind in zip(mosfets, kinds, strict=True)
    ]


def _shared(mosfet: Mosfet) -> dict[str, float]:
    """The arguments that a card's instance takes too. A 0 has a meaning of its own to a model."""
    copies = COPIES[mosfet.letter]
    return {
        name: value
        for name, value in mosfet.arguments
        if (name in _JUNCTION_SIZES or name in copies) and 0 < value < math.inf
    }


def _kind(mosfet: Mosfet) -> Mosfet:
    """What all transistors that share a card have in common."""
    arguments = dict(mosfet.arguments) | dict.fromkeys(_shared(mosfet), 1.0)
    return Mosfet(mosfet.letter, mosfet.models, tuple(sorted(({"m": 1.0} | arguments).items())))


def _card(key: str, entry: Entry, osdi: Path) -> LocalCard:
    errors, name = entry.get("errors", {}), f"phimos_{key[:12]}"
    if entry["refusal"]:
        return LocalCard(errors=errors, refusal=entry["refusal"])
    return LocalCard(name, f".model {name} {entry['model']}", entry["size"], osdi, errors)


def _placed(card: LocalCard, mosfet: Mosfet, entry: Entry) -> LocalCard:
    words, copies = [card.arguments], 1.0
    for name, value in _shared(mosfet).items():
        if name in _JUNCTION_SIZES:
            words.append(f"{name}={value * entry['unit_m'] ** _JUNCTION_SIZES[name]:.9g}")
        else:
            copies *= value
    words += [f"m={copies:.12g}"] * (copies != 1)
    return LocalCard(card.name, card.model, " ".join(words), card.osdi, card.errors)


class _MissingError(Exception):
    """The cache lacks an entry."""


def _entries(
    kinds: Mapping[str, Mosfet], conditions: Conditions, progress: Callable[[int, int], None]
) -> list[Entry]:
    def missing() -> NoReturn:
        raise _MissingError

    found: dict[str, Entry] = {}
    for key in kinds:
        if (cache_dir() / "local" / key).is_dir():
            try:
                found[key] = _entry(key, missing)
            except _MissingError:
                continue
    if lacking := {key: kind for key, kind in kinds.items() if key not in found}:
        progress(0, len(lacking))
        found |= _fitted(lacking, conditions, progress)
    return [found[key] for key in kinds]


def _entry(key: str, make: Callable[[], Entry]) -> Entry:
    def fill(folder: Path) -> None:
        (folder / _ENTRY).write_text(json.dumps(make()), encoding="utf-8")

    entry: Entry = json.loads((cached_folder(f"local/{key}", fill, _ENTRY) / _ENTRY).read_bytes())
    return entry


def _fitted(
    kinds: Mapping[str, Mosfet], conditions: Conditions, progress: Callable[[int, int], None]
) -> dict[str, Entry]:
    from concurrent.futures import ThreadPoolExecutor, as_completed

    from threadpoolctl import threadpool_limits

    from phimos.cores import usable_cores
    from phimos.local.fit import Fitter

    fitter = Fitter(_module())

    def fit(key: str) -> Entry:
        try:
            return _entry(key, lambda: fitter.entry(kinds[key], conditions))
        except (PhimosError, OSError) as error:
            # The fault is the machine's and may pass, so it is not kept.
            return {"refusal": _trouble(error)}

    pool = ThreadPoolExecutor(usable_cores())
    try:
        with threadpool_limits(1):
            jobs = {pool.submit(fit, key): key for key in kinds}
            for done, _ in enumerate(as_completed(jobs), 1):
                progress(done, len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return {key: job.result() for job, key in jobs.items()}


def _module() -> Path:
    """The compiled module, found without rendering its source."""

    def fill(folder: Path) -> None:
        from phimos.local.module import corrected_module

        shutil.copy(corrected_module(), folder / _OSDI)

    # A cache may be shared between machines.
    machine = [platform.system(), platform.machine(), _processor()]
    key = _digest([_version(), *machine, os.environ.get("PHIMOS_TARGET_CPU", "")])
    return cached_folder(f"local/module-{key}", fill, _OSDI) / _OSDI


def _key(kind: Mosfet, conditions: Conditions) -> str:
    compiled = map(_content, conditions.osdi) if kind.letter == "n" else ()
    stated = repr((kind.letter, kind.arguments, replace(conditions, osdi=())))
    return _digest([_version(), _simulator(), stated, *compiled, *kind.models])


@cache
def _version() -> str:
    """That of all code which shapes a card."""
    sources = [*VA_DIR.glob("*.toml"), *VA_DIR.rglob("*.j2"), *_PACKAGE.glob("tools/*.c")]
    for folder in ("local", "reference", "render"):
        sources += (_PACKAGE / folder).rglob("*.py")
    return _digest(map(_content, sorted(sources)))


def _simulator() -> str:
    """Something that changes with ngspice, whose own models are the source."""
    program = shutil.which(os.environ.get("PHIMOS_NGSPICE") or "ngspice")
    return str(Path(program).stat().st_size) if program else ""


def _processor() -> str:
    if not (cpuinfo := Path("/proc/cpuinfo")).exists():
        return platform.node()
    with cpuinfo.open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")


def _content(path: Path) -> str:
    status = path.stat()
    return _content_at(path, status.st_size, status.st_mtime_ns)


@cache
def _content_at(path: Path, *_state: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="backslashreplace")).hexdigest()[:24]


def _trouble(error: Exception) -> str:
    return f"no card could be made ({str(error).strip().splitlines()[0]})"
