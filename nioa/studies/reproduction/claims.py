"""Whether each paper's central claims hold in our runs."""

from collections import Counter
from collections.abc import Iterator, Sequence

from nioa.studies.document import Table
from nioa.studies.reproduction.columns import Comparison
from nioa.studies.result import counted, outcome_of
from nioa.studies.stats import ranks
from nioa.studies.stats.summary import moments

_Functions = dict[str, Comparison]
"""One algorithm's cells that have runs, by function."""

_HOSTS = ("pso-w", "pso-cf", "jade", "jde", "sade", "ba", "tlbo")
_ABLATIONS = ("acos-jade:no-archive", "acos-jade:half", "acos-jade:eigen-only")
_RANKINGS = (
    ("acos", 30, ("acos-jade",), ("cma-es", "cojade", "jade-eig", "cpi-jade")),
    ("acos", 30, ("acos-jade",), _ABLATIONS),
    (
        "ncs",
        30,
        ("ncs-c",),
        ("phc", "sa", "tabu-search", "scatter-search", "gl-25", "sade", "cma-es", "clpso"),
    ),
    ("mas", 30, ("mas",), ("jde", "jade", "clpso", "fips", "fdr-pso", "cpso")),
    ("mccea", 2, ("mccea", "ccde"), ("bccea", "tccea")),
)
"""Paper, dimension, the algorithms said to lead, in order, and the rest."""


def _sample(comparison: Comparison) -> list[float]:
    # Runs that end in the same local optimum differ by rounding alone, which a rank test would count.
    return [round(outcome_of(result), 8) for result in comparison.results]


def _mean(comparison: Comparison) -> float:
    return moments(_sample(comparison)).mean


def _functions(comparisons: Sequence[Comparison], paper: str, dimension: int, algorithm: str) -> _Functions:
    return {
        each.title: each
        for each in comparisons
        if each.results
        and each.figure.measure == "error"
        and (each.figure.paper, each.figure.dimension, each.figure.algorithm) == (paper, dimension, algorithm)
    }


def _beats(better: int, worse: int, test: ranks.SignedRank) -> str:
    if better <= worse:
        return "no"
    return "yes" if test.p_value < ranks.SIGNIFICANCE and test.r_plus > test.r_minus else "weakly"


def pairwise_claims(comparisons: Sequence[Comparison]) -> Table:
    """To beat another takes more wins than losses by function, and a significant test across them."""
    pairs = [("acos", dimension, f"acos-{host}", host) for dimension in (30, 50) for host in _HOSTS]
    rows = []
    for paper, dimension, winner, loser in [*pairs, ("ncs", 30, "ncs-c", "phc")]:
        first, second = (_functions(comparisons, paper, dimension, name) for name in (winner, loser))
        shared = [(first[title], second[title]) for title in first if title in second]
        if not shared:
            continue
        tally = Counter(ranks.rank_sums([_sample(a)], _sample(b))[0].verdict for a, b in shared)
        test = ranks.signed_rank([_mean(a) for a, _ in shared], [_mean(b) for _, b in shared])
        rows.append(
            [
                f"{winner} beats {loser}",
                str(dimension),
                f"{tally['better']} / {tally['same']} / {tally['worse']}",
                f"{test.r_plus:g} / {test.r_minus:g}",
                f"{test.p_value:.2g}",
                _beats(tally["better"], tally["worse"], test),
            ]
        )
    header = ["Claim", "D", "Better / same / worse", "R+ / R\N{MINUS SIGN}", "Signed-rank p", "Holds"]
    return Table("Claims between two algorithms", header, rows)


def ranking_claims(comparisons: Sequence[Comparison]) -> Table:
    header = ["Claim", "Functions", "Friedman ranks, ours", "From the published means", "Holds"]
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
        theirs = ranks.friedman([[counted(each.figure.mean) for each in row] for row in table]).ranks
        holds = all(ours[place] < min(ours[place + 1 :]) for place in range(len(leaders)))
        yield [
            f"{leaders[0]} ranks first" + "".join(f", then {name}" for name in leaders[1:]),
            str(len(titles)),
            _in_order(names, ours),
            _in_order(names, theirs),
            ("yes" if holds else "no") + (f" (without {', '.join(missing)})" if missing else ""),
        ]


def _in_order(names: list[str], mean_ranks: list[float]) -> str:
    return ", ".join(f"{name} {rank:.2f}" for rank, name in sorted(zip(mean_ranks, names, strict=True)))
