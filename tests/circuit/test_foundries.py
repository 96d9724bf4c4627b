"""Benches on the foundries' whole libraries give the results in their heads, which ngspice gave."""

from pathlib import Path

import pytest

from benchmarks import foundries
from phimos.tools.find import find_ngspice

BENCHES = Path(__file__).parent / "benches"


def run_bench(desk, name, request):
    kit = name.partition("/")[0]
    if kit == "gf180mcu":
        request.getfixturevalue("data_dir")
    foundry = getattr(foundries, kit.removesuffix("-binned"))()
    folder = foundry.folder.with_name("models") if "binned" in kit else foundry.folder
    settings = ["set num_threads=1", *(f"osdi {find_ngspice().loadable(o)}" for o in foundry.osdi)]
    settings += ["set ngbehavior=hsa"] if "sky130" in kit else []
    (desk.folder / ".spiceinit").write_text("\n".join([*settings, ""]))
    text = (BENCHES / f"{name}.cir").read_text()
    (desk.folder / "test.cir").write_text(text.replace("LIBDIR", str(folder)))
    return desk.phimos(everywhere=True)


@pytest.mark.parametrize(
    ("name", "replaced", "expected"),
    [
        ("sky130/option_scale", 2, {"fall": 46.6e-12}),
        ("sky130/save_path", 0, {"gm_mid": 419e-6}),
        ("sky130/savecurrents", 0, {"drain": 27.15e-6}),
        ("sky130-binned/corner_include", 1, {"v(d)": 1.528}),
        ("gf180mcu/alter_path", 0, {"v(d)": 0.3475, "v(d) (2)": 0.1756}),
    ],
)
def test_a_bench_gives_the_foundry_s_result(desk, request, name, replaced, expected):
    ours = run_bench(desk, name, request)
    assert ours.values == pytest.approx(expected, rel=0.01, abs=0)
    assert ours.summary.replaced == replaced


def test_a_size_that_the_foundry_refuses_stays_refused(desk, request):
    assert (
        "could not find a valid modelname" in run_bench(desk, "sky130/illegal_size", request).said
    )
