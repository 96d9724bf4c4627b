"""The errors and the warning that phimos shows to its users."""

from os import PathLike


class PhimosError(Exception):
    """A problem that the user can act on. The command line prints it and exits with status 2."""


class InputError(PhimosError):
    """Bad input, reported as `file:line: cause`."""

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        place = ":".join(str(part) for part in (path, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)


class ToolError(PhimosError):
    """OpenVAF or ngspice is missing or does not work."""


class SimulationError(PhimosError):
    """ngspice crashed, ran out of time or did not converge."""


class PhimosWarning(UserWarning):
    """Input that works but deserves a second look."""
