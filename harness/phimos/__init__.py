"""phimos: a surface-potential MOSFET model, and the tool that builds, proves and fits it.

The names in `__all__` are the public interface. They load on first use, which keeps the command
line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from phimos import notebook as _notebook
from phimos.errors import InputError, PhimosError, PhimosWarning, SimulationError, ToolError

if TYPE_CHECKING:
    from phimos.card.card import Card
    from phimos.curve import Curve, Device
    from phimos.curves import Curves
    from phimos.jobs.baseline import check_baseline, record_baseline
    from phimos.jobs.build import build_library
    from phimos.jobs.cards import read_card, read_cards
    from phimos.jobs.clone import clone_model
    from phimos.jobs.compare import compare
    from phimos.jobs.dataset import Dataset
    from phimos.jobs.discrete import clone_discrete, extract_discrete
    from phimos.jobs.doctor import doctor
    from phimos.jobs.extract import extract_card
    from phimos.jobs.inspect import inspect_data
    from phimos.jobs.ngspice import run_ngspice
    from phimos.jobs.pdk import clone_pdk
    from phimos.jobs.pyspice import add_mosfet, pyspice_simulator
    from phimos.jobs.run import run
    from phimos.jobs.score import score_card
    from phimos.jobs.spread import extract_spread
    from phimos.jobs.sweep import sweep
    from phimos.jobs.table import write_table
    from phimos.jobs.verify import verify_card
    from phimos.jobs.vth import extract_thresholds

__all__ = [
    "Card",
    "Curve",
    "Curves",
    "Dataset",
    "Device",
    "InputError",
    "PhimosError",
    "PhimosWarning",
    "SimulationError",
    "ToolError",
    "add_mosfet",
    "build_library",
    "check_baseline",
    "clone_discrete",
    "clone_model",
    "clone_pdk",
    "compare",
    "doctor",
    "extract_card",
    "extract_discrete",
    "extract_spread",
    "extract_thresholds",
    "inspect_data",
    "pyspice_simulator",
    "read_card",
    "read_cards",
    "record_baseline",
    "run",
    "run_ngspice",
    "score_card",
    "sweep",
    "verify_card",
    "write_table",
]

_MODULE_OF = {
    "Card": "card.card",
    "Curve": "curve",
    "Curves": "curves",
    "Dataset": "jobs.dataset",
    "Device": "curve",
    "add_mosfet": "jobs.pyspice",
    "build_library": "jobs.build",
    "check_baseline": "jobs.baseline",
    "clone_discrete": "jobs.discrete",
    "clone_model": "jobs.clone",
    "clone_pdk": "jobs.pdk",
    "compare": "jobs.compare",
    "doctor": "jobs.doctor",
    "extract_card": "jobs.extract",
    "extract_discrete": "jobs.discrete",
    "extract_spread": "jobs.spread",
    "extract_thresholds": "jobs.vth",
    "inspect_data": "jobs.inspect",
    "pyspice_simulator": "jobs.pyspice",
    "read_card": "jobs.cards",
    "read_cards": "jobs.cards",
    "record_baseline": "jobs.baseline",
    "run": "jobs.run",
    "run_ngspice": "jobs.ngspice",
    "score_card": "jobs.score",
    "sweep": "jobs.sweep",
    "verify_card": "jobs.verify",
    "write_table": "jobs.table",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'phimos' has no attribute {name!r}")
    return getattr(import_module(f"phimos.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_notebook.sweep = lambda *given, **named: import_module("phimos.jobs.sweep").sweep(*given, **named)
