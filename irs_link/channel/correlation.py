"""How long the channel of one frame stays correlated with that of the next ones."""

import math
from dataclasses import dataclass, replace

from irs_link.channel.blocks import block_s
from irs_link.channel.drops import is_dropped
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.channel.motion import Walk
from irs_link.scenario.schema import Scenario


@dataclass(frozen=True)
class TemporalCorrelation:
    """What a confidence interval must allow for. All lengths are in frames."""

    # Lengths after which something starts afresh: a fading block, a walk there and back.
    cycles: tuple[int, ...] = (1,)
    # The time in which the slowest correlation of a power falls to 1/e. Infinite if something is
    # drawn only once in a replication: a link that never changes, a heading, a drop.
    decay: float = 0.0
    unknown: bool = False  # whether there is more, of a length that the model cannot give
    line_of_sight: bool = False  # whether a link has one, which favours some beams for good


def of_blocks(scenario: Scenario) -> TemporalCorrelation:
    """What comes of frames sharing a block, even if the blocks are independent."""
    frame, block = scenario.frame.symbols, scenario.block_symbols
    if block % frame == 0 or frame % block == 0:
        return TemporalCorrelation(cycles=(max(block // frame, 1),))
    return TemporalCorrelation(decay=block / frame / 2)


def of_trace(scenario: Scenario) -> TemporalCorrelation:
    """A trace's blocks may be correlated for any time."""
    return replace(of_blocks(scenario), unknown=True)


def of_links(scenario: Scenario, uses_surface: bool) -> TemporalCorrelation:
    """From the laws of the links that carry anything, the users' motion and the blockage."""
    frame_s = _frame_s(scenario)
    blocks, direct = of_blocks(scenario), scenario.channel.user_ap
    cycles, decays, unknown = list(blocks.cycles), [blocks.decay], False
    laws = [surface_ap_law(scenario)] if uses_surface else []
    for user in scenario.users:
        own = user_laws(scenario, user)[direct.blocked : 1 + uses_surface]
        laws += own
        if user.speed_mps and user.path_m:
            cycles.append(max(round(2 * Walk(user).length_m / user.speed_mps / frame_s), 1))
        elif user.speed_mps and any(law.los_share for law in own):
            # The heading sets the Doppler shifts of the lines of sight, and how slowly they beat.
            decays.append(math.inf if user.heading_deg is None else 0.0)
            unknown = True
    decays += [_decay_frames(scenario, law, frame_s) for law in laws]
    decays.append(_large_scale_decay(scenario, uses_surface))
    line_of_sight = any(law.los_share for law in laws)
    return TemporalCorrelation(tuple(cycles), max(decays), unknown, line_of_sight)


def of_paths(scenario: Scenario, uses_surface: bool, in_blocks: bool) -> TemporalCorrelation:
    """A file's rays hold still, unless it has blocks or a user moves. Then nothing is known."""
    moving = [user for user in scenario.users if user.speed_mps]
    blocks = of_blocks(scenario) if in_blocks else TemporalCorrelation()
    decay = max(blocks.decay, _large_scale_decay(scenario, uses_surface))
    if any(user.heading_deg is None for user in moving):
        decay = math.inf
    return TemporalCorrelation(blocks.cycles, decay, in_blocks or bool(moving), line_of_sight=True)


def _frame_s(scenario: Scenario) -> float:
    return scenario.frame.symbols / scenario.numerology.symbol_rate_hz


def _large_scale_decay(scenario: Scenario, uses_surface: bool) -> float:
    """That of the drop, the shadowing and the blockage."""
    if is_dropped(scenario, uses_surface):
        return math.inf
    direct = scenario.channel.user_ap
    if direct.blockage is None or direct.blocked:
        return 0.0
    return 1 / (1 / direct.blockage.clear_s + 1 / direct.blockage.blocked_s) / _frame_s(scenario)


def _decay_frames(scenario: Scenario, law: LinkLaw, frame_s: float) -> float:
    """A link's power has the autocorrelation ρ^(2k) after k periods, or J0²(2π·f_D·t)."""
    if law.still or (law.profile.rays and (law.correlation or law.doppler)):
        return math.inf  # its rays' directions, at least, are drawn only once
    if law.doppler:  # J0² has a long tail, so count the time to move a whole wavelength
        return block_s(scenario) / law.doppler / frame_s
    periods = -0.5 / math.log(law.correlation) if law.correlation else 0.0
    return scenario.block_symbols / scenario.frame.symbols * periods
