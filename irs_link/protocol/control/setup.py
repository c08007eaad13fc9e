"""Which frames begin with a set-up message: the controller knows only what it was told."""

from irs_link.protocol.training.period import users_take_turns
from irs_link.scenario.schema import Scenario
from irs_link.traits import Traits


def follows_the_clock(scenario: Scenario, traits: Traits) -> bool:
    """Whether the controller can work out every frame's users and pilots for itself."""
    return traits.protocol.on_schedule and users_take_turns(scenario, traits)


class SetupRule:
    """`control.setup`. There is nothing to send without a surface, or on an ideal link."""

    def __init__(self, scenario: Scenario, traits: Traits) -> None:
        control, users = scenario.control, scenario.served_users
        applies = traits.beamformer.uses_surface and control.mode != "ideal"
        self.always = applies and control.setup == "always"
        needed = control.setup == "when-needed" and not follows_the_clock(scenario, traits)
        self.in_use = self.always or (applies and needed)
        self._bits_per_user = (len(users) - 1).bit_length()
        self._least_bits = 0 if control.header_bits else 1
        self._told = tuple(users) if len(users) == 1 else ()  # whom the controller serves

    def is_due(self, users: tuple[int, ...]) -> bool:
        """Whether a frame without pilots needs one. If any are `in_use`, one with pilots does."""
        return self.always or not self.was_told(users)

    def was_told(self, users: tuple[int, ...]) -> bool:
        """Whether the AP takes it that the controller already serves these users."""
        return users == self._told

    def bits(self, streams: int) -> int:
        """That name the users of a frame. No message is empty."""
        return max(streams * self._bits_per_user, self._least_bits)

    def sent(self, users: tuple[int, ...], arrived: bool) -> None:
        """One that was not confirmed in its frame is due again in the next."""
        if self._bits_per_user:
            self._told = users if arrived else ()
