"""Rank tests: between runs on one function, and between mean results across functions.

The tests across functions follow Demšar (2006), Statistical comparisons of classifiers over multiple
data sets.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import scipy  # Its `stats` is slow to load, and loads on first use.

SIGNIFICANCE = 0.05
Verdict = Literal["better", "same", "worse"]
Sample = Sequence[float]


class RankSum(NamedTuple):
    p_value: float
    verdict: Verdict


class SignedRank(NamedTuple):
    r_plus: float
    """The ranks of the functions on which the baseline is beaten."""
    r_minus: float
    p_value: float


class Friedman(NamedTuple):
    ranks: list[float]
    statistic: float
    p_value: float


def _verdict(p_value: float, lower: bool) -> Verdict:
    if p_value >= SIGNIFICANCE:
        return "same"
    return "better" if lower else "worse"


def rank_sums(samples: Sequence[Sample], baseline: Sample) -> list[RankSum]:
    """Each sample against the baseline, by the two-sided Wilcoxon rank-sum (Mann-Whitney) test."""
    tests = [RankSum(1.0, "same")] * len(samples)
    # SciPy costs by the call, and picks one method for a whole batch by its sizes and ties.
    batches = defaultdict(list)
    for position, sample in enumerate(samples):
        distinct = len({*sample, *baseline})
        if distinct > 1:
            batches[len(sample), distinct < len(sample) + len(baseline)].append(position)
    for (size, _), positions in batches.items():
        batch = scipy.stats.mannwhitneyu([samples[position] for position in positions], [baseline], axis=1)
        for position, u, p_value in zip(positions, batch.statistic, batch.pvalue.tolist(), strict=True):
            tests[position] = RankSum(p_value, _verdict(p_value, u < size * len(baseline) / 2))
    return tests


def places(samples: Sequence[Sample]) -> list[int]:
    """For each sample, 1 + the number of others that are significantly better."""
    found = [1] * len(samples)
    for first, baseline in enumerate(samples):
        for second, test in enumerate(rank_sums(samples[first + 1 :], baseline), first + 1):
            found[first] += test.verdict == "better"
            found[second] += test.verdict == "worse"
    return found


def top_k(functions: Sequence[Sequence[Sample]]) -> list[list[int]]:
    """For each algorithm and K = 1, 2, ...: on how many functions its place is K or better."""
    table = np.array([places(samples) for samples in functions])
    return (table.T[:, :, None] <= np.arange(1, table.shape[1] + 1)).sum(axis=1).tolist()


def signed_rank(means: Sample, baseline: Sample) -> SignedRank:
    """The two-sided Wilcoxon signed-rank test. Ranks of equal means go half to each side."""
    gains = np.divide(baseline, 2) - np.divide(means, 2)  # Halved, so that no difference overflows.
    ranks = scipy.stats.rankdata(np.abs(gains))
    r_plus = float(ranks[gains > 0].sum() + ranks[gains == 0].sum() / 2)
    p_value = float(scipy.stats.wilcoxon(gains, zero_method="zsplit").pvalue) if gains.any() else 1.0
    return SignedRank(r_plus, float(ranks.sum()) - r_plus, p_value)


def friedman(means: Sequence[Sample]) -> Friedman:
    """`means` has a row a function and a column an algorithm. The statistic is corrected for ties.

    This is `scipy.stats.friedmanchisquare`, which itself refuses two algorithms and a table of ties.
    """
    ranks = scipy.stats.rankdata(means, axis=1)
    algorithms = ranks.shape[1]
    centred = ranks - (algorithms + 1) / 2
    if not centred.any():
        return Friedman(ranks.mean(axis=0).tolist(), 0.0, 1.0)
    statistic = float((algorithms - 1) * np.square(centred.sum(axis=0)).sum() / np.square(centred).sum())
    return Friedman(
        ranks.mean(axis=0).tolist(), statistic, float(scipy.stats.chi2.sf(statistic, algorithms - 1))
    )


class RankDifference(NamedTuple):
    z: float
    """Positive where the baseline ranks worse."""
    p_value: float
    adjusted_p_value: float
    verdict: Verdict


def holm(ranks: Sample, baseline: int, functions: int) -> dict[int, RankDifference]:
    """Each other algorithm's mean Friedman rank against the baseline's, with Holm's correction."""
    error = math.sqrt(len(ranks) * (len(ranks) + 1) / (6 * functions))
    scores = {
        other: (ranks[baseline] - rank) / error for other, rank in enumerate(ranks) if other != baseline
    }
    tests = {}
    adjusted = 0.0
    for rejected, (other, z) in enumerate(sorted(scores.items(), key=lambda item: -abs(item[1]))):
        p_value = float(2 * scipy.stats.norm.sf(abs(z)))
        adjusted = min(1.0, max(adjusted, (len(scores) - rejected) * p_value))
        tests[other] = RankDifference(z, p_value, adjusted, _verdict(adjusted, z > 0))
    return dict(sorted(tests.items()))
