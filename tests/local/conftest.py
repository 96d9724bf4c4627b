"""Transistors of a made-up process, and a cache that has the tools and no card."""

import pytest

from phimos.local import cards
from phimos.local.request import Conditions, Mosfet
from phimos.tools.cache import cache_dir

BSIM4 = """level=54 version=4.8.2 toxe=2.4n toxp=2.1n toxm=2.4n ndep=6e17 xj=60n k1=0.45 k2=0
+ dvt0=0.3 rdsw=200 vsat=1e5 cgso=0.3n cgdo=0.3n cjs=1m cjsws=0.1n cjswgs=0.3n jss=1e-6 rsh=20
+ igcmod=1 pigcd=1 igbmod=1 agidl=1e-9 bgidl=1.5e9 egidl=0.3 alpha0=1e-7 beta0=12"""
NMOS = f"nmos vth0=0.4 u0=0.03 {BSIM4}"
BSIM3_PMOS = "pmos level=8 version=3.3.0 tox=4n vth0=-0.45 u0=100 rdsw=400 cj=1m cjsw=0.2n"
JUNCTIONS = {"ad": 0.4e-12, "as": 0.7e-12, "pd": 2.8e-6, "ps": 3.4e-6}
AT_1V2 = Conditions(27, 1.2)


def mosfet(model=NMOS, **arguments):
    return Mosfet("m", (f".model dut {model}",), tuple({"w": 1e-6, "l": 2e-7, **arguments}.items()))


def card_of(transistor, conditions=AT_1V2):
    return cards.local_cards([transistor], conditions, lambda *_: None)[0]


@pytest.fixture(scope="session")
def cache_without_cards(tmp_path_factory):
    from phimos.local.fit import Fitter
    from phimos.local.module import corrected_module

    Fitter(corrected_module())
    folder = tmp_path_factory.mktemp("cache")
    for entry in cache_dir().iterdir():
        if entry.name != "local":
            (folder / entry.name).symlink_to(entry)
    return folder


@pytest.fixture(scope="module", autouse=True)
def own_cache(cache_without_cards):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PHIMOS_CACHE", str(cache_without_cards))
        yield cache_without_cards


@pytest.fixture(scope="module")
def nmos_card(own_cache):
    card = card_of(mosfet(**JUNCTIONS))
    assert card.refusal == ""
    return card
