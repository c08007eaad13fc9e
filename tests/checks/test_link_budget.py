"""The aligned surface's SNR that `check` shows, against closed forms."""

import numpy as np
import pytest
from commands import command, settings

from irs_link.channel.coverage import aligned_snr
from irs_link.checks.link_budget import surface_snrs
from irs_link.checks.verdict import checked_plan
from irs_link.scenario.loading import load

LOS = {"channel.user_surface.rician_k": 1e12, "channel.surface_ap.rician_k": 1e12}


def gains_over_one_element(given):
    plan = checked_plan(load("paper", given))
    return np.array(surface_snrs(plan, 0)) / plan.channel.mean_snr(0).element


def test_in_rayleigh_fading():
    groups, elements = gains_over_one_element({"surface.elements": 400})
    # A group of 40 is nearly Rayleigh. An element is the product of two, with a mean of π/4.
    assert groups == pytest.approx(400 * (1 + 9 * np.pi / 4), rel=0.01)
    assert elements == pytest.approx(400 * (1 + 399 * (np.pi / 4) ** 2), rel=1e-9)


def test_on_a_line_of_sight_a_group_has_its_array_factor():
    far = {"ap.position_m": [4000, 3000, 0], "users.position_m": [5000, 0, 0]}
    row = {"position_m": [0, 0, 0], "elements": 32, "rows": 1, "groups": 4}
    groups, elements = gains_over_one_element(LOS | far | {"surface": row})
    step = np.pi * 3 / 5  # from one element to the next, half a wavelength on
    assert groups == pytest.approx((4 * np.sin(8 * step / 2) / np.sin(step / 2)) ** 2, rel=0.01)
    assert elements == pytest.approx(32**2, rel=1e-4)


@pytest.mark.parametrize("groups", [10, 40, 80])
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"channel.surface_ap.rician_k": 10},
        {"channel.surface_ap.rician_k": 3, "channel.user_surface.rician_k": 1},
        {"channel.spatial_correlation": True, "surface.element_exponent": 0.285},
    ],
)
def test_the_closed_form_agrees_with_drawn_channels(given, groups):
    scenario = load("paper", given | {"surface.groups": groups, "channel.user_ap.blocked": True})
    user = scenario.users[0]
    drawn = aligned_snr(scenario, user, np.array([user.position_m])).item()
    assert surface_snrs(checked_plan(scenario), 0).groups == pytest.approx(drawn, rel=0.05)


@pytest.mark.parametrize("apply_path_loss", [False, True])
def test_a_trace_is_measured(tmp_path, apply_path_loss):
    cascaded = np.tile([1, 1j, 1, -1], (5, 1))
    np.savez(tmp_path / "t.npz", direct=np.ones(5, complex), cascaded=cascaded)
    trace = {"file": str(tmp_path / "t.npz"), "apply_path_loss": apply_path_loss}
    given = {"channel.trace": trace, "surface": {"elements": 4, "groups": 2}, "session.frames": 5}
    groups, elements = surface_snrs(checked_plan(load("paper", given)), 0)
    assert elements / groups == pytest.approx(4**2 / abs(1 + 1j) ** 2)


def test_check_shows_both():
    _, out, _ = command("check", "paper", *settings(*(f"{k}={v}" for k, v in LOS.items())))
    assert "by groups  by elements" in out
    row = next(
        line for line in out.partition("by groups")[2].splitlines() if line.split()[:1] == ["0"]
    )
    element, by_groups, by_elements = map(float, row.split()[2:])
    assert by_elements == pytest.approx(element + 20 * np.log10(80), abs=0.06)
    assert by_groups < by_elements - 3
