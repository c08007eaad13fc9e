"""The map of the SNR, and the command that draws it."""

import tracemalloc

import numpy as np
import pytest
from commands import command, refusal, settings
from true_channels import PURE_SIGHT, flat_channels

from irs_link.channel.coverage import aligned_snr
from irs_link.checks.link_budget import surface_snrs
from irs_link.protocol.plan import make_plan
from irs_link.scenario.loading import load


@pytest.mark.parametrize(
    "given",
    [
        {"surface.elements": 10},
        PURE_SIGHT | {"surface.tile": [4, 2], "surface.element_exponent": 0.285},
        dict.fromkeys(PURE_SIGHT, 1) | {"channel.spatial_correlation": True, "surface.rows": 2},
    ],
)
def test_the_map_is_what_aligned_phases_give_a_user_at_that_place(given):
    scenario, places = load("paper", given), [[20, 50, 0], [23, 46, 1]]
    mapped = aligned_snr(scenario, scenario.users[0], np.array(places, float))
    for place, snr in zip(places, mapped, strict=True):
        channels = flat_channels(given | {"users.position_m": place}, 2000)
        # 512 draws leave the map a standard error of 3% at most.
        assert snr == pytest.approx(np.mean(np.abs(channels).sum(axis=1) ** 2), rel=0.1)


@pytest.mark.parametrize("rician_k", [0, 2])
def test_the_map_of_the_largest_surface_fits_the_closed_form_in_little_memory(rician_k):
    given = {"surface.elements": 65_536, "surface.groups": 16, "channel.user_ap.blocked": True}
    scenario = load("paper", given | dict.fromkeys(PURE_SIGHT, rician_k))
    user = scenario.users[0]
    tracemalloc.start()
    mapped = aligned_snr(scenario, user, np.array([user.position_m] * 20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**27
    assert mapped == pytest.approx(surface_snrs(make_plan(scenario), 0).groups, rel=0.04)


def test_the_command_draws_a_point_and_keeps_an_existing_file(tmp_path):
    users = "users=[{speed_mps=1,path_m=[[22,47,0]]},{speed_mps=1,heading_deg=9}]"
    given = settings(users, "surface.elements=2", "surface.groups=1", "channel.user_ap.rician_k=1")
    arguments = "scene", "paper", *given, "-o", tmp_path / "a.svg"
    assert "There is no point 1" in refusal(*arguments, "--point", 1)
    assert command(*arguments) == (0, f"Wrote the scene to {tmp_path / 'a.svg'}\n", "")
    picture = (tmp_path / "a.svg").read_text("utf-8")
    for text in (
        "Around the surface",
        "Surface, with its normal",
        "Path",
        "Heading",
        "Mean SNR (dB)",
    ):
        assert text in picture
    assert "exists" in refusal(*arguments)
