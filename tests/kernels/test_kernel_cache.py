"""A damaged cache mends itself."""

import errno

import numba
import pytest
from commands import command

from irs_link.kernels import jit

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
DAMAGE = {
    "empty": lambda whole: b"",
    "cut": lambda whole: whole[: len(whole) // 2],
    "hole": lambda whole: whole[: len(whole) // 3] + bytes(99) + whole[len(whole) // 3 + 99 :],
}


def triple(x):
    return 3 * x


def was_cached():
    fresh = jit.kernel(triple)
    assert fresh(2) == 6
    return bool(fresh.stats.cache_hits)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda _: tmp_path)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_once(tmp_path, suffix, damage):
    assert not was_cached()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_a_full_cache_ends_no_run(monkeypatch):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr("os.replace", full)
    assert not was_cached()


def test_any_other_file_that_ends_too_soon_gets_a_message(monkeypatch):
    def ends(*_, **__):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("irs_link.cli.run.load_study", ends)
    assert command("run", "paper") == (1, "", "Error: A file ended too soon: Ran out of input.\n")


def test_a_cache_depends_on_the_callees_in_other_files_and_on_no_others():
    drawn_on = {path.stem for path in jit._drawn_on("beams.proposal")}
    assert {"proposal", "relaxation", "gram", "jit"} <= drawn_on
    assert "ldpc" not in drawn_on
