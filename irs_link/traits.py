"""What each kind of scheme declares about itself. Code asks for a trait, never for a name.

The defaults are what is assumed of a user's own scheme.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple


@dataclass(frozen=True)
class BeamformerTraits:
    takes_estimate: bool = True  # if not, it chooses its own pilots and measures beams directly
    uses_surface: bool = True
    needs_beam_pilot: bool = False  # one more pilot follows each new beam
    keeps_phases_unrounded: bool = False
    any_phase: bool = False  # a plug-in that may return unrounded phases
    solves_relaxation: bool = False
    has_node_budget: bool = False
    joint: bool = False  # a plug-in that takes the estimates of all of a frame's users
    serves_several: bool = False  # a scheme without estimates that can serve several at once
    takes_any_states: bool = False  # it searches over `Search.states`, of any amplitude and phase
    exact: bool = False  # it finds the highest estimated SINR of all K^M beams
    seeks_rate: bool = False  # the rate over the subcarriers, in place of their mean SINR


@dataclass(frozen=True)
class EstimatorTraits:
    knows_channel: bool = False  # it is told the truth, and does not listen to the pilots
    needs_full_rank: bool = False  # of each training's states
    exact_covariance: bool = False  # the error that it claims is right on any channel
    uses_prior: bool = False
    tracks: bool = False  # it carries its state from one training to the next
    windowed: bool = False  # it runs inside the delay window


@dataclass(frozen=True)
class PatternTraits:
    from_file: bool = False
    designed: bool = False  # it has M + 1 states, which follow from M and b alone
    rounds_phases: bool = False  # so more bits bring it nearer to an orthogonal one


@dataclass(frozen=True)
class ProtocolTraits:
    # When it trains: on the period, when the link gets worse, or as only its own code knows.
    trains: Literal["on schedule", "on demand", "at will"] = "at will"
    # With what: the scenario's pattern, estimator and beamformer, a sweep of a codebook, or least
    # squares over sets of groups.
    method: Literal["training", "codebook", "sets"] = "training"
    listens: bool = True  # it may read what was measured of the data

    @property
    def on_schedule(self) -> bool:
        """Whether the settings alone say which of a user's frames have pilots."""
        return self.trains == "on schedule"

    @property
    def predictable(self) -> bool:
        """Whether we know which steps it takes."""
        return self.trains != "at will"

    @property
    def only_trains(self) -> bool:
        """Whether its only step is the scenario's training."""
        return self.predictable and self.method == "training"


@dataclass(frozen=True)
class SchedulerTraits:
    fixed_turns: bool = False  # users who all have data are served in a fixed order
    uses_rates: bool = True
    uses_averages: bool = True


class Traits(NamedTuple):
    """Those of one scenario's schemes."""

    protocol: ProtocolTraits
    beamformer: BeamformerTraits
    estimator: EstimatorTraits
    scheduler: SchedulerTraits
