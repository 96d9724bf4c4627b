"""The command line. Each command is a thin `command` function in the module of its name."""

import atexit
import codecs
import gc
import logging
import signal
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from phimos.errors import PhimosError, PhimosWarning

COMMANDS = (
    "run",
    "compare",
    "doctor",
    "build",
    "verify",
    "sweep",
    "ngspice",
    "inspect",
    "vth",
    "extract",
    "spread",
    "clone",
    "pdk",
    "score",
    "table",
    "baseline",
    "check",
)

_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
# These hand ngspice what they do not know: `phimos ngspice` every argument, --help too.
_PASS_THROUGH: dict[str, dict[str, Any]] = {
    "ngspice": {
        "add_help_option": False,
        "context_settings": {"ignore_unknown_options": True, "allow_interspersed_args": False},
    },
    "run": {"context_settings": {"ignore_unknown_options": True, "help_option_names": ["--help"]}},
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"phimos {version('phimos')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Build, prove and fit a surface-potential MOSFET model for ngspice.

    Values take SPICE suffixes, as in --l 0.13u. The exit status is 0 if all is well, 1 if a check
    failed, and 2 for bad input or a missing tool.
    """


def _application(arguments: list[str]) -> typer.Typer:
    # Plain help: importing rich would double the time that it takes.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        settings = _PASS_THROUGH.get(name, {})
        app.command(name, **settings)(import_module(f"phimos.cli.{name}").command)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"phimos: warning: {message}", file=sys.stderr)


def _printable(error: UnicodeError) -> tuple[bytes, int]:
    """Neither a name that is not UTF-8, nor a terminal that lacks µ or °, may stop a job."""
    from phimos.files import readable

    assert isinstance(error, UnicodeEncodeError)
    encoding = "utf-8" if error.encoding == "utf-8" else "ascii"
    text = readable(error.object[error.start : error.end])
    return text.encode(encoding, "backslashreplace"), error.end


def _leave(number: int, _frame: object) -> None:
    """Unwind as after Ctrl-C, so that temporary files and simulators go too."""
    for each in _ENDING_SIGNALS:
        signal.signal(each, lambda *_: None)
    sys.exit(128 + number)


def main() -> None:
    """Run the command that `sys.argv` names, and exit."""
    # Most objects are the libraries', and live to the end. Searching them took a tenth of the time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for number in _ENDING_SIGNALS:
        # Under nohup, a hang-up stays ignored.
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _leave)
    codecs.register_error("phimos", _printable)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="phimos")
    # It would tell of its font cache and its folder of settings.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("default", PhimosWarning)
        warnings.showwarning = _show_warning
        try:
            _application(sys.argv[1:])(prog_name="phimos")
        except (PhimosError, OSError) as error:
            print(f"phimos: error: {error}", file=sys.stderr)
            sys.exit(2)
