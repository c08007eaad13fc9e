"""The claims in writing: a Markdown table for people, and every point as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from irs_link.analysis.paper.verdicts import LARGE, Check, Claim, Verdict

Claims = Mapping[str, Sequence[Claim]]  # by the title of their figure

_PREFACE = f"""\
# The paper's claims

Each claim is judged point by point: rates on `rate_estimated`, and errors on tr R. "A against B" is
A/B - 1, with half of its paired 95% interval after the ±. A point whose interval reaches across the
limit is undecided. The paper puts no number on words such as "far" and "close": here the line
between them is {LARGE:.0%}. `claims.csv` lists every point.
"""
_NOT_HOLDING: tuple[Verdict, ...] = ("fails", "undecided")


def numbered(claims: Claims) -> Iterator[tuple[str, int, Claim]]:
    """Each claim with its figure's title and its number."""
    flat = ((title, claim) for title, own in claims.items() for claim in own)
    return ((title, number, claim) for number, (title, claim) in enumerate(flat, 1))


def as_markdown(claims: Claims) -> str:
    """One table for each figure."""
    lines = [_PREFACE, tally(claims)]
    for title, rows in groupby(numbered(claims), lambda row: row[0]):
        lines += ["", f"## {title}", "", "| | Claim | Test | Measured | Verdict |"]
        lines.append("|--:|---|---|---|---|")
        for _, number, claim in rows:
            test = f"{claim.measure}: {claim.need.text}"
            word, rest = verdict_of(claim)
            cells = (str(number), claim.text, test, _extremes(claim), f"**{word}**{rest}")
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def as_csv(claims: Claims) -> str:
    """One row for each point of each claim. Differences are fractions, not percentages."""
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(
        ("claim", "text", "test", "line", "swept", "value", "difference", "low", "high", "verdict")
    )
    for _, number, claim in numbered(claims):
        test = f"{claim.measure.replace('`', '')}: {claim.need.text}"
        for line, symbol, value, found in claim.checks:
            verdict = claim.need.judge(found)
            rows.writerow((number, claim.text, test, line, symbol, value, *found, verdict))
    return text.getvalue()


def tally(claims: Claims) -> str:
    """How many claims hold, as a sentence."""
    kinds = Counter(
        "part" if claim.verdict == "fails" and claim.where("holds") else claim.verdict
        for _, _, claim in numbered(claims)
    )
    return (
        f"Of {kinds.total()} claims, {kinds['holds']} hold at every point, {kinds['part']} at "
        f"some, and {kinds['fails']} at none. Undecided: {kinds['undecided']}."
    )


def verdict_of(claim: Claim) -> tuple[str, str]:
    """A claim's verdict, and the rest of the sentence: where it fails, or is undecided."""
    if claim.verdict == "holds":
        return "Holds", ""
    if len(claim.where("fails")) == len(claim.checks):
        return "Fails", " at every point"
    places = [(verdict, claim.where(verdict)) for verdict in _NOT_HOLDING if claim.where(verdict)]
    word, rest = "; ".join(f"{verdict} at {_name(at)}" for verdict, at in places).split(" ", 1)
    held = len(claim.where("holds"))
    return word.capitalize(), f" {rest}; holds at {held} of {len(claim.checks)} points"


def _name(checks: Sequence[Check]) -> str:
    """Such as `M = 2, 4 (1 bit) and M = 2 (2 bits)`."""
    return " and ".join(
        f"{symbol} = {', '.join(str(check.value) for check in own)}" + f" ({line})" * bool(line)
        for (line, symbol), own in groupby(checks, lambda check: (check.line, check.symbol))
    )


def _extremes(claim: Claim) -> str:
    least, most = (pick(claim.checks, key=lambda check: check.found.mean) for pick in (min, max))
    if least.found == most.found:
        return _percent(least)
    return f"from {_percent(least)} at {_name([least])} to {_percent(most)} at {_name([most])}"


def _percent(check: Check) -> str:
    mean, margin = 100 * check.found.mean, 100 * check.found.half_width
    if not margin:
        return f"{mean:+.1f}%" if mean else "0"
    decimals = 1 if margin >= 0.1 else 2
    return f"{mean:+.{decimals}f} ± {margin:.{decimals}f}%"
