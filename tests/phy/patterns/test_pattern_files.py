import warnings
from contextlib import suppress

import numpy as np
import pytest
from array_files import WRITERS, saved
from hypothesis import given
from hypothesis import strategies as st

from irs_link.errors import InputError, InputWarning
from irs_link.phy.patterns.pattern_file import read_pattern as read_named
from irs_link.phy.phases import alphabet
from irs_link.scenario.tables.training import Training

pytestmark = pytest.mark.filterwarnings("error::irs_link.errors.InputWarning")

SIGNS = [[1, 1, 1], [1, -1, 1], [1, 1, -1]]
QUARTERS = [[1, 1, 1], [1, 1j, -1], [1, -1, -1j]]


def read_pattern(path, groups, phase_bits):
    return read_named(Training(pattern_file=str(path)), groups, phase_bits)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("patterns") / "mine.csv"

    def read(text, groups=2, phase_bits=2, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_pattern(path, groups, phase_bits).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1,1,1\n1,-1,1\n1,1,-1",
        "1,1\n-1,1\n1,-1\n",
        "-1,-1,-1\n-1,1,-1\n+1,+1,−1\n",
        "sep=;\nMy pattern, M = 2;;\n;;\ndirect;g1;g2\n1,0;1,0;1,0\n\n1,0;-1,0;1,0\n1;1;-1\nEnd\n",
        "% Order 3\n   1.0000000e+00   1.0000000e+00   1.0000000e+00\n 1 -1 1\n 1 1 -1\n",
        "Pattern of order 3\n1 1 1\n1 -1 1\n1 1 -1\n",
        "0,1,2\n1,1,1\n1,-1,1\n1,1,-1\n",
        ",0,1,2\n0,1,1,1\n1,1,-1,1\n2,1,1,-1\n",
        ",0,1\n0,0,0\n1,2,0\n2,0,2\n",
        '"","V1","V2","V3"\n"1",1,1,1\n"2",1,-1,1\n"3",1,1,-1\n',
        "direct,1,2\n1,1,1\n1,-1,1\n1,1,-1\n",
        "pilot,g1,g2\n1,1,1\n2,-1,1\n3,1,-1\n",
        ",first,1,1,1,\n,second,1,-1,1,\n,third,1,1,-1,\n",
        "a,b,c,note\n1,1,1,all on\n1,-1,1\n1,1,-1,,the last\n",
        "0\t0\t0\n0\t2\t0\n1\t1\t3\n",
    ],
)
def test_ordinary_forms_of_one_table(read, text):
    assert read(text) == SIGNS


@pytest.mark.parametrize(
    "text",
    [
        "1,1,1\n1,i,-1\n1,-1,-i\n",
        "1+0i,1+0i,1+0i\n1+0i,6.1232e-17+1i,-1+1.2246e-16i\n1+0i,-1+0i,0-1i\n",
        "1.0 + 0.0i  1.0 + 0.0i  1 + 0i\n1 + 0i  0.0 + 1.0i  -1 + 0i\n1 + 0i  -1 - 0i  0 - 1i\n",
        " (1+0j) (1+0j) (1+0j)\n (1+0j) (0+1j) (-1+0j)\n (1+0j) (-1+0j) (0+-1j)\n",
        "0,7071+0,7071i;0,7071+0,7071i;0,7071+0,7071i\n1;1J;-1\n1;-1;0.0 - 1.0im\n",
        "0,0\n1,2\n2,3\n",
    ],
)
def test_complex_entries_and_indices(read, text):
    assert read(text) == QUARTERS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\n1,1,1\n1,-1,0.5\n", r"row 2 \(line 3\), column 3: 0.5 is not of magnitude 1"),
        ("1,1,1\n1,0.7071+0.7071i,1\n", r"row 2, column 2: 0.7071\+0.7071j is not an allowed"),
        ("0,0,0\n0,2,4\n", "row 2, column 3: 4 is not a phase index.*0 to 3"),
        ("0,0,0\n0,2.5,0\n", "2.5 is not a phase index"),
        ("1,1,1\n1,0,-1\n", "row 2, column 2: 0 is not of magnitude 1"),
        ("#N/A,1,1\n1,-1,1\n", "row 1, column 1: the value is missing"),
        ("1,l,1\n1,-1,1\n1,1,-1\n", 'line 1, column 2: "l" is not a number'),
        ("1;1;1\n1,-1,1\n1,1,-1\n", "line 1, column 1"),
        ("1,1,1\n1,,1\n", "line 2, column 2: it lacks a number"),
        ("1,1,1\n1,-1\n1,1,-1\n", "line 2 has 2 columns where the other rows have 3"),
        ("1,1,1\n1,-1,1\n1,-", "line 3, column 2"),
        ("1,1,1\nsecond table\n1,-1,1\n", "line 2, column 1"),
        ("1,1,1,1,1\n1,-1,1,1,1\n1,1,-1,1,1\n", "3 rows and 5 columns.*transposed"),
        ("0,0,0\n0,1,0\n0,0,1\n", "only 0 and 1.*90°.*may mean 180°"),
        ("1,1\n1,1\n", "1 may be 0° as .phasors., or 90° as .indices."),
        ("0,1,2\n0,0,0\n0,2,0\n0,0,2\n", "line 1 counts up"),
        ("0,0,0\n1,2,0\n2,0,2\n", "first column .* counts up"),
        ("g1,g2,Direct\n1,1,1\n-1,1,1\n", 'named "direct" where a group belongs'),
        ("", "no row of numbers"),
        ("1,-1,1\n" * 17_000, "The limit is 16,384"),
    ],
    ids=lambda value: value[:30],
)
def test_slips_and_ambiguous_tables_are_explained(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_counting_row_is_a_pilot_under_names_or_in_a_square(read):
    assert read("a,b,c\n0,1,2\n0,0,0\n") == [[1, 1j, -1], [1, 1, 1]]
    assert read("0,1\n0,0\n", 1, 1) == [[1, -1], [1, 1]]
    assert read("0\n1\n", 1, 1) == [[1, 1], [1, -1]]


@pytest.mark.parametrize(
    ("text", "groups", "phase_bits", "message"),
    [
        ("1,0,0\n1,1,0\n1,0,1\n", 2, 1, "on/off"),
        ("0,0,0\n0,1,2\n0,2,3\n", 2, 3, "written for fewer bits"),
        ("1,1,1\n1,-1,1\n1,1,-1\n", 3, 1, "surface.groups = 2, not 3"),
    ],
)
def test_doubtful_tables_get_a_warning(read, text, groups, phase_bits, message):
    with pytest.warns(InputWarning, match=message):
        read(text, groups, phase_bits)


@pytest.mark.parametrize("name", WRITERS)
def test_the_matrix_is_found_among_other_variables(tmp_path, name):
    path = saved(tmp_path, name, M=np.array(2), theta=np.array(QUARTERS))
    assert read_pattern(path, 2, 2).tolist() == QUARTERS
    path = saved(tmp_path, name, other=np.array(SIGNS), theta=np.array(QUARTERS))
    with pytest.raises(InputError, match=r"exactly one matrix.*other \(3, 3\), theta \(3, 3\)"):
        read_pattern(path, 2, 2)


def test_npy_and_matlab_ascii(tmp_path):
    np.save(tmp_path / "a.npy", np.uint8([[0, 0], [1, 2], [2, 3]]))
    assert read_pattern(tmp_path / "a.npy", 2, 2).tolist() == QUARTERS
    np.savetxt(tmp_path / "a.mat", SIGNS, fmt="%16.7e")
    assert read_pattern(tmp_path / "a.mat", 2, 2).tolist() == SIGNS
    (tmp_path / "a.mat").write_bytes(bytes(range(200)))
    with pytest.raises(InputError, match="not a NumPy"):
        read_pattern(tmp_path / "a.mat", 2, 2)


@st.composite
def tables(draw):
    """Phase bits, and indices in at least two rows that are neither constant nor counting."""
    bits, rng = draw(st.integers(1, 8)), np.random.default_rng(draw(st.integers(0, 2**32)))
    indices = rng.integers(2**bits, size=(draw(st.integers(2, 7)), draw(st.integers(3, 7))))
    indices[:2, :2] = [[0, 0], [0, 2 ** (bits - 1)]]
    return bits, indices


def cells_of(indices, bits, style):
    phasors = alphabet(bits)[indices]
    return [
        [style.format(k=k, z=z, re=z.real, im=z.imag) for k, z in zip(*row, strict=True)]
        for row in zip(indices, phasors, strict=True)
    ]


STYLES = st.sampled_from(["{k}", "{k:.7e}", "{re:.4f}{im:+.4f}i", "{z}", '"{re:.6g}{im:+.6g}j"'])
SEPARATORS = st.sampled_from([",", ", ", ";", "\t", "   "])


@given(
    tables(),
    STYLES,
    SEPARATORS,
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Muster für Sitzung A\n\n", "# 1 2 3\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_table_in_any_form_reads_back(read, table, style, separator, end, title, encoding):
    bits, indices = table
    body = end.join(map(separator.join, cells_of(indices, bits, style)))
    if separator == ";":
        body = body.replace(".", ",")
    expected = alphabet(bits)[(indices - indices[:, :1]) % 2**bits]
    assert read(title + body, indices.shape[1] - 1, bits, encoding) == expected.tolist()


@given(tables(), STYLES, SEPARATORS, st.sampled_from(["x", "1..", "-", "nan", "300"]), st.data())
def test_a_damaged_entry_is_never_passed_over(read, table, style, separator, slip, data):
    bits, indices = table
    cells = cells_of(indices, bits, style)
    row, column = (data.draw(st.integers(0, length - 1)) for length in indices.shape)
    cells[row][column] = slip
    with pytest.raises(InputError):
        read("\n".join(map(separator.join, cells)), indices.shape[1] - 1, bits)


@given(st.lists(st.sampled_from([*'012-+.,;ij \t\n"#(e', "inf", "1e999", "\n1,1"]), max_size=30))
def test_any_text_gives_a_pattern_or_a_message(read, pieces):
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=UserWarning):
        assert np.isin(read("".join(pieces), groups=1), alphabet(2)).all()
