"""The tables of `tables/`, put together."""

from typing import Annotated

from pydantic import Field

from irs_link.scenario.fields import Allowed, Table
from irs_link.scenario.numerology import Numerology
from irs_link.scenario.tables.ap import AccessPoint
from irs_link.scenario.tables.channel import Channel
from irs_link.scenario.tables.control import Control
from irs_link.scenario.tables.data import Data
from irs_link.scenario.tables.energy import Energy
from irs_link.scenario.tables.frame import Frame
from irs_link.scenario.tables.log import Logging
from irs_link.scenario.tables.radio import Ofdm, Radio
from irs_link.scenario.tables.session import Session
from irs_link.scenario.tables.surface import Surface
from irs_link.scenario.tables.training import Training
from irs_link.scenario.tables.users import MAX_USERS, User
from irs_link.units import thermal_noise_dbm


class Settings(Table):
    """Every table of a scenario, and what follows from several of them."""

    session: Session = Session()
    radio: Radio = Radio()
    ap: AccessPoint = AccessPoint()
    users: Annotated[tuple[User, ...], Allowed(f"1 to {MAX_USERS} [[users]] tables")] = Field(
        (User(),), min_length=1, max_length=MAX_USERS
    )
    surface: Surface = Surface()
    channel: Channel = Channel()
    ofdm: Ofdm = Ofdm()
    frame: Frame = Frame()
    training: Training = Training()
    control: Control = Control()
    data: Data = Data()
    energy: Energy = Energy()
    """With any of these set, the log has each frame's [energy](surfaces.md#energy)."""
    log: Logging = Logging()

    @property
    def block_symbols(self) -> int:
        """Length of a fading block."""
        return self.channel.block_symbols or self.frame.symbols

    @property
    def blocks(self) -> int:
        """The fading blocks that one replication touches."""
        return -(-self.session.frames * self.frame.symbols // self.block_symbols)

    @property
    def numerology(self) -> Numerology:
        """The symbols and subcarriers of the link."""
        ofdm = self.ofdm
        return Numerology.of(
            self.radio.symbol_rate_hz, ofdm.subcarriers, ofdm.spacing_khz, ofdm.prefix_ns
        )

    @property
    def noise_dbm(self) -> float:
        """σ² at one of the AP's antennas, over the whole band."""
        if self.radio.noise_figure_db is None:
            return self.radio.noise_dbm
        return thermal_noise_dbm(self.numerology.bandwidth_hz) + self.radio.noise_figure_db

    @property
    def link_shape(self) -> tuple[int, int]:
        """(subcarriers, antennas)."""
        return self.ofdm.subcarriers, self.ap.antennas

    @property
    def wide(self) -> bool:
        """Whether the link has more than one subcarrier or antenna."""
        return self.link_shape != (1, 1)

    @property
    def coded(self) -> bool:
        """Whether frames carry code blocks."""
        return self.data.mcs != "none"

    @property
    def downlink(self) -> bool:
        """Whether the data goes from the AP to the users."""
        return self.frame.direction == "downlink"

    @property
    def served_users(self) -> list[int]:
        """The indices of the users who have any traffic."""
        return [index for index, user in enumerate(self.users) if user.traffic != "none"]

    @property
    def streams(self) -> int:
        """The most users that one frame serves."""
        return min(self.ap.users_per_frame, len(self.served_users))
