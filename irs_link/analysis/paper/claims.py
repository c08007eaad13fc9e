"""Every comparison that the paper draws from its three figures."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from irs_link.analysis.paper.results import (
    BITS,
    FORMULA,
    PROPOSED,
    Results,
    Series,
    Study,
    minus,
    relative,
)
from irs_link.analysis.paper.verdicts import (
    ABOVE,
    BELOW,
    EQUAL,
    FAR_ABOVE,
    FAR_BELOW,
    NEAR,
    Check,
    Claim,
    Need,
)


def claims_of(results: Results) -> dict[str, list[Claim]]:
    """The claims, by the title of the figure that they concern."""
    return {
        "Pattern error": list(_on_patterns(results.patterns)),
        "Rate against groups": list(_on_groups(results.groups)),
        "Rate against elements": list(_on_elements(results.elements)),
    }


def name_bits(bits: int) -> str:
    """Such as `2 bits`."""
    return f"{bits} bit{'s' * (bits > 1)}"


def _on_patterns(study: Study) -> Iterator[Claim]:
    naive = study.series("naive", 2, FORMULA)  # the same pattern for any number of bits
    yield Claim(
        "The naive pattern's error grows with every added group",
        "`naive` against itself at M - 1",
        ABOVE,
        _checks(study, "", {m: relative(naive[m], naive[before]) for before, m in pairwise(naive)}),
    )
    yield Claim(
        "The proposed pattern has far less error than the naive one",
        f"`{PROPOSED}` against `naive`",
        FAR_BELOW,
        [
            check
            for bits in BITS
            for check in _checks(
                study, name_bits(bits), _ratios(study.series(PROPOSED, bits, FORMULA), naive)
            )
        ],
    )
    yield Claim(
        "The proposed pattern reaches the lower bound where M + 1 is 2 or a multiple of 4",
        f"`{PROPOSED}` against the bound",
        EQUAL,
        _over_bound(study, PROPOSED, BITS, [m for m in naive if m == 1 or m % 4 == 3]),
    )
    yield Claim(
        "The DFT rounded to 2 bits reaches the bound at M = 15",
        "`dft` against the bound",
        EQUAL,
        _over_bound(study, "dft", [2], [15]),
    )
    yield Claim(
        "At M = 4 the proposed pattern is far from orthogonal",
        f"`{PROPOSED}` against the bound",
        FAR_ABOVE,
        _over_bound(study, PROPOSED, BITS, [4]),
    )


def _on_groups(study: Study) -> Iterator[Claim]:
    yield Claim(
        "For every scheme, too few groups and too many both cost rate",
        "the best inner M against the better end of the grid",
        ABOVE,
        [_peak(study, scheme, bits) for scheme, bits in study.estimates],
    )
    text = "The proposed pattern gives far more rate than"
    yield _between(study, f"{text} the naive one", PROPOSED, "naive", FAR_ABOVE)
    yield _between(study, f"{text} random beams", PROPOSED, "random", FAR_ABOVE)
    yield _second_bit(study, "A second bit adds much to the proposed scheme", PROPOSED, FAR_ABOVE)
    yield _second_bit(study, "A second bit changes little for random beams", "random", NEAR)
    yield _second_bit(study, "A second bit adds much to the naive scheme", "naive", FAR_ABOVE)
    text = "With 1 bit, the naive pattern loses to random beams"
    yield _between(study, text, "naive", "random", BELOW, [1])
    text = "With 2 bits, the naive pattern beats random beams"
    yield _between(study, text, "naive", "random", ABOVE, [2])


def _on_elements(study: Study) -> Iterator[Claim]:
    text = "Continuous phases bound the best discrete beam from above"
    yield _between(study, text, "continuous", "exhaustive", ABOVE)
    text = "With 2 bits, refinement is close to exhaustive search"
    yield _between(study, text, "refine", "exhaustive", NEAR, [2])
    text = "With 2 bits, refinement loses little to continuous phases"
    yield _between(study, text, "refine", "continuous", NEAR, [2])
    text = "Rounding alone is close to refinement"
    yield _between(study, text, "quantize", "refine", NEAR)
    text = "Refinement gives far more rate than random beams"
    yield _between(study, text, "refine", "random", FAR_ABOVE)
    text = "With 2 bits, refinement gives far more rate than maximising the channel's gain"
    yield _between(study, text, "refine", "channel-gain", FAR_ABOVE, [2])
    one, two = (_ratios(study.series("refine", b), study.series("channel-gain", b)) for b in BITS)
    yield Claim(
        "Refinement's lead over maximising the channel's gain is larger with 2 bits than with 1",
        "the lead with 2 bits minus the lead with 1",
        ABOVE,
        _checks(study, "", {x: minus(two[x], one[x]) for x in one}),
    )


def _between(
    study: Study, text: str, scheme: str, base: str, need: Need, bits: Sequence[int] = BITS
) -> Claim:
    checks = []
    for b in bits:
        ratios = _ratios(study.series(scheme, b), study.series(base, b))
        checks += _checks(study, name_bits(b) if len(bits) > 1 else "", ratios)
    return Claim(text, f"`{scheme}` against `{base}`", need, checks)


def _second_bit(study: Study, text: str, scheme: str, need: Need) -> Claim:
    ratios = _ratios(study.series(scheme, 2), study.series(scheme, 1))
    return Claim(text, f"`{scheme}`, 2 bits against 1", need, _checks(study, "", ratios))


def _peak(study: Study, scheme: str, bits: int) -> Check:
    rates = study.series(scheme, bits)
    first, *inner, last = rates
    best, end = (max(among, key=lambda x: rates[x].mean) for among in (inner, (first, last)))
    line = f"{scheme}, {name_bits(bits)}"
    return Check.of(line, study.symbol, best, relative(rates[best], rates[end]))


def _over_bound(study: Study, scheme: str, bits: Iterable[int], groups: list[int]) -> list[Check]:
    """In noise units the bound on tr R is 1."""
    checks = []
    for b in bits:
        errors = study.series(scheme, b, FORMULA)
        excess = {m: errors[m]._replace(mean=errors[m].mean - 1) for m in groups}
        checks += _checks(study, name_bits(b), excess)
    return checks


def _ratios(values: Series, bases: Series) -> Series:
    return {x: relative(values[x], bases[x]) for x in values}


def _checks(study: Study, line: str, series: Series) -> list[Check]:
    return [Check.of(line, study.symbol, x, estimate) for x, estimate in series.items()]
