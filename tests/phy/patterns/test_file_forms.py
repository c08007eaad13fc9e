"""Patterns and codebooks in the forms in which other people's code saves them."""

import numpy as np
import pytest
from array_files import WRITERS, saved
from drawn.changes import differ
from drawn.tables import plan_of, tables_of

import irs_link
from irs_link.checks.verdict import checked_points
from irs_link.errors import InputError, InputNote, InputWarning
from irs_link.phy.patterns.pattern_file import read_pattern
from irs_link.phy.phases import alphabet
from irs_link.scenario.tables.training import Training

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FORMS = {
    "radians": lambda k, levels: 2 * np.pi * k / levels,
    "radians about 0": lambda k, levels: np.angle(np.exp(2j * np.pi * k / levels)),
    "unwrapped radians": lambda k, levels: 2 * np.pi * (k / levels - 3),
    "degrees": lambda k, levels: 360 * k / levels,
    "degrees about 0": lambda k, levels: (360 * k / levels + 180) % 360 - 180,
    "from 1": lambda k, levels: k + 1,
    "unit rows": lambda k, levels: np.exp(2j * np.pi * k / levels) / k.shape[1] ** 0.5,
    "unit columns": lambda k, levels: np.exp(2j * np.pi * k / levels) / len(k) ** 0.5,
}


def drawn_indices(*shape, phase_bits=2):
    indices = np.random.default_rng(0).integers(2**phase_bits, size=shape)
    indices.flat[-2:] = 0, 2**phase_bits - 1
    return indices


def read(path, groups, phase_bits=2, **keys):
    """Phase indices, without the direct path's."""
    pattern = read_pattern(Training(pattern_file=str(path), **keys), groups, phase_bits)
    return np.abs(pattern[:, 1:, None] - alphabet(phase_bits)).argmin(axis=-1).tolist()


@pytest.fixture
def text(tmp_path):
    def text(content):
        (tmp_path / "mine.csv").write_text(content)
        return tmp_path / "mine.csv"

    return text


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("phase_bits", [1, 2, 3, 8])
@pytest.mark.parametrize("columns", [6, 7])
def test_each_form_is_read_by_its_values(tmp_path, form, phase_bits, columns):
    indices, levels = drawn_indices(9, columns, phase_bits=phase_bits), 2**phase_bits
    expected = (indices[:, 1:] - indices[:, :1]) % levels if columns == 7 else indices
    values = FORMS[form](indices, levels)
    np.save(tmp_path / "a.npy", values)
    header = ",".join(map(str, range(columns)))  # as pandas writes it
    np.savetxt(tmp_path / "a.csv", values, "%.4f", ",", header=header, comments="")
    assert read(tmp_path / "a.npy", 6, phase_bits) == expected.tolist()
    assert read(tmp_path / "a.csv", 6, phase_bits) == expected.tolist()


def test_short_decimals_and_real_vectors_of_unit_norm(text):
    assert read(text("1.57,3.14\n4.71,0\n"), 2) == [[1, 2], [3, 0]]
    assert read(text("-0.7071,0.7071\n0.7071,0.7071\n"), 2) == [[2, 0], [0, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1.5708\n3.1416,1.2\n", "column 2: 1.2 is not an allowed phase in radians.* 1.5708"),
        ("0,90\n180,45\n", "column 2: 45 is not an allowed phase in degrees.*of 90"),
        ("4,4\n3,5\n", "5 is not a phase index.*1 to 4"),
        ("0,2\n3,4\n", "4 is not a phase index.*0 to 3"),
        ("0,11\n11,0\n", "11 is not"),
        ("0.8,-0.8\n0.8,0.8\n", "0.8 is not of magnitude 1"),
        ("0.7071,-0.7071\n0.7071,1\n", "1 is not of magnitude 0.7071"),
        ("2,1\n1,2\n4,4\n1,2\n1,inf\n", "inf is not"),
        ("1,2\n4,4\n3,1\n2,2\n", "line 1 counts up"),
    ],
)
def test_a_slip_is_named_in_the_terms_of_its_table(text, content, message):
    with pytest.raises(InputError, match=message):
        read(text(content), 2)


@pytest.mark.parametrize(
    ("content", "phase_bits", "readings"),
    [
        ("1,1\n", 2, {"phasors": [[0, 0]], "indices": [[1, 1]]}),
        ("180,0\n0,180\n", 8, {"indices": [[180, 0], [0, 180]], "degrees": [[128, 0], [0, 128]]}),
        ("1,0\n0,0\n", 2, {"indices": [[1, 0], [0, 0]]}),
    ],
)
def test_an_ambiguous_table_names_the_key_that_chooses(text, content, phase_bits, readings):
    with pytest.raises(InputError, match=r"training\.pattern_entries") as refusal:
        read(text(content), 2, phase_bits)
    for kind, expected in readings.items():
        assert f'"{kind}"' in str(refusal.value)
        assert read(text(content), 2, phase_bits, pattern_entries=kind) == expected


def test_indices_that_may_count_from_1_are_read_as_released_with_a_note(text):
    path = text("3,1\n2,3\n")
    with pytest.warns(InputNote, match='270° as "indices", or 180° as "indices-from-1"'):
        assert read(path, 2) == [[3, 1], [2, 3]]
    assert read(path, 2, pattern_entries="indices") == [[3, 1], [2, 3]]
    assert read(path, 2, pattern_entries="indices-from-1") == [[2, 0], [1, 2]]
    assert read(path, 1) == [[2], [1]]  # the direct path's column makes both readings the same


def test_the_chosen_kind_is_not_second_guessed(text):
    with pytest.raises(InputError, match="90 is not an allowed phase in radians"):
        read(text("90,0\n0,180\n"), 2, pattern_entries="radians")
    with pytest.raises(InputError, match=r"0\+1j is not a phase index"):
        read(text("1,1j\n0,1\n"), 2, pattern_entries="indices")


@pytest.mark.parametrize(
    "start", ["a,b,c,d\nabout 0", "a,b,c,d\nunknown", "about 0", "Title\n0 (ref)"]
)
def test_a_first_row_with_a_slip_is_not_taken_for_column_numbers(text, start):
    with pytest.raises(InputError, match=r"column 1: .* is not a number"):
        read(text(f"{start},1,2,3\n0,0,0,0\n0,2,0,2\n"), 3)


@pytest.mark.parametrize("start", ["a,b,c,d\ndirect", "path 0", "Direktpfad"])
def test_column_numbers_after_a_name_are_a_header(text, start):
    assert read(text(f"{start},1,2,3\n0,0,0,0\n0,2,0,2\n"), 3) == [[0, 0, 0], [2, 0, 2]]


def test_column_numbers_that_cannot_be_phases_are_a_header(text):
    assert read(text("a,b,c\nWeg 0,1,2\n1,1,1\n1,-1,1\n"), 2) == [[0, 0], [2, 0]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,2,3\n1,1,1\n2,-1,1\n3,1,-1\n4,1,1\n", [[0, 0], [2, 0], [0, 2], [0, 0]]),
        ("1,2,3\n1,90,0\n2,0,180\n", [[1, 0], [0, 2]]),
    ],
)
def test_numbers_on_both_rows_and_columns_are_dropped(text, content, expected):
    assert read(text(content), 2) == expected


def test_a_table_with_a_column_for_each_entry(text):
    path = text("1,90,0,0,180,0\n2,0,270,0,90,0\n")
    with pytest.raises(InputError, match=r'set training.pattern_axes = \["group", "entry"\]'):
        read(path, 2)
    expected = [[1, 0], [0, 3], [0, 0], [2, 1], [0, 0]]
    assert read(path, 2, pattern_axes=["group", "entry"]) == expected
    with pytest.raises(InputError, match="row 1, column 3: 7 is not"):
        read(text("90,0,7\n0,270,0\n"), 2, pattern_axes=["group", "entry"])


def test_a_first_group_at_phase_0_is_doubted_until_the_axes_are_given(text):
    path = text("0,90\n0,180\n")
    with pytest.warns(InputWarning, match=r"training\.pattern_axes"):
        read(path, 2)
    assert read(path, 2, pattern_axes=["entry", "group"]) == [[0, 1], [0, 2]]


def codebook_settings(path, **surface):
    chosen = {"elements": 6, "groups": 6} | surface
    settings = {"ap.protocol": "codebook", "training.codebook": "file", "session.frames": 4}
    return settings | {"surface": chosen, "training.pattern_file": str(path)}


def codebook(path, axes=None, **surface):
    plan = plan_of(codebook_settings(path, **surface) | {"training.pattern_axes": axes})
    return np.rint(plan.codebook / (np.pi / 2)).tolist()


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("entry_axis", [0, 2])
def test_a_stack_of_surfaces_is_read_row_by_row(tmp_path, name, entry_axis):
    stack = drawn_indices(5, 2, 3)
    path = saved(tmp_path, name, fc=np.array([[3.5]]), W=np.moveaxis(stack + 1, 0, entry_axis))
    expected = [[entry[row, column] for row in (0, 1) for column in (0, 1, 2)] for entry in stack]
    assert codebook(path) == expected
    assert codebook(path, elements=24, rows=4, tile=[2, 2]) == expected
    assert read(path, 6) == expected


def test_a_stack_must_have_the_rows_and_columns_of_the_groups(tmp_path):
    stack = drawn_indices(5, 3, 2)
    np.save(path := tmp_path / "a.npy", stack)
    with pytest.raises(InputError, match=r'2 rows and 3 columns.*\["entry", "column", "row"\]'):
        codebook(path)
    by_columns = stack.swapaxes(1, 2).reshape(5, 6).tolist()
    assert codebook(path, ["entry", "column", "row"]) == by_columns
    assert codebook(path, rows=3) == stack.reshape(5, 6).tolist()


def test_a_cube_needs_its_axes(tmp_path):
    cube = drawn_indices(3, 3, 3)
    np.save(path := tmp_path / "a.npy", cube)
    with pytest.raises(InputError, match="its first or its last axis"):
        read(path, 9)
    expected = [cube[:, :, entry].ravel().tolist() for entry in range(3)]
    assert read(path, 9, pattern_axes=["row", "column", "entry"]) == expected
    cube[0, 1, 2] = 7
    np.save(path, cube)
    with pytest.raises(InputError, match=r"index \[0, 1, 2\], counted from 0: 7 is not"):
        read(path, 9, pattern_axes=["row", "column", "entry"])


@pytest.mark.parametrize(
    ("key", "value"), [("pattern_entries", "indices-from-1"), ("pattern_axes", ["group", "entry"])]
)
def test_each_key_changes_the_frames_or_gets_a_warning(tmp_path, key, value):
    np.save(path := tmp_path / "a.npy", drawn_indices(6, 6).clip(1))
    given = codebook_settings(path) | {"training.pattern_entries": "indices"}
    changed = {f"training.{key}": value}
    assert differ(tables_of(plan_of(given)), tables_of(plan_of(given | changed)))
    with pytest.warns(InputWarning, match=f"{key} has no effect unless"):
        checked_points(irs_link.load_scenario("paper", changed))


@pytest.mark.parametrize("axes", [["entry"], ["entry", "entry"], ["entry", "row"], "entry"])
def test_axes_that_are_no_patterns_are_refused(axes):
    with pytest.raises(InputError, match="in any order"):
        irs_link.load_scenario("paper", {"training.pattern_axes": axes})
