"""Which tools phimos uses."""

from dataclasses import replace

from phimos.tools.c_compiler import find_c_compiler
from phimos.tools.cache import remove_damaged_entries
from phimos.tools.find import Tools, find_tools


def doctor() -> Tools:
    """The paths `openvaf`, `ngspice` and `libngspice`, and their `versions` by the same names.

    Each tool has just compiled or simulated a small model; `ToolError` says what is missing.
    `cc` is the C compiler, or None.
    Damaged entries of the cache are removed, with a warning.

    For example, `doctor().versions["ngspice"]`.
    """
    remove_damaged_entries()
    return replace(find_tools(), cc=find_c_compiler())
