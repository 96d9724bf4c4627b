"""`make data`: the public measurements and libraries that tests and benchmarks use.

`data_files.txt` lists each file with a digest. Files are found by name and digest, wherever their
repository keeps them, so the folder holds exactly what the tests' figures were measured on.
"""

import hashlib
import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from phimos.errors import PhimosError, ToolError
from phimos.files import check_outputs, write_atomic
from phimos.tools.process import run_tool

ROOT = Path(__file__).resolve().parents[1]
_HOST = "https://github.com"
_TIME_LIMIT_S = 1800


@dataclass(frozen=True)
class Source:
    """The files of the folder `name` are among those that `pattern` matches, as git reads it."""

    name: str
    repository: str
    commit: str
    pattern: str


# All three are under Apache-2.0.
SOURCES = (
    Source("sg13g2", "IHP-GmbH/IHP-Open-PDK", "5cccb16", "/ihp-sg13g2/libs.doc/meas/MOS/**/*.mdm"),
    Source("sky130", "google/skywater-pdk-sky130-raw-data", "1f7214f", "*__nfet_01v8_w*.mdm"),
    Source(
        "gf180mcu",
        "fossi-foundation/globalfoundries-pdk-libs-gf180mcu_fd_pr",
        "e26c586",
        "/models/ngspice/*.ngspice",
    ),
)


def data_folder() -> Path:
    """`PHIMOS_DATA`, or the checkout's `data`, or else a copy that several checkouts share."""
    if chosen := os.environ.get("PHIMOS_DATA"):
        return Path(chosen).absolute()
    own, common = ROOT / "data", ROOT.parent / "shared/data"
    return common if common.is_dir() and not own.is_dir() else own


def listed_files() -> dict[str, str]:
    """The digest of each file, by its path in the data folder."""
    lines = Path(__file__).with_name("data_files.txt").read_text(encoding="utf-8").splitlines()
    return {name: checksum for checksum, name in map(str.split, lines)}


def digest(path: Path) -> str:
    """The same with the line ends of any system."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:12]


def fetch(folder: Path, host: str, sources: Sequence[Source], files: Mapping[str, str]) -> None:
    """Add to `folder` what it lacks. Nothing is fetched for a source whose files are all there."""
    for source in sources:
        lacking = {
            folder / name: checksum
            for name, checksum in files.items()
            if name.startswith(f"{source.name}/")
            and not ((folder / name).is_file() and digest(folder / name) == checksum)
        }
        if lacking:
            check_outputs(named=list(lacking)[:1])
            print(f"Fetching {source.repository} at {source.commit}", flush=True)
            with tempfile.TemporaryDirectory(prefix="phimos-data-") as scratch:
                _check_out(source, host, Path(scratch))
                _copy(source, Path(scratch), lacking, folder)
        print(f"{folder / source.name} is complete")


def _check_out(source: Source, host: str, clone: Path) -> None:
    """A clone without contents, of which git then fetches only the files that match."""
    address = f"{host.rstrip('/')}/{source.repository}"
    env = {**os.environ, "GIT_TERMINAL_PROMPT": "0"}
    steps = (
        ["clone", "--quiet", "--filter=blob:none", "--no-checkout", "--", address, "."],
        ["sparse-checkout", "set", "--no-cone", source.pattern, "/LICENSE"],
        ["-c", "core.autocrlf=false", "checkout", "--quiet", "--detach", source.commit],
    )
    try:
        for step in steps:
            run_tool(["git", *step], _TIME_LIMIT_S, cwd=clone, env=env)
    except ToolError as error:
        raise ToolError(
            f"cannot fetch {address} at {source.commit}: {error}\n"
            "Set PHIMOS_DATA_MIRROR to a mirror, or PHIMOS_DATA to a folder that has the data."
        ) from error


def _copy(source: Source, clone: Path, lacking: Mapping[Path, str], folder: Path) -> None:
    namesakes = defaultdict(list)
    for path in clone.rglob("*"):
        if path.is_file() and not path.is_symlink():
            namesakes[path.name].append(path)
    found = {}
    for place, checksum in lacking.items():
        if not (same := [path for path in namesakes[place.name] if digest(path) == checksum]):
            what = "another" if namesakes[place.name] else "no"
            raise ToolError(f"{source.repository} at {source.commit} has {what} {place.name}")
        found[place] = same[0]
    if clone / "LICENSE" in namesakes["LICENSE"]:
        found[folder / source.name / "LICENSE"] = clone / "LICENSE"
    for place, path in found.items():
        write_atomic(place, path.read_bytes())


def main() -> int:
    """Complete the data folder."""
    try:
        host = os.environ.get("PHIMOS_DATA_MIRROR") or _HOST
        fetch(data_folder(), host, SOURCES, listed_files())
    except PhimosError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
