"""Splitting made-up shifts, whose σ are known."""

import numpy as np
import pytest

from phimos.errors import InputError
from phimos.spread.families import Size, Transistor
from phimos.spread.layout import Layout
from phimos.spread.library import slow_corner
from phimos.spread.shifts import Shift
from phimos.spread.statistics import doubts, statistics_of
from phimos.spread.variance import split

AREAS_UM2 = (0.25, 2.0, 20.0)


def wafer(dies=40, copies=2, areas=AREAS_UM2, seed=0, apart=0.0, floor=0.0, named=True):
    """Threshold: 20 mV and 4 mV·µm. Mobility: 3 % and 1 %·µm, and lower where threshold is high."""
    normal, shifts = np.random.default_rng(seed).normal, []
    # Few dies would have another σ than that which they are drawn with.
    draws = dies**0.5 * np.linalg.qr(normal(size=(max(dies, 2), 2)))[0]
    for die, (first, second) in enumerate(draws[:dies]):
        common = np.array([0.02 * first, 0.03 * (-0.6 * first + 0.8 * second)])
        for group, area in enumerate(areas):
            mean = common + np.array([0.05 * group + normal(0, apart), 0])
            for copy in range(copies):
                own = normal(0, [np.hypot(0.004 / area**0.5, floor), 0.01 / area**0.5])
                size = Size(area * 1e-6, 1e-6, 1, 1.0)
                transistor = Transistor(size, str(die) * named, f"{die}.{copy}")
                shifts.append(Shift(transistor, group, mean + own, 1.0, 0.01))
    return shifts


def judged(shifts):
    found, left_out = statistics_of(shifts)
    return found, left_out, "\n".join(doubts(found))


def covers(sigma, truth):
    return sigma.low < truth < sigma.high < 2 * truth


def test_a_balanced_layout_gives_the_analysis_of_variance():
    random = np.random.default_rng(0)
    table = random.normal(0, 3, (12, 1)) + random.normal(0, 1, (12, 4))
    found = split(Layout.of(np.repeat([*"abcdefghijkl"], 4), [0] * 48, [4.0] * 48), table.ravel())
    within = table.var(axis=1, ddof=1).mean()
    assert found.mismatch.value == pytest.approx(2 * within**0.5, 0.01)
    assert found.dies.value**2 == pytest.approx(table.mean(axis=1).var(ddof=1) - within / 4, 0.02)
    # χ² with 36 degrees of freedom
    assert found.mismatch.low / found.mismatch.value == pytest.approx(0.813, abs=0.015)
    assert found.mismatch.high / found.mismatch.value == pytest.approx(1.299, abs=0.02)


@pytest.mark.parametrize("copies", [1, 2])
def test_both_shifts_are_split_though_transistors_are_missing(copies):
    shifts = [each for at, each in enumerate(wafer(150, copies)) if at % 7]
    found, left_out, said = judged(shifts)
    assert (left_out, said) == ([], "")
    for parts, dies, mismatch in zip(found.splits, (0.02, 0.03), (0.004, 0.01), strict=True):
        assert covers(parts.dies, dies) and covers(parts.mismatch, mismatch)
    assert found.correlations == pytest.approx((-0.6, 0), abs=0.15)
    threshold, mobility = slow_corner(found, np.array([-1.0, 1.0]))
    current = (0.02**2 + 0.03**2 + 2 * 0.6 * 0.02 * 0.03) ** 0.5
    assert (threshold, mobility - threshold) == pytest.approx((0.06, -3 * current), 0.15)


def test_outliers_are_named_and_do_not_count():
    shifts = wafer()
    # The second lies well within the dies' spread.
    shifts[0].values[0] += 0.3
    shifts[10].values[0] += 0.02
    found, left_out, _ = judged(shifts)
    assert [line.partition(":")[0] for line in left_out] == [
        str(shifts[at].transistor) for at in (0, 10)
    ]
    assert covers(found.splits[0].mismatch, 0.004)


def test_what_is_not_pelgroms_does_not_pass_for_it():
    found, _, said = judged(wafer(apart=0.02))
    assert covers(found.splits[0].mismatch, 0.004) and covers(found.splits[0].dies, 0.0283)
    assert "common to all sizes" in said
    found, _, said = judged(wafer(floor=0.003))
    assert covers(found.splits[0].mismatch, 0.004)
    assert found.splits[0].floor == pytest.approx(0.003, 0.25)
    assert "does not fall with area" in said


@pytest.mark.parametrize("named", [True, False])
def test_one_transistor_a_die_shows_only_the_sum(named):
    found, _, said = judged(wafer(copies=1, areas=[1.0], named=named))
    assert "cannot tell the spread between dies from mismatch, so each σ is given all" in said
    parts = found.splits[0]
    assert (parts.dies.low, parts.mismatch.low) == (0, 0)
    assert parts.dies.value == pytest.approx(parts.mismatch.value)


def test_without_dies_a_mismatch_that_does_not_show_is_at_its_upper_limit():
    found, _, said = judged(wafer(copies=1, areas=[4.0, 20.0], named=False))
    assert "cannot tell" in said and "{die}" in said
    parts = found.splits[0]
    assert covers(parts.dies, 0.02)
    assert parts.mismatch.value == parts.mismatch.high > 0.004


def test_few_dies_are_said_to_be_few():
    found, _, said = judged(wafer(1, 30))
    assert "ss, ff and mc are the same as tt" in said
    assert found.splits[0].dies.high == np.inf and covers(found.splits[0].mismatch, 0.004)
    assert "measure more dies" in judged(wafer(3))[2]
    with pytest.raises(InputError, match="no two like transistors"):
        statistics_of(wafer(1, 1))
