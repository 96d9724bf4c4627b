"""The part of the OSDI binary interface that is needed to set up and evaluate one module."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_uint32, c_void_p
from pathlib import Path

CALCULATE_CURRENTS = 1
CALCULATE_CHARGES = 2
CALCULATE_OUTPUTS = 32
ACCESS_SET = 1
ACCESS_INSTANCE = 4
TYPE_MASK = 3
TYPE_INTEGER = 1
# Stands for ground in a pair of nodes, and for the offset of what a module lacks
NONE = 2**32 - 1

SetUpInstance = CFUNCTYPE(None, *[c_void_p] * 3, c_double, c_uint32, c_void_p, c_void_p)
Evaluate = CFUNCTYPE(c_uint32, c_void_p, c_void_p, c_void_p, c_void_p)


class OsdiNode(ctypes.Structure):
    """A pin or an inner node, with the places in an instance of its current and its charge."""

    _fields_ = (
        ("name", c_char_p),
        ("units", c_char_p),
        ("current_units", c_char_p),
        ("current_offset", c_uint32),
        ("charge_offset", c_uint32),
        ("limit_offsets", c_uint32 * 2),
        ("is_flow", ctypes.c_bool),
    )


class OsdiParamOpvar(ctypes.Structure):
    """A parameter or an operating-point output."""

    _fields_ = (
        ("names", POINTER(c_char_p)),
        ("alias_count", c_uint32),
        ("description", c_char_p),
        ("units", c_char_p),
        ("flags", c_uint32),
        ("length", c_uint32),
    )


class SimulatorParameters(ctypes.Structure):
    """Two lists of names and values that `$simparam` searches."""

    _fields_ = (
        ("names", POINTER(c_char_p)),
        ("values", c_void_p),
        ("text_names", POINTER(c_char_p)),
        ("texts", c_void_p),
    )


class OsdiSimInfo(ctypes.Structure):
    """What `evaluate` is asked for, and where the node voltages are."""

    _fields_ = (
        ("parameters", SimulatorParameters),
        ("time_s", c_double),
        ("voltages", c_void_p),
        ("previous_state", c_void_p),
        ("next_state", c_void_p),
        ("flags", c_uint32),
    )


class SetupResult(ctypes.Structure):
    """Non-zero fields mean that the module refused its parameters."""

    _fields_ = (("flags", c_uint32), ("error_count", c_uint32), ("errors", c_void_p))


class Descriptor(ctypes.Structure):
    """The head of a module's descriptor, which is the same in OSDI 0.3 to 0.5."""

    _fields_ = (
        ("name", c_char_p),
        ("node_count", c_uint32),
        ("terminal_count", c_uint32),
        ("nodes", POINTER(OsdiNode)),
        ("jacobian_count", c_uint32),
        ("jacobian", c_void_p),
        ("collapsible_count", c_uint32),
        ("collapsible", POINTER(c_uint32 * 2)),
        ("collapsed_offset", c_uint32),
        ("noise_sources", c_void_p),
        ("noise_count", c_uint32),
        ("parameter_count", c_uint32),
        ("instance_parameter_count", c_uint32),
        ("output_count", c_uint32),
        ("quantities", POINTER(OsdiParamOpvar)),
        ("node_map_offset", c_uint32),
        ("jacobian_pointers_offset", c_uint32),
        ("state_count", c_uint32),
        ("state_offset", c_uint32),
        ("bound_step_offset", c_uint32),
        ("instance_bytes", c_uint32),
        ("model_bytes", c_uint32),
        ("access", CFUNCTYPE(c_void_p, c_void_p, c_void_p, c_uint32, c_uint32)),
        ("set_up_model", CFUNCTYPE(None, c_void_p, c_void_p, c_void_p, c_void_p)),
        ("set_up_instance", SetUpInstance),
        ("evaluate", Evaluate),
    )


# A module logs through this pointer, and would crash on a null one. Its flags tell us enough.
_IGNORE_MESSAGE = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32)(lambda *_: None)


def load(path: Path) -> ctypes.CDLL:
    """A compiled file, ready to be called."""
    library = ctypes.CDLL(str(path))
    c_void_p.in_dll(library, "osdi_log").value = ctypes.cast(_IGNORE_MESSAGE, c_void_p).value
    return library


def descriptor(library: ctypes.CDLL) -> Descriptor:
    """The first module of a compiled file."""
    return Descriptor.in_dll(library, "OSDI_DESCRIPTORS")
