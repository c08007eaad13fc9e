"""The tables of `tables/`, put together."""

from itertools import accumulate, pairwise
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_serializer, field_validator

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
from irs_link.scenario.tables.surface import MAX_SURFACES, Panel, Surface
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
    surfaces: Annotated[tuple[Panel, ...], Allowed(f"up to {MAX_SURFACES} [[surfaces]] tables")] = (
        Field((), max_length=MAX_SURFACES)
    )
    """[Several surfaces](surfaces.md#several-surfaces). Each starts from `[surface]`, and may set
    its keys from `position_m` to `switch_us`."""
    channel: Channel = Channel()
    ofdm: Ofdm = Ofdm()
    frame: Frame = Frame()
    training: Training = Training()
    control: Control = Control()
    data: Data = Data()
    energy: Energy = Energy()
    """With any of these set, the log has each frame's [energy](surfaces.md#energy)."""
    log: Logging = Logging()

    @field_validator("surfaces")
    @classmethod
    def _inherit(cls, panels: tuple[Panel, ...], info: ValidationInfo) -> tuple[Panel, ...]:
        """Each still knows which keys are its own, so that it follows a sweep of the others."""
        surface = info.data.get("surface", Surface())
        usual = {name: getattr(surface, name) for name in Panel.model_fields}
        own = (panel.model_dump(exclude_unset=True, exclude_none=True) for panel in panels)
        return tuple(Panel.model_construct(set(keys), **(usual | keys)) for keys in own)

    @field_serializer("surfaces")
    def _own_keys(self, panels: tuple[Panel, ...]) -> list[dict[str, Any]]:
        return [panel.model_dump(exclude_unset=True) for panel in panels]

    @property
    def panels(self) -> tuple[Panel, ...]:
        """Every surface: those of `surfaces`, or else `surface`."""
        return self.surfaces or (self.surface,)

    @property
    def by_surface(self) -> list[Self]:
        """For each surface, the settings in which it is `surface`, and stands alone."""
        surfaces = (self.surface.model_copy(update=dict(panel)) for panel in self.surfaces)
        return [self.model_copy(update={"surface": s, "surfaces": ()}) for s in surfaces] or [self]

    @property
    def surface_entries(self) -> list[slice]:
        """Where each surface's groups stand in a channel or reflection vector."""
        edges = accumulate((panel.groups for panel in self.panels), initial=1)
        return [slice(*ends) for ends in pairwise(edges)]

    @property
    def groups(self) -> int:
        """M, over all surfaces."""
        return sum(panel.groups for panel in self.panels)

    @property
    def elements(self) -> int:
        """N, over all surfaces."""
        return sum(panel.elements for panel in self.panels)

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
