"""Private copies of Debian's or Ubuntu's tools, fetched without root and kept in the cache."""

import os
import platform
import re
import shlex
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from phimos.errors import ToolError
from phimos.tools.cache import cache_dir, cached_folder
from phimos.tools.process import run_tool

_TIME_LIMIT_S = 600

# The system's proxy and keys still apply. Its hooks do not, as they act on the system.
_APT_CONFIGURATION = """\
#clear APT::Update;
#clear DPkg;
Dir::Etc::sourcelist "{work}/sources.list";
Dir::Etc::sourceparts "{work}/empty";
Dir::Etc::preferences "{work}/empty/none";
Dir::Etc::preferencesparts "{work}/empty";
Dir::State::lists "{work}/lists";
Dir::State::extended_states "{work}/extended_states";
Dir::Cache "{work}/cache";
Dir::Cache::archives "{work}/cache/archives";
Dir::Log "{work}";
Debug::NoLocking "true";
Acquire::Languages "none";
Acquire::Retries "3";
APT::Default-Release "";
APT::Install-Recommends "false";
"""

_LAUNCHER = """\
#!/bin/sh
root={root}
export LD_LIBRARY_PATH="$root/lib${{LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}}"
export SPICE_LIB_DIR="$root/share"
exec "$root/libexec/{program}" "$@"
"""


def debian_codename() -> str | None:
    """The release's name if this is Debian or Ubuntu."""
    release = _os_release()
    return release.get("VERSION_CODENAME") if release.get("ID") in ("debian", "ubuntu") else None


def _os_release() -> dict[str, str]:
    try:
        return platform.freedesktop_os_release()
    except OSError:
        return {}


def private_ngspice(codename: str) -> Path:
    """The folder that holds `bin/ngspice` and `lib/libngspice.so.0`, fetched on first use."""
    # Debian 12's own ngspice has no OSDI. Later ones will do if the mirror has no backports.
    suites = [f"{codename}-backports", *([] if codename == "bookworm" else [codename])]
    reason = "no installed ngspice loads OSDI models"
    return private_copy("ngspice", ["ngspice", "libngspice0"], codename, suites, reason)


def private_linker(codename: str) -> Path:
    """The folder that holds `bin/ld` and `bin/as`, fetched on first use."""
    reason = "OpenVAF needs the linker ld, which is not installed"
    # The first holds only links to the second's programs.
    packages = ["binutils", f"binutils-{platform.machine().replace('_', '-')}-linux-gnu"]
    return private_copy("ld", packages, codename, [codename], reason)


def has_private_copy(program: str, codename: str) -> bool:
    """Whether `program` has been fetched before."""
    return _home(program, codename).is_dir()


def _home(program: str, codename: str) -> Path:
    return cache_dir() / f"{program}-{codename}-{platform.machine()}"


def private_copy(
    program: str, packages: list[str], codename: str, suites: list[str], reason: str
) -> Path:
    """The folder that holds `bin/program`. Debian's comes from the first suite that has it."""
    home = _home(program, codename)

    def fill(draft: Path) -> None:
        notice = f"{reason}. Fetching it with apt into {home}; the system is not changed."
        print(f"phimos: {notice}", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="phimos-apt-") as scratch:
            unpacked = Path(scratch) / "unpacked"
            for archive in _download(packages, codename, suites, Path(scratch)):
                run_tool(["dpkg-deb", "-x", archive, unpacked], _TIME_LIMIT_S)
            _arrange(program, unpacked, draft, home)

    return cached_folder(home.name, fill, needs=f"bin/{program}")


def _suites_by_address() -> dict[str, set[str]]:
    fields = "$(REPO_URI) $(RELEASE) $(COMPONENT)"
    listing = run_tool(["apt-get", "indextargets", "--no-release-info", "--format", fields], 60)
    suites = defaultdict(set)
    for address, suite in re.findall(r"^(\S+) (\S+) main$", listing, re.MULTILINE):
        suites[address].add(suite)
    return suites


def mirrors(codename: str) -> list[str]:
    """The system's apt sources that carry this release, the likeliest first."""
    suites = _suites_by_address()
    names = {codename, "stable", "oldstable"}
    # Other vendors name a suite after the release too, but only its makers have its updates.
    companions = {f"{name}-{part}" for name in names for part in ("updates", "backports")}
    return sorted(
        (address for address in suites if suites[address] & names),
        key=lambda address: (not suites[address] & companions, codename not in suites[address]),
    )


def _sources(codename: str, suites: list[str]) -> Iterator[tuple[set[str], list[str]]]:
    """The lists of sources to try in turn, each with apt's options."""
    for address in mirrors(codename):
        if _os_release().get("ID") == "ubuntu":
            # Its installed packages come from the updates, and new ones must match them.
            names = (codename, f"{codename}-updates")
            yield {f"deb {address} {name} main universe\n" for name in names}, []
        else:
            for suite in suites:
                yield {f"deb {address} {name} main\n" for name in (codename, suite)}, ["-t", suite]


def _download(packages: list[str], codename: str, suites: list[str], work: Path) -> list[Path]:
    """Packages from the first of `suites` that has them, and their missing dependencies."""
    for folder in ("empty", "lists/partial", "cache/archives/partial"):
        (work / folder).mkdir(parents=True)
    (work / "apt.conf").write_text(_APT_CONFIGURATION.format(work=work))
    apt = ["apt-get", "-q", "-c", str(work / "apt.conf")]
    install = ["install", "--download-only", "--reinstall", "--yes", *packages]
    env = {**os.environ, "LC_ALL": "C"}
    failures = []
    for lines, options in _sources(codename, suites):
        (work / "sources.list").write_text("".join(lines))
        try:
            run_tool([*apt, "update", "--error-on=any"], _TIME_LIMIT_S, env=env)
            run_tool([*apt, *options, *install], _TIME_LIMIT_S, env=env)
        except ToolError as error:
            failures.append(str(error))
        else:
            return sorted((work / "cache/archives").glob("*.deb"))
    raise ToolError(failures[0] if failures else f"apt has no source for {codename}")


def _arrange(program: str, unpacked: Path, draft: Path, home: Path) -> None:
    """Lay the files out in `draft`, to be run from `home`."""
    # GCC keeps its compiler proper outside usr/bin.
    places = [unpacked / "usr/bin" / program, *unpacked.glob(f"usr/lib*/gcc/*/*/{program}")]
    if not (found := next((place for place in places if place.is_file()), None)):
        raise ToolError(f"the packages that apt fetched hold no {program}")
    for pattern in ("lib/*-linux-*", "usr/lib/*-linux-*"):
        for libraries in unpacked.glob(pattern):
            shutil.copytree(libraries, draft / "lib", symlinks=True, dirs_exist_ok=True)
    for folder in ("bin", "libexec"):
        (draft / folder).mkdir()
    # The C compiler needs the assembler that comes with the linker.
    for name in (program, "as") if program == "ld" else (program,):
        shutil.copy(found.with_name(name), draft / "libexec")
        launcher = draft / "bin" / name
        script = _LAUNCHER.format(root=shlex.quote(str(home)), program=name)
        launcher.write_bytes(os.fsencode(script))
        launcher.chmod(0o755)

    if program == "ngspice":
        shutil.copytree(unpacked / "usr/share/ngspice", draft / "share", symlinks=True)
        spinit = draft / "share/scripts/spinit"
        code_model = re.compile(r"/usr/lib/\S+/(ngspice/\S+)")
        moved = code_model.sub(lambda old: f"'{home}/lib/{old[1]}'", spinit.read_text())
        spinit.write_bytes(os.fsencode(moved))
