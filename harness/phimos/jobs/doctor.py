"""Which tools phimos uses."""

from phimos.tools.cache import remove_damaged_entries
from phimos.tools.find import Tools, find_tools


def doctor() -> Tools:
    """The paths `openvaf`, `ngspice` and `libngspice`, and their `versions` by the same names.

    Each tool has just compiled or simulated a small model; `ToolError` says what is missing.
    Damaged entries of the cache are removed, with a warning.

    For example, `doctor().versions["ngspice"]`.
    """
    remove_damaged_entries()
    return find_tools()
