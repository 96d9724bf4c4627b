"""The loop of a fit: set a transistor up for each of several cards, and evaluate it at each bias.

Python takes ten times as long to call the model as the model takes to answer, so the loop is
machine code. It is written for the assembler that comes with OpenVAF's linker, as a C compiler may
be missing and a Python compiler would add 200 MB to an install. `in_python` is its definition.
"""

import ctypes
import hashlib
import platform
from collections.abc import Callable
from ctypes import c_double, c_size_t, c_void_p
from functools import cache
from pathlib import Path

from phimos.errors import ToolError
from phimos.evaluator import osdi
from phimos.tools.cache import cached_folder
from phimos.tools.compile import linker_environment
from phimos.tools.process import run_tool

_TIME_LIMIT_S = 60
_WORD = 8


class Job(ctypes.Structure):
    """The loop's argument. The assembly files name these fields by their offsets."""

    _fields_ = (
        ("set_up", c_void_p),
        ("evaluate", c_void_p),
        ("instance", c_void_p),
        ("request", c_void_p),
        ("set_up_result", c_void_p),
        ("temp_k", c_double),
        ("models", c_void_p),  # the address of each card's model
        ("model_count", c_size_t),
        ("biases", c_void_p),  # rows of the pin voltages and a zero, for ground
        ("bias_count", c_size_t),
        ("slots", c_void_p),  # the addresses, within the instance, of what is wanted
        ("slot_count", c_size_t),
        ("results", c_void_p),  # [bias, slot, card]
    )


BIAS_WORDS = 5
Loop = Callable[[Job], None]


def in_python(job: Job) -> None:
    """Fill `job.results`. No count may be zero."""
    set_up, evaluate = osdi.SetUpInstance(job.set_up), osdi.Evaluate(job.evaluate)
    request = osdi.OsdiSimInfo.from_address(job.request)
    slots = [
        c_double.from_address(at) for at in (c_size_t * job.slot_count).from_address(job.slots)
    ]
    size = job.bias_count * job.slot_count * job.model_count
    results = (c_double * size).from_address(job.results)
    for place, model in enumerate((c_size_t * job.model_count).from_address(job.models)):
        set_up(None, job.instance, model, job.temp_k, 4, job.request, job.set_up_result)
        for bias in range(job.bias_count):
            request.voltages = job.biases + bias * BIAS_WORDS * _WORD
            evaluate(None, job.instance, model, job.request)
            for slot in slots:
                results[place] = slot.value
                place += job.model_count


@cache
def fastest_loop() -> Loop:
    """The loop in machine code, or in Python where that cannot be had."""
    source = Path(__file__).with_name(f"point_loop_{platform.machine()}.s")
    if platform.system() != "Linux" or not source.is_file():
        return in_python
    try:
        loop = ctypes.CDLL(str(_assembled(source))).point_loop
    except (ToolError, OSError):
        return in_python
    loop.argtypes, loop.restype = [ctypes.POINTER(Job)], None
    return loop


def _assembled(source: Path) -> Path:
    def fill(folder: Path) -> None:
        env = linker_environment()
        run_tool(["as", "-o", "loop.o", source], _TIME_LIMIT_S, cwd=folder, env=env)
        run_tool(["ld", "-shared", "-o", "loop.so", "loop.o"], _TIME_LIMIT_S, cwd=folder, env=env)

    key = hashlib.sha256(source.read_bytes()).hexdigest()[:24]
    return cached_folder(f"loop/{key}", fill, needs="loop.so") / "loop.so"
