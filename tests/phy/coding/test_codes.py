import binascii
import itertools
import math
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest

from irs_link.errors import InputError
from irs_link.kernels.coding import viterbi
from irs_link.kernels.coding.crc import append_crc, remainder
from irs_link.phy.coding.convolutional import CRC, MCS_TABLE
from irs_link.scenario.tables.data import McsName
from irs_link.units import from_db

every_mcs = pytest.mark.parametrize("mcs", MCS_TABLE, ids=lambda mcs: mcs.name)
NAMED = {mcs.name: mcs for mcs in MCS_TABLE}


def bits_of(message):
    return np.unpackbits(np.frombuffer(message, np.uint8))


def random_bits(rng, size):
    return rng.integers(2, size=size, dtype=np.uint8)


def receive(code, payload, snr_db, rng):
    gain = math.sqrt(from_db(snr_db)) * (0.6 + 0.8j)
    noise = rng.normal(scale=math.sqrt(0.5), size=2 * code.elements).view(complex)
    matched = np.conj(gain) * (gain * code.encode(payload, code.elements) + noise)
    return code.combine(None, matched, np.full(len(matched), abs(gain) ** 2))


def delivers(code, llrs, payload):
    decoded, passed = code.decode(llrs)
    return passed and np.array_equal(decoded, payload)


def test_crc_gives_its_published_check_value():
    assert remainder(CRC, bits_of(b"123456789")) == 0x29B1


def test_appended_crc_equals_the_standard_librarys():
    message = np.random.default_rng(1).bytes(300)
    expected = message + binascii.crc_hqx(message, 0xFFFF).to_bytes(2)
    assert np.array_equal(append_crc(CRC, bits_of(message)), bits_of(expected))
    assert remainder(CRC, bits_of(expected)) == 0


def test_encoder_convolves_with_the_generators():
    bits = random_bits(np.random.default_rng(2), 100)
    streams = [
        np.convolve(bits, taps) % 2 for taps in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])
    ]
    assert np.array_equal(viterbi.encode(bits), np.transpose(streams).ravel())


@pytest.mark.parametrize("length", [1, 5, 11])
@pytest.mark.parametrize("erased", [0.0, 0.3])
def test_decoder_equals_brute_force_maximum_likelihood(length, erased):
    rng = np.random.default_rng(3)
    messages = np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)
    signs = 1.0 - 2.0 * np.array([viterbi.encode(message) for message in messages])
    for llrs in rng.normal(size=(200, signs.shape[1])):
        llrs[rng.random(llrs.size) < erased] = 0
        assert np.array_equal(viterbi.decode(llrs), messages[np.argmax(signs @ llrs)])


def test_table_follows_the_schema():
    assert [(mcs.index, mcs.name) for mcs in MCS_TABLE] == list(enumerate(get_args(McsName)))


def test_payloads_match_the_data_bits_of_an_802_11a_symbol():
    assert [mcs.payload_bits(48) + 22 for mcs in MCS_TABLE] == [24, 36, 48, 72, 96, 144, 192, 216]
    assert NAMED["bpsk-1/2"].payload_bits(412) == 184


@every_mcs
def test_every_length_fills_its_symbols_and_decodes(mcs):
    rng = np.random.default_rng(4)
    for symbols in range(130):
        if mcs.payload_bits(symbols) > 0:
            code = mcs.code(symbols)
            payload = random_bits(rng, code.payload_bits)
            assert code.encode(payload, code.elements).size == symbols
            assert delivers(code, receive(code, payload, 40, rng), payload)


@every_mcs
def test_at_most_one_bit_of_a_block_is_padding(mcs):
    rng = np.random.default_rng(5)
    for symbols in range(60, 72):
        code = mcs.code(symbols)
        blocks = [receive(code, random_bits(rng, code.payload_bits), 60, rng) for _ in range(40)]
        assert np.all(np.array(blocks) > 0, axis=0).sum() <= 1


@every_mcs
def test_decoding_does_not_depend_on_the_scale(mcs):
    rng, code = np.random.default_rng(6), mcs.code(289)
    payload = random_bits(rng, code.payload_bits)
    llrs = receive(code, payload, 90, rng)
    assert delivers(code, llrs, payload)
    assert delivers(code, llrs * 1e-20, payload)
    assert not code.decode(receive(code, payload, -60, rng))[1]


@every_mcs
def test_an_erased_block_fails_its_crc(mcs):
    for symbols in (46, 47, 289, 5000):
        assert not mcs.code(symbols).decode(np.zeros(symbols * mcs.modem.bits_per_symbol))[1]


@every_mcs
def test_a_block_survives_losing_its_last_symbols(mcs):
    rng = np.random.default_rng(7)
    redundancy = 1 - Fraction(mcs.name[-3:])
    for symbols in range(280, 300):
        code = mcs.code(symbols)
        payload = random_bits(rng, code.payload_bits)
        llrs = receive(code, payload, 40, rng)
        llrs[-int(llrs.size * redundancy / 2) :] = 0
        assert delivers(code, llrs, payload)


def test_adding_llrs_rescues_a_block():
    rng, code = np.random.default_rng(8), NAMED["16qam-1/2"].code(289)
    payload = random_bits(rng, code.payload_bits)
    copies = [receive(code, payload, 3, rng) for _ in range(4)]
    assert not any(code.decode(copy)[1] for copy in copies)
    assert delivers(code, sum(copies), payload)


def test_a_long_block_decodes():
    rng, code = np.random.default_rng(9), NAMED["64qam-3/4"].code(100_000)
    payload = random_bits(rng, code.payload_bits)
    assert delivers(code, receive(code, payload, 23, rng), payload)


def test_a_frame_too_short_is_refused_with_the_sum():
    with pytest.raises(InputError) as refusal:
        NAMED["bpsk-1/2"].code(29)
    assert str(refusal.value) == (
        "No code block fits: bpsk-1/2 fits 14 bits in 29 data symbols (29 × 1 × 1/2), but a block "
        "needs 16 CRC + 6 tail + 1 payload = 23 bits, which take 46 data symbols."
    )


@every_mcs
def test_the_shortfall_names_the_shortest_block(mcs):
    shortest = next(symbols for symbols in itertools.count() if mcs.payload_bits(symbols) > 0)
    assert mcs.explain_shortfall(shortest - 1).endswith(f"take {shortest} data symbols")


def test_wrong_sizes_are_refused():
    code = NAMED["bpsk-1/2"].code(412)
    with pytest.raises(ValueError, match="184 payload bits, got 200"):
        code.encode(np.zeros(200, np.uint8), 412)
    with pytest.raises(ValueError, match="412 LLRs, got 400"):
        code.decode(np.zeros(400))
