"""The loop of a fit: set a transistor up for each of several cards, and evaluate it at each bias.

Python takes ten times as long to call the model as the model takes to answer, so the loop is in
`tools/module.c`. `in_python` does the same for a module that was compiled without that.
"""

import ctypes
from collections.abc import Callable
from ctypes import c_double, c_size_t, c_void_p
from functools import partial

from phimos.evaluator import osdi

_WORD = 8


class Job(ctypes.Structure):
    """The loop's argument. `module.c` has the same fields."""

    _fields_ = (
        ("instance", c_void_p),
        ("request", c_void_p),
        ("set_up_result", c_void_p),
        ("temp_k", c_double),
        ("models", c_void_p),  # the address of each card's model
        ("model_count", c_size_t),
        (
            "biases",
            c_void_p,
        ),  # rows of the pin voltages with a zero for ground, and two inner nodes
        ("bias_count", c_size_t),
        ("slots", c_void_p),  # the addresses, within the instance, of what is wanted
        ("slot_count", c_size_t),
        ("results", c_void_p),  # [bias, slot, card]
        ("bias_words", c_size_t),
    )


BIAS_WORDS = 7
Loop = Callable[[Job], None]


def in_python(module: osdi.Descriptor, job: Job) -> None:
    """Fill `job.results`."""
    set_up, evaluate = module.set_up_instance, module.evaluate
    request = osdi.OsdiSimInfo.from_address(job.request)
    slots = [
        c_double.from_address(at) for at in (c_size_t * job.slot_count).from_address(job.slots)
    ]
    size = job.bias_count * job.slot_count * job.model_count
    results = (c_double * size).from_address(job.results)
    for place, model in enumerate((c_size_t * job.model_count).from_address(job.models)):
        set_up(None, job.instance, model, job.temp_k, 4, job.request, job.set_up_result)
        for bias in range(job.bias_count):
            request.voltages = job.biases + bias * job.bias_words * _WORD
            evaluate(None, job.instance, model, job.request)
            for slot in slots:
                results[place] = slot.value
                place += job.model_count


def fastest_loop(library: ctypes.CDLL) -> Loop:
    """The compiled file's own loop, if it has one."""
    if not hasattr(library, "point_loop"):
        return partial(in_python, osdi.descriptor(library))
    loop = library.point_loop
    loop.argtypes, loop.restype = [ctypes.POINTER(Job)], None
    return loop
