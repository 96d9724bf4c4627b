"""Any library's transistor as a `Model`."""

import re

import pytest

from phimos import Card, Device, InputError
from phimos.card.model import Model, open_model
from phimos.jobs.cards import chosen_models

BINS = """\
.model core.0 nmos level=54 lmin=0.1u lmax=1u wmin=0.1u wmax=100u vth0={0.4+shift}
.model core.1 nmos level=54 lmin=1u lmax=100u wmin=0.1u wmax=100u vth0={0.6+shift}
"""
LIBRARY = """\
.lib tt
.option scale=1u reltol=0.1
.param shift=0
.include "parts/fets.inc"
.endl
.lib ss
.param shift=0.1
.endl
"""
FETS = """\
.include bins.inc
.subckt fet d g s b w=1 l=1
.param ng=1
m1 d g s b core w={w} l={l} nf={ng}
.ends
.subckt load a b
r1 a b 1k
.ends
"""


@pytest.fixture
def library(saved):
    saved(BINS, "parts/bins.inc")
    saved(FETS, "parts/fets.inc")
    return saved(LIBRARY)


@pytest.fixture
def current_a(ngspice):
    def run(lines):
        said = ngspice(f"{lines}\nvd d 0 1", "op", "print i(vd)")
        return -float(re.search(r"i\(vd\) = (\S+)", said)[1])

    return run


def diode(model, device):
    return model.netlist + model.instance("1", ["d", "d", "0", "0"], device)


@pytest.mark.parametrize("name", ["fet", "core"])
@pytest.mark.parametrize("l_um", [0.5, 2])
def test_a_model_gives_the_current_of_a_netlist(library, current_a, name, l_um):
    expected = current_a(f".lib {library} tt\nx1 d d 0 0 fet w=4 l={l_um} ng=2")
    model = open_model(library, "tt", name)
    assert current_a(diode(model, Device(4e-6, l_um * 1e-6, nf=2))) == pytest.approx(expected)
    assert "reltol" not in model.netlist


def test_parameters_can_be_changed(library, current_a):
    model, device = open_model(library, "tt", "FET"), Device(1e-6, 2e-6)
    slow = model.with_parameters(shift=0.1)
    assert current_a(diode(slow, device)) < 0.8 * current_a(diode(model, device))


def test_switches_come_from_the_design_file_beside_a_library(saved, current_a):
    path = saved(BINS, "foundry.ngspice")
    design = saved("* switches\n.param\n+ shift=0\n", "design.ngspice")
    model = open_model(path)
    assert design in model.files
    assert current_a(diode(model, Device(1e-6, 2e-6))) > 0
    assert design not in open_model(saved(f".param shift=1\n{BINS}", "own.ngspice")).files


@pytest.mark.parametrize(
    ("section", "device", "message"),
    [
        (None, "fet", "choose one with --section: tt, ss"),
        ("tt", None, "several models in section tt; name one of: core, fet"),
        ("tt", "fat", "no model 'fat' in section tt; name one of: fet"),
        ("tt", "load", "load is not a transistor"),
        ("ss", None, "no transistor's .model or .subckt in section ss"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(library, section, device, message):
    with pytest.raises(InputError, match=message):
        chosen_models(library, device, section=section)


def test_an_argument_that_a_subcircuit_lacks_is_refused(library):
    with pytest.raises(InputError, match="fet has no argument 'ad'"):
        diode(open_model(library, "tt", "fet"), Device(1e-6, 1e-6, ad_m2=1e-12))


def test_a_file_and_its_card_in_memory_are_the_same_transistor(saved, current_a):
    circuit = "title\n.model n phimos tox=3n\n.option scale=1u\nvd d 0 5\n.temp 80\n.op\n.end"
    [model], device = chosen_models(saved(circuit), None), Device(1e-6, 1e-6)
    assert model.path and model.card == Card("n", {"tox": 3e-9})
    expected = current_a(diode(Model.of_card(model.card), device))
    assert current_a(diode(model, device)) == pytest.approx(expected, rel=1e-9)
