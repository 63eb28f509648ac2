"""The statistics against worked examples published elsewhere, and against SciPy one call at a time."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from nioa.studies.stats import ranks
from nioa.studies.stats.summary import Moments, agreement, moments

# Demšar (2006), Table 6: the AUC, in thousandths, of C4.5, C4.5+m, C4.5+cf and C4.5+m+cf on 14 data sets.
# The table prints 975 twice in the 13th row but ranks the two apart.
DEMSAR = -np.array(
    [
        [763, 599, 954, 628, 882, 936, 661, 583, 775, 1000, 940, 619, 972, 957],
        [768, 591, 971, 661, 888, 931, 668, 583, 838, 1000, 962, 666, 981, 978],
        [771, 590, 968, 654, 886, 916, 609, 563, 866, 1000, 965, 614, 975.1, 946],
        [798, 569, 967, 657, 898, 931, 685, 625, 875, 1000, 962, 669, 975, 970],
    ]
)


def test_friedman_gives_demsars_ranks():
    test = ranks.friedman(DEMSAR.T)
    assert test.ranks == approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    # Demšar's 9.28 is without the correction for ties; these are R's figures, from SciPy's test suite.
    assert (test.statistic, test.p_value) == approx((10.2283464566929, 0.0167215803284414))


def test_holm_gives_demsars_table():
    tests = ranks.holm(ranks.friedman(DEMSAR.T).ranks, baseline=0, functions=14).values()
    assert [test.z for test in tests] == approx([2.342, 0.512, 2.416], abs=1e-3)
    assert [test.p_value for test in tests] == approx([0.019, 0.607, 0.016], abs=2e-3)
    assert [test.verdict for test in tests] == ["better", "same", "better"]


def test_holm_steps_down_and_never_adjusts_a_larger_p_below_a_smaller():
    tests = ranks.holm([3.143, 2.0, 2.893, 1.964], baseline=0, functions=14)
    assert tests[3].adjusted_p_value == approx(3 * tests[3].p_value)
    assert tests[1].adjusted_p_value == tests[3].adjusted_p_value > 2 * tests[1].p_value
    assert tests[2].adjusted_p_value == tests[2].p_value


def test_signed_rank_gives_demsars_sums():
    test = ranks.signed_rank(DEMSAR[1], DEMSAR[0])
    assert (test.r_plus, test.r_minus) == (93, 12)
    assert test.p_value < 0.05


def test_signed_rank_on_darwins_maize():
    """The worked example of SciPy's manual."""
    gains = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert ranks.signed_rank([0] * 15, gains) == approx((96, 24, 0.041259765625))


def test_rank_sum_on_ages_at_diagnosis():
    """The worked example of SciPy's manual."""
    assert ranks.rank_sums([[19, 22, 16, 29, 24]], [20, 11, 17, 12]) == [(approx(0.111, abs=5e-4), "same")]


def test_a_batch_of_rank_sums_equals_single_tests():
    rng = np.random.default_rng(0)
    baseline = rng.normal(size=6).tolist()
    samples = [
        rng.normal(shift, size=size).round(digits).tolist()
        for shift in (-3, 0, 3)
        for size in (1, 6, 12)
        for digits in (0, 9)
    ]
    expected = [stats.mannwhitneyu(sample, baseline).pvalue for sample in samples]
    assert [test.p_value for test in ranks.rank_sums(samples, baseline)] == approx(expected)


def test_the_rank_sum_verdict_follows_ranks_not_means():
    assert ranks.rank_sums([[0] * 11 + [1e9]], [1] * 12)[0].verdict == "better"


def test_top_k_counts_places_by_significance():
    low, near, high = [1, 2, 3, 4, 5], [1.5, 2.5, 3.5, 4.5, 5.5], [11, 12, 13, 14, 15]
    assert ranks.top_k([[low, near, high], [high, low, high]]) == [[1, 2, 2], [2, 2, 2], [0, 1, 2]]


@pytest.mark.filterwarnings("error")
def test_ties_everywhere_are_no_difference():
    assert ranks.rank_sums([[0, 0, 0]], [0, 0]) == [(1, "same")]
    assert ranks.signed_rank([0, 0, 0], [0, 0, 0]) == (3, 3, 1)
    assert ranks.friedman([[0, 0, 0], [7, 7, 7]]) == ([2, 2, 2], 0, 1)


def test_friedman_of_two_algorithms_is_the_sign_test():
    test = ranks.friedman([[1, 2]] * 9 + [[2, 1]] + [[3, 3]] * 2)
    assert test.statistic == approx((9 - 1) ** 2 / (9 + 1))


def test_moments_are_exact():
    assert moments([0.1] * 3) == (3, 0.1, 0.0)
    assert moments([1e308, 1.5e308]) == approx((2, 1.25e308, 0.5e308 / 2**0.5))
    assert moments([4.0]).std is None


@pytest.mark.parametrize(
    ("mean", "verdict"), [(115.4, "agrees"), (115.6, "worse"), (84.6, "agrees"), (84.4, "better")]
)
def test_agreement_is_three_standard_errors_and_the_rounding(mean, verdict):
    assert agreement(Moments(4, mean, 6.0), Moments(25, 100.0, 20.0), rounding=0.5) == verdict
