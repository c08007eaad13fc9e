from dataclasses import replace

import numpy as np
import pytest
from array_files import WRITERS, saved

from irs_link.channel.trace import Sizes
from irs_link.channel.trace import read_trace as read_wide
from irs_link.errors import InputError
from irs_link.scenario.tables.trace import Trace

every_format = pytest.mark.parametrize("name", WRITERS)
matlab = pytest.mark.parametrize("name", ["v5.mat", "v73.mat"])


def gains(*shape):
    return np.random.default_rng(shape).normal(size=(*shape, 2)) @ [1, 1j]


def trace(path, **links):
    tables = {key: {"variable": link[0], "axes": link[1:]} for key, link in links.items()}
    return Trace(file=str(path), **tables)


def read_trace(described, users, elements, **options):
    """By (block, user) and (block, user, element)."""
    wide = read_wide(described, Sizes(users, elements), **options)
    return replace(wide, direct=wide.direct[:, :, 0, 0], cascaded=wide.cascaded[:, :, 0, 0])


@every_format
def test_the_default_layout_for_one_user(tmp_path, name):
    path = saved(tmp_path, name, direct=gains(5), cascaded=gains(5, 3))
    recording = read_trace(trace(path), 1, 3)
    assert np.array_equal(recording.direct, gains(5)[:, None])
    assert np.array_equal(recording.cascaded, gains(5, 3)[:, None])


@every_format
@pytest.mark.parametrize(
    ("blocks", "users", "elements"), [(5, 1, 3), (5, 4, 3), (1, 1, 3), (1, 2, 3), (5, 2, 1)]
)
def test_the_default_layout_gives_the_first_users(tmp_path, name, users, blocks, elements):
    direct, cascaded = gains(blocks, 4), gains(blocks, 4, elements)
    path = saved(tmp_path, name, direct=direct, cascaded=cascaded)
    recording = read_trace(trace(path), users, elements)
    assert np.array_equal(recording.direct, direct[:, :users])
    assert np.array_equal(recording.cascaded, cascaded[:, :users])


@every_format
def test_two_links_with_an_antenna_picked(tmp_path, name):
    direct, first, second = gains(4, 2, 6), gains(4, 5, 6), gains(5, 2, 6)
    described = trace(
        saved(tmp_path, name, Hd=direct, Hr=first, G=second),
        direct=("Hd", "user", 1, "block"),
        user_surface=("Hr", "user", "element", "block"),
        surface_ap=("G", "element", 1, "block"),
    )
    recording = read_trace(described, 3, 5)
    assert np.array_equal(recording.direct, direct[:3, 1].T)
    assert recording.cascaded == pytest.approx(np.einsum("ueb,eb->bue", first[:3], second[:, 1]))


@matlab
@pytest.mark.parametrize("draws", [1, 7])
def test_the_simris_layout(tmp_path, name, draws):
    h, g, d = gains(4, 1, draws), gains(1, 4, draws), gains(1, 1, draws)
    described = trace(
        saved(tmp_path, name, H=h, G=g, D=d),
        direct=("D", 0, 0, "block"),
        user_surface=("H", "element", 0, "block"),
        surface_ap=("G", 0, "element", "block"),
    )
    recording = read_trace(described, 1, 4)
    assert np.array_equal(recording.direct[:, 0], d[0, 0])
    assert recording.cascaded[:, 0] == pytest.approx((h[:, 0] * g[0]).T)


@every_format
def test_a_link_without_a_block_axis_is_fixed(tmp_path, name):
    described = trace(
        saved(tmp_path, name, d=np.array(2j), h=gains(6, 4), g=gains(4)),
        direct=("d",),
        user_surface=("h", "block", "element"),
        surface_ap=("g", "element"),
    )
    recording = read_trace(described, 1, 4)
    assert np.array_equal(recording.direct, np.full((6, 1), 2j))
    assert recording.cascaded[:, 0] == pytest.approx(gains(6, 4) * gains(4))


def test_a_blocked_path_need_not_be_in_the_file(tmp_path):
    described = trace(saved(tmp_path, "a.npz", cascaded=gains(5, 3)))
    assert np.array_equal(read_trace(described, 1, 3, need_direct=False).direct, np.zeros((5, 1)))
    with pytest.raises(InputError, match=r'no variable "direct".*holds cascaded \(5, 3\)'):
        read_trace(described, 1, 3)


@pytest.mark.parametrize(
    ("links", "users", "elements", "message"),
    [
        ({}, 1, 4, r"shape \(5, 3\).*needs shape \(1 or more, 4\) for surface.elements = 4"),
        ({}, 2, 3, r"shape \(5, 3\).*needs shape \(1 or more, 2 or more, 3\).*2 users"),
        ({"direct": ("h", "block", 2, 0)}, 1, 3, r"\(5, 2, 3\).*\(1 or more, 3 or more, 1 or"),
        ({"direct": ("h", 0, "block", 0)}, 1, 3, r"number of blocks.*so 5.*so 2"),
        ({"direct": ("h", "block", "block", 0)}, 1, 3, 'names "block" twice'),
        ({"direct": ("h", "block", 0, "element")}, 1, 3, "direct path has no elements"),
        ({"cascaded": ("h", "block", 0, "element")}, 2, 3, 'needs a "user" axis'),
        ({"cascaded": ("h", "block", "user", 0)}, 2, 3, 'needs an "element" axis'),
        ({"surface_ap": ("h", 0, 0, "element")}, 1, 3, "both user_surface and surface_ap"),
    ],
)
def test_a_layout_that_does_not_fit_is_explained(tmp_path, links, users, elements, message):
    path = saved(tmp_path, "a.npz", direct=gains(5), cascaded=gains(5, 3), h=gains(5, 2, 3))
    with pytest.raises(InputError, match=message):
        read_trace(trace(path, **links), users, elements)


@every_format
def test_nan_is_named_with_its_index_if_it_is_used(tmp_path, name):
    h = gains(3, 2, 5)
    h[2, 1, 4] = np.nan
    path = saved(tmp_path, name, direct=gains(5), h=h)
    read_trace(trace(path, cascaded=("h", "element", 0, "block")), 1, 3)
    with pytest.raises(InputError, match=r'"h" .* holds NaN at index \[2, 1, 4\]'):
        read_trace(trace(path, cascaded=("h", "element", 1, "block")), 1, 3)


def test_magnitudes_get_a_warning(tmp_path):
    path = saved(tmp_path, "a.npz", direct=gains(5), cascaded=np.abs(gains(5, 3)))
    said = read_trace(trace(path), 1, 3).warning
    assert "no imaginary parts" in said


def test_the_last_result_is_kept_until_the_file_changes(tmp_path):
    described = trace(saved(tmp_path, "a.npz", direct=gains(5), cascaded=gains(5, 3)))
    assert read_wide(described, Sizes(1, 3)) is read_wide(described, Sizes(1, 3))
    saved(tmp_path, "a.npz", direct=gains(6), cascaded=gains(6, 3))
    assert len(read_trace(described, 1, 3).direct) == 6


def in_parts(path, **links):
    """Each link as (real variable, imaginary variable, *axes)."""
    keys = ("variable", "imaginary")
    tables = {
        key: dict(zip(keys, link[:2], strict=True), axes=link[2:]) for key, link in links.items()
    }
    return Trace(file=str(path), **tables)


@every_format
def test_real_and_imaginary_parts_in_two_variables(tmp_path, name):
    d, h, g = gains(2, 5), gains(3, 5), gains(3)
    parts = {"dr": d.real, "di": d.imag, "hr": h.real, "hi": h.imag}
    described = in_parts(
        saved(tmp_path, name, g=g, **parts),
        direct=("dr", "di", 1, "block"),
        user_surface=("hr", "hi", "element", "block"),
        surface_ap=("g", None, "element"),
    )
    recording = read_trace(described, 1, 3)
    assert np.array_equal(recording.direct[:, 0], d[1])
    assert np.allclose(recording.cascaded[:, 0], h.T * g, rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    ("real", "imaginary", "message"),
    [
        ("re", "short", r'"re" has shape \(5,\) and "short" has \(4,\)'),
        ("re", "re", "as both"),
        ("re", "whole", '"whole" .* is complex'),
        ("whole", "re", '"whole" .* is complex'),
        ("re", "holed", r'"holed" .* holds NaN at index \[2\]'),
        ("re", "imag", 'no variable "imag"'),
    ],
)
def test_parts_that_do_not_belong_together(tmp_path, real, imaginary, message):
    holed = np.array([1, 1, np.nan, 1, 1])
    variables = {"re": np.ones(5), "short": np.ones(4), "whole": gains(5), "holed": holed}
    np.savez(path := tmp_path / "a.npz", cascaded=gains(5, 3), **variables)
    with pytest.raises(InputError, match=message):
        read_trace(in_parts(path, direct=(real, imaginary, "block")), 1, 3)


def test_a_link_whose_imaginary_part_was_forgotten_gets_a_warning(tmp_path):
    h = gains(5, 3)
    np.savez(path := tmp_path / "a.npz", direct=gains(5).real, re=h.real, im=h.imag)
    said = read_trace(in_parts(path, cascaded=("re", "im", "block", "element")), 1, 3).warning
    assert "Is channel.trace.direct.imaginary missing" in said
    said = read_trace(in_parts(path, cascaded=("re", None, "block", "element")), 1, 3).warning
    assert "name it in channel.trace.cascaded.imaginary" in said
