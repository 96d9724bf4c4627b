"""The project guards its own cards, and the baselines that users have stored."""

from pathlib import Path

import pytest

from phimos import Card, check_baseline
from phimos.baseline.file import read_baseline
from phimos.baseline.quantities import FIGURES
from phimos.report.baseline import check_summary
from phimos.resources import NETLISTS_DIR

HERE = Path(__file__).parent


@pytest.mark.parametrize("card", sorted(NETLISTS_DIR.glob("*.lib")), ids=lambda path: path.stem)
def test_a_shipped_card_matches_its_baseline(card):
    """After a change that is meant, `make baselines` records them again."""
    result = check_baseline(card, HERE / "shipped" / f"{card.stem}.json")
    assert result.passed and not result.notes, check_summary(result)


def test_version_1_still_opens_and_means_the_same():
    """Never record this file again."""
    [record] = read_baseline(HERE / "version1.json")
    stored = [(trace, name) for trace in record.traces for name in trace.figures]
    assert len({name for _, name in stored}) == 6
    for trace, name in stored:
        assert FIGURES[name].of(trace.curve) == pytest.approx(trace.figures[name], rel=1e-5, abs=0)
    changed = Card(record.card.name, {**record.card.given, "tox": 4e-9, "cj": 1e-3})
    result = check_baseline(changed, HERE / "version1.json")
    assert result.curve_count == len(record.traces) == len({drift.curve for drift in result.drifts})
