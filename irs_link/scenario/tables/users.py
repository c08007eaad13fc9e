"""`[[users]]`: each user's place, power, motion and traffic."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import Allowed, AnyCase, Number, Position, Table, Whole, between

MAX_USERS = 256
MAX_WAYPOINTS = 10_000


class User(Table):
    position_m: Position = (20.0, 50.0, 0.0)
    """Where the user stands, or starts its path."""
    area_m: Annotated[
        tuple[Position, Position] | None, Allowed("two corners, each [x, y, z] within ±1e8")
    ] = None
    """In place of `position_m`: a box in which the user is dropped anew in each replication."""
    power_dbm: Number = between(20.0, -150, 150)
    """Transmit power."""
    speed_mps: Number | None = between(None, 0, 10_000)
    """If set, the user's two links follow Clarke's model, and their lines of sight have a
    Doppler shift."""
    heading_deg: Number | None = between(None, -360, 360)
    """The direction of motion in the x-y plane, from +x towards +y. It sets the Doppler shifts of
    the lines of sight. Unset, it is drawn for each replication."""
    path_m: Annotated[
        tuple[Position, ...],
        Field(max_length=MAX_WAYPOINTS),
        Allowed(f"a list of up to {MAX_WAYPOINTS} places, each [x, y, z] within ±1e8"),
    ] = ()
    """Walked from `position_m` at `speed_mps`, and back the same way, without end. Without a path,
    a speed changes the fading but not the place."""
    position_error_m: Number = between(0.0, 0, 1e6)
    """Standard deviation on each axis of the position that the AP is told, drawn for each frame."""
    noise_dbm: Number | None = between(None, -250, 100)
    """The user's noise power in a downlink. Unset, it is the AP's."""
    weight: Number = between(1.0, 1e-6, 1e6)
    """In the sum rate that the search and `wmmse` maximise."""
    traffic: Annotated[Literal["full-buffer", "poisson", "periodic", "none"], AnyCase] = (
        "full-buffer"
    )
    """How packets arrive. `poisson` and `periodic` need `data.mcs`. A user with `none` is never
    served, as an eavesdropper or a probe."""
    packets_per_second: Number = between(1000.0, 1e-6, 1e10)
    """Mean arrival rate."""
    packet_bits: Whole = between(256, 1, 10**8)
    """Size of each packet."""
    queue_packets: Whole = between(100, 1, 100_000)
    """Packets that the user can hold, those being sent included."""

    @property
    def place_m(self) -> tuple[float, float, float]:
        """`position_m`, or the centre of the user's area."""
        if self.area_m is None:
            return self.position_m
        x, y, z = ((one + other) / 2 for one, other in zip(*self.area_m, strict=True))
        return x, y, z

    @property
    def has_packets(self) -> bool:
        """Whether its data arrives over time, and waits in a queue."""
        return self.traffic in ("poisson", "periodic")
