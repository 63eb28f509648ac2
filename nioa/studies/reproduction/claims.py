"""Whether each paper's central claims hold in our runs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import scipy

from nioa.studies.document import Table
from nioa.studies.reproduction.comparison import Comparison, rounded, run_counts
from nioa.studies.result import counted
from nioa.studies.stats import ranks

_Functions = dict[str, Comparison]
"""One algorithm's cells that have runs, by function."""
_Pair = tuple[Comparison, Comparison]

_HOSTS = ("pso-w", "pso-cf", "jade", "jde", "sade", "ba", "tlbo", "de")
_ABLATIONS = ("acos-jade:no-archive", "acos-jade:half", "acos-jade:eigen-only")
_MAS_RIVALS = ("jde", "jade", "clpso", "fips", "fdr-pso", "cpso")
_RANKINGS = (
    ("acos", 30, ("acos-jade",), ("cma-es", "cojade", "jade-eig", "cpi-jade")),
    ("acos", 30, ("acos-jade",), _ABLATIONS),
    (
        "ncs",
        30,
        ("ncs-c",),
        ("phc", "sa", "tabu-search", "scatter-search", "gl-25", "sade", "cma-es", "clpso"),
    ),
    ("mas", 30, ("mas",), _MAS_RIVALS),
    ("mas", 100, ("mas",), _MAS_RIVALS),
    ("mccea", 2, ("mccea", "ccde"), ("bccea", "tccea")),
)
"""Paper, dimension, the algorithms said to lead, in order, and the rest."""
_FEWEST_RUNS = 4
"""With fewer a side, no two samples differ by the rank-sum test."""


def _mean(comparison: Comparison) -> float:
    assert comparison.ours is not None
    return rounded(comparison.ours.mean)


def _published_mean(comparison: Comparison) -> float:
    assert comparison.figure is not None
    return counted(comparison.figure.mean)


def _functions(comparisons: Sequence[Comparison], paper: str, dimension: int, algorithm: str) -> _Functions:
    return {
        each.cell.title: each
        for each in comparisons
        if (each.cell.paper, each.cell.dimension, each.cell.algorithm) == (paper, dimension, algorithm)
        and each.cell.measure == "error"
        and each.ours
    }


def _versus(first: Comparison, second: Comparison) -> tuple[str, ranks.Verdict]:
    """The test that the two cells allow, and what it says of the first."""
    if first.sample and second.sample:
        return "rank-sum", ranks.rank_sums([first.sample], second.sample)[0].verdict
    a, b = first.ours, second.ours
    assert a is not None and b is not None
    if _mean(first) == _mean(second) or a.std is None or b.std is None:
        return "t", "same"
    test = scipy.stats.ttest_ind_from_stats(a.mean, a.std, a.runs, b.mean, b.std, b.runs, equal_var=False)
    return "t", "same" if test.pvalue >= ranks.SIGNIFICANCE else "better" if a.mean < b.mean else "worse"


def _beats(better: int, worse: int, test: ranks.SignedRank, runs: int) -> str:
    significant = test.p_value < ranks.SIGNIFICANCE
    if significant and test.r_plus > test.r_minus and better >= worse:
        return "yes"
    if better > worse:
        return "weakly"
    return "no" if significant or runs >= _FEWEST_RUNS else "open"


def _across_functions(pairs: list[_Pair], mean: Callable[[Comparison], float]) -> ranks.SignedRank:
    return ranks.signed_rank([mean(a) for a, _ in pairs], [mean(b) for _, b in pairs])


def pairwise_claims(comparisons: Sequence[Comparison]) -> Table:
    """To beat another takes a significant test across the functions, and no more losses than wins."""
    claims = [("acos", dimension, f"acos-{host}", host) for dimension in (30, 50) for host in _HOSTS]
    claims += [("acos", 30, "acos-jade", ablation) for ablation in _ABLATIONS]
    rows = []
    for paper, dimension, winner, loser in [*claims, ("ncs", 30, "ncs-c", "phc")]:
        first, second = (_functions(comparisons, paper, dimension, name) for name in (winner, loser))
        pairs = [(first[title], second[title]) for title in first if title in second]
        if not pairs:
            continue
        cells = [each for pair in pairs for each in pair]
        tests, verdicts = zip(*(_versus(a, b) for a, b in pairs), strict=True)
        tally, test = Counter(verdicts), _across_functions(pairs, _mean)
        runs = min(each.ours.runs for each in cells if each.ours)
        rows.append(
            [
                *(f"{winner} beats {loser}", str(dimension), run_counts(cells)),
                ", ".join(sorted(set(tests))),
                f"{tally['better']} / {tally['same']} / {tally['worse']}",
                f"{test.r_plus:g} / {test.r_minus:g}",
                f"{test.p_value:.2g}",
                f"{_across_functions(pairs, _published_mean).p_value:.2g}" if cells[0].figure else "",
                _beats(tally["better"], tally["worse"], test, runs),
            ]
        )
    header = ["Claim", "D", "Runs", "Test", "Better / same / worse", "R+ / R\N{MINUS SIGN}"]
    header += ["Signed-rank p", "From the published means", "Holds"]
    return Table("Claims between two algorithms", header, rows)


def ranking_claims(comparisons: Sequence[Comparison]) -> Table:
    header = ["Claim", "D", "Runs", "Functions", "Friedman ranks, ours", "From the published means", "Holds"]
    return Table("Claims of rank", header, list(_ranking_rows(comparisons)))


def _ranking_rows(comparisons: Sequence[Comparison]) -> Iterator[list[str]]:
    for paper, dimension, leaders, rest in _RANKINGS:
        columns = {name: _functions(comparisons, paper, dimension, name) for name in (*leaders, *rest)}
        missing = [name for name in rest if not columns[name]]
        names = [name for name in columns if name not in missing]
        titles = [title for title in columns[leaders[0]] if all(title in columns[name] for name in names)]
        if not titles or len(missing) == len(rest):
            continue
        table = [[columns[name][title] for name in names] for title in titles]
        ours = ranks.friedman([[_mean(each) for each in row] for row in table]).ranks
        theirs = ranks.friedman([[_published_mean(each) for each in row] for row in table]).ranks
        holds = all(ours[place] < min(ours[place + 1 :]) for place in range(len(leaders)))
        yield [
            f"{leaders[0]} ranks first" + "".join(f", then {name}" for name in leaders[1:]),
            str(dimension),
            run_counts(each for row in table for each in row),
            str(len(titles)),
            _in_order(names, ours),
            _in_order(names, theirs),
            ("yes" if holds else "no") + (f" (without {', '.join(missing)})" if missing else ""),
        ]


def _in_order(names: list[str], mean_ranks: list[float]) -> str:
    return ", ".join(f"{name} {rank:.2f}" for rank, name in sorted(zip(mean_ranks, names, strict=True)))
