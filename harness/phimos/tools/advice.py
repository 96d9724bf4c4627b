"""What to install on this system, when no ngspice works."""

import platform

_FROM_SOURCE = (
    "build ngspice 44 or later from source twice: with `./configure --enable-osdi` for the "
    "program, and with `--with-ngshared` added for the library"
)
_APT = "sudo apt install ngspice libngspice0"
_FIRST_UBUNTU = "24.04"


def ngspice_advice() -> str:
    """The steps for this system."""
    return (
        f"phimos needs ngspice 42 or later with OSDI, as a program and as a shared library.\n"
        f"{_steps()}.\n"
        "PHIMOS_NGSPICE and PHIMOS_LIBNGSPICE name the two if they are in an unusual place."
    )


def _steps() -> str:
    if platform.system() == "Darwin":
        return "With Homebrew: brew install ngspice libngspice"
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        release = {}
    family = {release.get("ID"), *release.get("ID_LIKE", "").split()}
    if "ubuntu" in family:
        # Systems that derive from Ubuntu have their own numbers, but keep its names.
        is_old = release.get("UBUNTU_CODENAME") in ("bionic", "focal", "jammy") or (
            release["ID"] == "ubuntu" and release.get("VERSION_ID", _FIRST_UBUNTU) < _FIRST_UBUNTU
        )
        if is_old:
            return f"This Ubuntu's is too old. Move to Ubuntu {_FIRST_UBUNTU}, or {_FROM_SOURCE}"
        return f"On Ubuntu {_FIRST_UBUNTU} and later: {_APT}"
    if "debian" in family:
        if release.get("VERSION_CODENAME") == "bookworm":
            return f"Debian 12's own has no OSDI. With backports: {_APT} -t bookworm-backports"
        return f"On Debian 13 and later: {_APT}"
    if "fedora" in family:
        return f"On Fedora: sudo dnf install ngspice libngspice. If that one fails, {_FROM_SOURCE}"
    return f"Install your system's packages of both, or {_FROM_SOURCE}"
