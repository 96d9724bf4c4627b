"""Effects keep to their headers, and a Variant gives the numbers of `phimos` or refuses."""

import re
import shutil

import numpy as np
import pytest

from phimos import Device, read_card
from phimos.curve import CURRENTS
from phimos.errors import InputError
from phimos.evaluator import osdi
from phimos.evaluator.evaluator import PIN_CHARGES, Evaluator
from phimos.render.module import Variant, fitting_variant, leanest_variant, render
from phimos.resources import NETLISTS_DIR, VA_DIR
from phimos.tools.compile import compile_model, compile_source

FITTED = read_card(NETLISTS_DIR / "sg13g2_pmos.lib")
DEVICE = Device(2e-6, 0.15e-6, 85, 2, 3, 0.4e-12, 0.7e-12, 2.8e-6, 5.4e-6)
BIASES = np.random.default_rng(0).uniform(-1.2, 0.3, (100, 4))


def edited(tmp_path, name, *changes):
    shutil.copytree(VA_DIR, tmp_path / "va")
    path = tmp_path / "va" / name
    text = path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return tmp_path / "va"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("(Cox + Cef)", "(Cox + Cef * Psi)")], "reads Psi, which the header"),
        ([("Vdep * (", "(")], "has Vdep, which its code lacks"),
        ([("dVth = dVth", "Psi = 0.0; dVth = dVth")], "sets Psi, which the header"),
        ([("(Cox + Cef)", "V(b_ds) * Cox")], "uses b_ds"),
        ([("Vdep", "Nonsense")], "reads Nonsense, which nothing has set"),
        ([("Vdep", "xg")], "reads xg, which nothing has set"),  # only later
        ([("Vdep", "Ksc")], "reads Ksc, which nothing has set"),  # only for some cards
        ([("Wf", "Psi")], "reads Psi, which nothing has set"),  # not yet in the set-up
        ([("real Cef", "real Idle, Cef"), ("+ Cef", "+ Idle")], "reads Idle, which nothing"),
    ],
)
def test_an_effect_is_held_to_its_header(tmp_path, changes, message):
    va_dir = edited(tmp_path, "templates/effects/narrow_width.va.j2", *changes)
    with pytest.raises(InputError, match=f"narrow_width.va.j2: .*{message}"):
        render(va_dir=va_dir)


def test_what_only_a_channel_sets_needs_a_default(tmp_path):
    va_dir = edited(tmp_path, "templates/effects/channel_current.va.j2", ("Ids = 0.0", "Ids"))
    with pytest.raises(InputError, match="reads Ids, which nothing has set"):
        render(va_dir=va_dir)


def test_a_variant_cannot_lack_what_others_read():
    with pytest.raises(InputError, match="reads Klat, which nothing has set"):
        render(Variant().without("threshold"))


def test_the_leanest_variant_follows_defaults_and_laws():
    def effects(**changes):
        return leanest_variant("lean", [FITTED.updated(**changes)]).effects

    assert "gate_depletion" not in effects()
    assert "gate_depletion" in effects(pgd1=0.01)
    off = {name: 0 for name in FITTED.given if name.startswith(("dibl", "dits_", "kb"))}
    assert "bias_shift" not in effects(**off, dits=0)
    assert "bias_shift" in effects(**off | {"kb1_l": 0.1}, dits=0)


def values(path, card, names):
    evaluator = Evaluator(path)
    evaluator.use(card.given)
    return evaluator.values(DEVICE, BIASES, names)


@pytest.mark.parametrize(
    "variant", [leanest_variant("lean", [FITTED]), fitting_variant()], ids=lambda each: each.name
)
def test_a_variant_gives_the_same_numbers_with_no_inner_node(variant):
    path = compile_source(render(variant), variant.name)
    assert osdi.descriptor(osdi.load(path)).node_count == 4
    for names, floor in [(CURRENTS, 1e-18), (PIN_CHARGES, 1e-28), (("sth",), 1e-40)]:
        expected = values(compile_model(), FITTED, names)
        np.testing.assert_allclose(values(path, FITTED, names), expected, 1e-10, floor)


def test_a_variant_refuses_an_effect_that_it_lacks():
    path = compile_source(render(leanest_variant("lean", [FITTED])), "lean")
    with pytest.raises(InputError):
        values(path, FITTED.updated(sc1=5), CURRENTS)


def test_comments_cite_equations_that_the_manual_has():
    pages = "".join(page.read_text() for page in sorted(VA_DIR.parent.glob("docs/model*.md")))
    numbers = re.findall(r"\\tag\{(.*?)\}", pages)
    assert len(numbers) == len(set(numbers))
    comments = "".join(re.findall(r"/[/*].*", render()))
    assert set(re.findall(r"\((\d+\.\d+)\)", comments)) == set(numbers)


@pytest.mark.parametrize("change", [{"mueph0": 0.3}, {"ninvd": 0.01}, {"covdep": 0}])
def test_a_variant_refuses_what_it_took_for_granted(change):
    path = compile_source(render(leanest_variant("lean", [FITTED])), "lean")
    with pytest.raises(InputError):
        values(path, FITTED.updated(**change), CURRENTS)
    both = leanest_variant("lean", [FITTED, FITTED.updated(**change)])
    assert not change.keys() & dict(both.fixed)
    assert ("overlap_depletion" in both.always) == ("covdep" not in change)
