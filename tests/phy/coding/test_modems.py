import math

import numpy as np
import pytest

from irs_link.errors import InputError
from irs_link.phy.coding.modems import BITS_PER_SYMBOL, modem, nr_modem

GAIN = 2.1 - 1.3j
NR_MODEMS = [nr_modem(bits) for bits in (2, 4, 6, 8)]


@pytest.fixture(params=BITS_PER_SYMBOL)
def each(request):
    return modem(request.param)


def bit_errors(each, samples, gain, labels):
    expected = [(len(samples), np.full((1, 1), gain), 1.0)]
    return each.bit_errors(samples[:, None, None].copy(), expected, labels.astype(np.uint8))


def llrs(each, samples, gain, variance):
    powers = np.full(len(samples), abs(gain) ** 2 / variance)
    return each.llrs(samples * np.conj(gain) / variance, powers)


def noise(rng, size):
    return rng.normal(scale=math.sqrt(0.5), size=2 * size).view(complex)


def label_bits(each):
    """Row k holds the bits of label k, the highest first."""
    labels = np.arange(each.points.size, dtype=np.uint8)[:, None]
    return np.unpackbits(labels, axis=1)[:, -each.bits_per_symbol :]


def test_points_have_unit_energy_and_neighbours_differ_in_one_bit(each):
    assert np.mean(abs(each.points) ** 2) == pytest.approx(1)
    distances = abs(each.points[:, None] - each.points)
    neighbours = np.argwhere(np.isclose(distances, distances[distances > 0].min()))
    assert set(np.bitwise_count(neighbours[:, 0] ^ neighbours[:, 1])) == {1}


def test_16qam_points():
    points = modem("16qam").points[[0b0000, 0b0111, 0b1110, 0b1001]] * math.sqrt(10)
    assert points == pytest.approx([-3 - 3j, -1 + 1j, 1 + 3j, 3 - 1j])


def test_bits_are_read_highest_first(each):
    assert np.array_equal(each.modulate(label_bits(each).T), each.points)


def test_detection_finds_the_nearest_point(each):
    samples = 3 * noise(np.random.default_rng(1), 2000)
    nearest = abs(samples[:, None] - GAIN * each.points).argmin(axis=1)
    assert bit_errors(each, samples, GAIN, nearest) == 0


def test_bit_errors_are_those_of_a_search_over_all_points_in_each_segment(each):
    rng, lengths = np.random.default_rng(5), [7, 1, 32]
    gains = noise(rng, 18).reshape(3, 3, 2)  # by segment, subcarrier and antenna
    samples = 2 * noise(rng, 240).reshape(40, 3, 2)
    misses = samples[..., None] - gains.repeat(lengths, axis=0)[..., None] * each.points
    nearest = (abs(misses) ** 2).sum(axis=2).argmin(axis=2).ravel()
    sent = rng.integers(each.points.size, size=120, dtype=np.uint8)
    expected = list(zip(lengths, gains, [1.0] * 3, strict=True))
    assert each.bit_errors(samples, expected, sent) == np.bitwise_count(sent ^ nearest).sum()


def test_5g_points_follow_the_formulas_of_the_standard():
    def axis(*s):
        return [
            lambda: s[0] / math.sqrt(2),
            lambda: s[0] * (2 - s[1]) / math.sqrt(10),
            lambda: s[0] * (4 - s[1] * (2 - s[2])) / math.sqrt(42),
            lambda: s[0] * (8 - s[1] * (4 - s[2] * (2 - s[3]))) / math.sqrt(170),
        ][len(s) - 1]()

    for each in NR_MODEMS:
        signs = 1.0 - 2 * label_bits(each).T
        assert each.modulate(label_bits(each).T) == pytest.approx(
            axis(*signs[::2]) + 1j * axis(*signs[1::2])
        )


@pytest.mark.parametrize("each", [*map(modem, BITS_PER_SYMBOL), *NR_MODEMS])
def test_llrs_equal_a_search_over_all_points(each):
    samples = 3 * noise(np.random.default_rng(2), 200)
    costs = abs(samples[:, None] - GAIN * each.points) ** 2 / 1.7
    expected = [
        costs[:, ones].min(axis=1) - costs[:, ~ones].min(axis=1) for ones in label_bits(each).T == 1
    ]
    assert llrs(each, samples, GAIN, 1.7) == pytest.approx(np.array(expected))


def test_no_gain_gives_valid_labels_and_erasures(each):
    samples = noise(np.random.default_rng(3), 50)
    for gain in (0j, 1e-160 + 0j):
        counts = [bit_errors(each, samples, gain, np.full(50, k)) for k in range(each.points.size)]
        assert np.mean(counts) == 50 * each.bits_per_symbol / 2  # more, if a label had other bits
    assert not llrs(each, samples, 0j, 1.0).any()


def test_qpsk_bit_error_rate_follows_the_closed_form():
    rng, qpsk, symbols = np.random.default_rng(4), modem("qpsk"), 200_000
    sent = rng.integers(4, size=symbols, dtype=np.uint8)
    errors = bit_errors(qpsk, GAIN * qpsk.points[sent] + noise(rng, symbols), GAIN, sent)
    expected = symbols * math.erfc(abs(GAIN) / math.sqrt(2))
    assert abs(errors - expected) < 4 * math.sqrt(expected)


def test_lengths_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="differ in length"):
        bit_errors(modem("qpsk"), np.zeros(3, complex), GAIN, np.zeros(2))
    with pytest.raises(ValueError, match="3 bits do not fill symbols of 2"):
        modem("qpsk").modulate(np.zeros((3, 1), np.uint8))


def test_an_unknown_modulation_is_refused():
    with pytest.raises(InputError, match=r"'8psk'.*bpsk, qpsk, 16qam, 64qam"):
        modem("8psk")
