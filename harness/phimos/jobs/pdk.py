"""Making the cards of a stand-in from the foundry's library."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from os import PathLike
from pathlib import Path

from phimos.cores import usable_cores
from phimos.errors import InputError, PhimosError
from phimos.files import check_outputs
from phimos.jobs.build import Paths, find_installs, paths
from phimos.pdk.bench import Bench
from phimos.pdk.definition import Pdk
from phimos.pdk.fitted import files_of, load_record
from phimos.pdk.read import read_pdk
from phimos.pdk.remake import STAGES, forget, make_cards, make_rest
from phimos.spice.simulator import Simulator


def clone_pdk(
    definition: str | PathLike[str],
    *,
    pdk_root: Paths = (),
    osdi: Paths = (),
    only: str | Iterable[str] = (),
    redo: str | Iterable[str] = (),
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, dict[str, float]]:
    """Make the cards that a PDK's TOML file asks for, in that file's folder.

    The foundry's library is found in `pdk_root`, or else in the environment's `PDK_ROOT`, and
    `osdi` are the compiled models that it needs. `only` names some of the transistors. What has
    been made already is kept, but for the stages in `redo`: cards, corners, modes or spread.
    Up to `jobs` transistors are made at once. `progress` is called with each result.
    Returns each card's errors at sizes and temperatures that were not fitted.

    For example, `clone_pdk("acme/pdk.toml", pdk_root="/opt/pdks")["nch_tt"]["on"]`.
    """
    pdk = read_pdk(Path(definition))
    names = _chosen(only, list(pdk.transistors), "transistor") or list(pdk.transistors)
    stages = _chosen(redo, STAGES, "stage")
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be 1 or more")
    if (install := find_installs([pdk], pdk_root).get(pdk.name)) is None:
        raise InputError(f"name the folder with {pdk.libraries[0].name} by --pdk-root", pdk.path)
    compiled = [path.absolute() for path in paths(osdi)]
    for path in compiled:
        if not path.is_file():
            raise InputError("is not a file", path)
    # A transistor and those that use its cards are made together.
    owners = list(dict.fromkeys(pdk.transistors[name].card for name in names))
    family = [name for name, each in pdk.transistors.items() if each.card in owners]
    inputs = [pdk.path, *(install / library.name for library in pdk.libraries)]
    check_outputs(named=[path for name in family for path in files_of(pdk, name)], inputs=inputs)
    for name in family:
        _refuse_foreign(pdk, name)
    for name in family:
        forget(pdk, name, stages)

    say = progress or (lambda _: None)
    count = min(jobs or usable_cores(), len(owners))
    if count > 1:
        command = [sys.executable, "-P", "-m", "phimos", "pdk", pdk.path, "--pdk-root", install]
        command += [word for path in compiled for word in ("--osdi", path)]
        _in_processes([[*map(str, command), "--only", name] for name in owners], count, say)
    else:
        with Simulator() as simulator:
            for name in dict.fromkeys([*owners, *family]):
                bench = Bench(simulator, pdk, pdk.transistors[name], install, compiled)
                if name in owners:
                    make_cards(bench, say)
                make_rest(bench, say)
    return {card: row for name in owners for card, row in load_record(pdk, name).scores.items()}


def _chosen(given: str | Iterable[str], known: Sequence[str], kind: str) -> list[str]:
    names = [name.lower() for name in ([given] if isinstance(given, str) else given)]
    for name in names:
        if name not in known:
            raise InputError(f"there is no {kind} {name!r}; name one of: {', '.join(known)}")
    return names


def _refuse_foreign(pdk: Pdk, name: str) -> None:
    cards, record = files_of(pdk, name)
    if cards.exists() and not record.exists():
        raise InputError("was not made by `phimos pdk`, which would replace it; move it", cards)


def _in_processes(commands: list[list[str]], count: int, say: Callable[[str], None]) -> None:
    """A failure does not stop the others, since their results are kept."""
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    env |= {"PYTHONIOENCODING": "utf-8"}

    def run(command: list[str]) -> str:
        with subprocess.Popen(
            command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
        ) as process:
            for line in process.stdout or ():
                say(line.rstrip())
        return command[-1] if process.returncode else ""

    threads = ThreadPoolExecutor(count)
    try:
        failed = list(filter(None, threads.map(run, commands)))
    finally:
        threads.shutdown(cancel_futures=True)
    if failed:
        raise PhimosError(f"could not finish {', '.join(failed)}")
