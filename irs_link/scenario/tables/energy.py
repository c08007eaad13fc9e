"""`[energy]`: the power that the hardware draws."""

from irs_link.scenario.fields import Number, Table, between


class Energy(Table):
    amplifier_efficiency: Number | None = between(None, 1e-6, 1)
    """A transmitter draws its power over this. Unset, it is 1."""
    ap_w: Number | None = between(None, 0, 1e6)
    """The AP's circuits, at all times."""
    user_w: Number | None = between(None, 0, 1e6)
    """A user's circuits, in the frames that serve it."""
    surface_w: Number | None = between(None, 0, 1e6)
    """Each surface's controller and drivers."""
    element_mw: Number | None = between(None, 0, 1e6)
    """Each element, in any state."""
    on_bit_mw: Number | None = between(None, 0, 1e6)
    """Each set bit of an element's state, as a PIN diode that conducts."""
    switch_nj: Number | None = between(None, 0, 1e9)
    """Each change of an element's state."""

    @property
    def counted(self) -> bool:
        """Whether any key is set."""
        return any(value is not None for _, value in self)
