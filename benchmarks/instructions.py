"""Instructions an evaluation, counted by callgrind: repeatable even on a busy machine."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks.contenders import Contender
from benchmarks.ring import STAGES, run_ring
from benchmarks.tables import table
from phimos.errors import ToolError

# valgrind cannot run the vector code of the packaged BSIM-BULK.
MODELS = ("floor", "core", "generic", "fitted", "full", "stand-in", "bsim4", "hisim2", "psp")

# One edge travels, so any stretch of time holds the same mix of biases.
_LENGTH = "0.5n"
_CALL = re.compile(r"^cfn=(.*)\ncalls=(\d+) .*\n\S+ (\d+)", re.MULTILINE)


def count(contender: Contender, keep: Path | None = None) -> float:
    """Instructions to load one device once. The profile is written to `keep`, if given."""
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
        profile = (keep or Path(scratch, "profile")).absolute()
        callgrind = ["valgrind", "--tool=callgrind", "--trace-children=yes"]
        callgrind += ["--compress-strings=no", f"--callgrind-out-file={profile}"]
        run = run_ring(contender, _LENGTH, callgrind)
        text = profile.read_text(errors="replace")
    calls: Counter[str] = Counter()
    instructions: Counter[str] = Counter()
    for function, times, inclusive in _CALL.findall(text):
        calls[function] += int(times)
        instructions[function] += int(inclusive)
    # A packaged ngspice has no symbols. CKTload is the dearest function that runs once an
    # iteration, and once more for the initial conditions.
    loads = [name for name in calls if 0 <= calls[name] - run.iterations <= 1]
    if not loads:
        raise ToolError(f"{contender.title}: found no load function in callgrind's profile")
    load = max(loads, key=instructions.__getitem__)
    return instructions[load] / calls[load] / (2 * STAGES)


def report(field: Mapping[str, Contender], profiles: Path | None) -> Iterator[str]:
    """Counts against those of the peers in `field`, with no transistor skipped."""
    if profiles:
        profiles.mkdir(parents=True, exist_ok=True)
    counts = {
        name: count(contender.unskipped(), profiles / f"{name}.callgrind" if profiles else None)
        for name, contender in field.items()
    }
    peers = [name for name in ("bsim4", "hisim2", "psp") if name in field]
    yield table(
        "Instructions in the ring",
        ["model", "an evaluation", *(f"against {field[peer].title}" for peer in peers)],
        (
            [field[name].title, f"{value:.0f}", *(f"{value / counts[peer]:.2f}" for peer in peers)]
            for name, value in counts.items()
        ),
    )
