"""`verify` simulates the user's own file, and fails where a netlist reads it otherwise."""

import pytest

from phimos.jobs.cards import checked_cards
from phimos.verify.card_text import check_card_text
from phimos.verify.equations.group import small_signal_checks
from phimos.verify.equations.sweeps import sweep_checks, sweep_pairs


class Listening:
    def __init__(self, simulator):
        self._simulator, self.netlists = simulator, []

    def run(self, runs, **options):
        runs = list(runs)
        self.netlists += [run.netlist for run in runs]
        return self._simulator.run(runs, **options)


def test_the_benches_include_the_file_and_the_reference_takes_its_values(simulator, tmp_path):
    (tmp_path / "base.inc").write_text(".param oxide=2.5n\n")
    section = ".lib {0}\n.include base.inc\n.model nch phimos tox={{oxide*{1}}} conois=1\n.endl\n"
    (tmp_path / "corners.lib").write_text(section.format("tt", 1) + section.format("ss", 1.04))
    [reading] = checked_cards(tmp_path / "corners.lib", None, section="ss")
    assert reading.card.given["tox"] == pytest.approx(2.6e-9, rel=1e-12)

    listening = Listening(simulator)
    checks = [
        *check_card_text(listening, [reading]).checks,
        *sweep_checks(reading.card, sweep_pairs(listening, reading, [27.0])),
        *small_signal_checks(listening, reading),
    ]
    assert [check for check in checks if not check.passed] == []
    assert listening.netlists
    assert all(".include" in text and "tox=" not in text for text in listening.netlists)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (".model pch phimos(type=-1 tox=3n)\n", 1),
        ("* title\n.model nch phimos\n+ lp=0.02\u03bc\n", 3),
        ("\ufeff.model nch phimos tox=3n\n", 1),
    ],
    ids=["bracket", "Greek mu", "byte order mark"],
)
def test_a_misread_card_fails_at_its_line(simulator, tmp_path, text, line):
    (tmp_path / "card.lib").write_text(text, encoding="utf-8")
    [check] = check_card_text(simulator, checked_cards(tmp_path / "card.lib", None)).checks
    assert not check.passed
    assert f"card.lib:{line}: " in check.detail
