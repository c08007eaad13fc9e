"""How soon a channel changes, and the diversity that independent fading gives for free."""

import math
from collections.abc import Iterator

from irs_link.channel.blocks import block_s
from irs_link.channel.drawn_model import DrawnModel
from irs_link.channel.links import LINKS, LinkLaw, link_laws
from irs_link.checks.channel.absent_paths import present_links
from irs_link.checks.rules import note
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User

_NOTICEABLE_FADING = 0.1  # of the received power


def _laws(scenario: Scenario, user: User) -> dict[str, LinkLaw]:
    return dict(zip(LINKS, link_laws(scenario, user), strict=True))


def decorrelation(scenario: Scenario, frames: int) -> float:
    """About 1 − ρ over this many frames, for the link that changes fastest. 1 if not drawn."""
    if not scenario.channel.drawn:
        return 1.0
    symbols, present = frames * scenario.frame.symbols, present_links(scenario)
    seconds = symbols / scenario.numerology.symbol_rate_hz
    periods = symbols / scenario.block_symbols

    def of_link(law: LinkLaw) -> float:
        if law.doppler is not None:  # J0(2πx) ≈ 1 − (πx)², and a line of sight rotates as fast
            return min(math.pi * law.doppler * seconds / block_s(scenario), 1) ** 2
        return law.scattered * min(periods, 1) * (1 - math.pow(law.correlation, max(periods, 1)))

    changes = [of_link(_laws(scenario, user)[link]) for user in scenario.users for link in present]
    if (blockage := scenario.channel.user_ap.blockage) and "user_ap" in present:
        changes.append(min(seconds / min(blockage.clear_s, blockage.blocked_s), 1))
    return max(changes, default=0.0)


def _share_drawn_afresh(plan: Plan, index: int) -> float:
    """Of a user's mean power, the part that is independent in each frame only by default."""
    scenario, snr = plan.scenario, plan.channel.mean_snr(index)

    def kept(link: str, law: LinkLaw) -> float:
        chosen = law.doppler is not None or getattr(scenario.channel, link).correlation is not None
        return 1.0 if chosen or law.correlation else law.los_share

    laws = _laws(scenario, scenario.users[index])
    direct, incoming, outgoing = (kept(link, law) for link, law in laws.items())
    through = plan.uses_surface * scenario.surface.elements * snr.element
    afresh = snr.direct * (1 - direct) + through * (1 - incoming * outgoing)
    return afresh and afresh / (snr.direct + through)


@note
def retransmissions_meet_new_fades(plan: Plan) -> Iterator[str]:
    """For studies of HARQ itself: those with a fixed MCS, or with soft combining."""
    scenario, data = plan.scenario, plan.scenario.data
    studies_harq = not data.adaptive or data.combining != "none"
    if not (scenario.coded and data.retransmissions and studies_harq):
        return
    if not isinstance(plan.channel, DrawnModel) or scenario.channel.block_symbols:
        return
    shares = (_share_drawn_afresh(plan, index) for index in range(len(scenario.users)))
    if any(share > _NOTICEABLE_FADING for share in shares):
        yield (
            "By default the fading is independent from frame to frame, so each of "
            "data.retransmissions meets a new channel. A slow user has no such time diversity, and "
            "loses more blocks. Set users.speed_mps or channel.correlation; or "
            "channel.block_symbols, if block fading is meant."
        )
