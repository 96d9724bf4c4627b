"""Which tools phimos uses."""

from phimos.tools.find import Tools, find_tools


def doctor() -> Tools:
    """The paths `openvaf`, `ngspice` and `libngspice`, and their `versions` by the same names.

    Each tool has just compiled or simulated a small model; `ToolError` says what is missing.

    For example, `doctor().versions["ngspice"]`.
    """
    return find_tools()
