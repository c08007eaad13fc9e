import csv
import hashlib
from typing import get_args

import numpy as np
import pytest
from sessions import REFERENCE

from irs_link.data.make_mcs_thresholds import arrives, through_noise
from irs_link.errors import InputError
from irs_link.kernels.coding.crc import append_crc, make_crc
from irs_link.phy.coding.nr import NR_TABLE, VERSIONS
from irs_link.phy.coding.transport_blocks import scrambling
from irs_link.scenario.tables.data import NrName

every_mcs = pytest.mark.parametrize("mcs", NR_TABLE, ids=lambda mcs: mcs.name)


def reference(name):
    with (REFERENCE / name).open() as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    return pytest.mark.parametrize("row", rows, ids=lambda row: "-".join([*row.values()][:3]))


def random_payload(code, rng):
    return rng.integers(2, size=code.payload_bits, dtype=np.uint8)


def delivers(code, llrs, payload):
    decoded, passed = code.decode(llrs, 20)
    return passed and np.array_equal(decoded, payload)


def test_the_table_follows_the_schema():
    assert [(mcs.index, mcs.name) for mcs in NR_TABLE] == list(enumerate(get_args(NrName), 100))


@reference("nr_codewords.csv")
def test_codewords_equal_the_reference_bit_for_bit(row):
    mcs, elements = NR_TABLE[int(row["mcs"])], int(row["resource_elements"])
    block, places = mcs.block(elements), mcs.modem.bits_per_symbol
    for name in ("payload_bits", "base_graph", "code_blocks"):
        assert getattr(block, name) == int(row[name])
    payload = hashlib.shake_128(b"irs").digest(block.payload_bits // 8)
    bits = np.unpackbits(np.frombuffer(payload, np.uint8))
    for version in (version for version in range(4) if row[f"rv{version}"]):
        sent = block.encode(bits, places, elements, version) ^ scrambling(places, elements)
        assert hashlib.sha256(np.packbits(sent.T)).hexdigest()[:16] == row[f"rv{version}"]


@reference("nr_error_rates.csv")
def test_block_errors_are_no_more_than_the_references_at_a_fifth_of_a_db_less(row):
    code = NR_TABLE[int(row["mcs"])].code(int(row["resource_elements"]))
    rng = np.random.default_rng(1)
    errors = sum(not arrives(code, float(row["snr_db"]) + 0.2, rng) for _ in range(1000))
    assert errors <= 1000 * int(row["block_errors"]) / int(row["blocks"])


@every_mcs
def test_there_is_no_error_floor(mcs):
    code, rng = mcs.code(289), np.random.default_rng(2)
    for above_db in (3, 6, 10, 20, 40, 100, 400):
        assert all(arrives(code, mcs.threshold_db(289) + above_db, rng) for _ in range(20))


@every_mcs
def test_a_scheme_fits_exactly_where_it_decodes_without_noise(mcs):
    rng, places = np.random.default_rng(3), mcs.modem.bits_per_symbol

    def decodes(elements):
        block = mcs.block(elements)
        payload = random_payload(block, rng)
        sent = block.encode(payload, places, elements, 0)
        return delivers(block, block.combine(None, 30 - 60.0 * sent, 0), payload)

    for elements in range(1, 150 if places == 8 else 40):
        if mcs.payload_bits(elements):
            assert decodes(elements)
        else:
            assert not all(decodes(elements) for _ in range(20))  # one may pass by luck


def test_a_size_that_does_not_fit_is_refused():
    assert NR_TABLE[27].payload_bits(0) == 0
    with pytest.raises(InputError, match=r"nr-27 sends 232 bits in 29 .* fits is 31 resource"):
        NR_TABLE[27].code(29)


@pytest.mark.parametrize("number", [0, 4, 13, 27])
def test_the_widest_frame_decodes_and_fails_with_one_code_block_lost(number):
    code, rng = NR_TABLE[number].code(3276 * 14), np.random.default_rng(4)
    payload = random_payload(code, rng)
    snr_db = code.mcs.threshold_db(code.elements) + 1
    rings = code.combine(None, *through_noise(code.encode(payload, code.elements), snr_db, rng))
    assert delivers(code, rings, payload)
    rings[1] = 0
    assert not code.decode(rings, 20)[1]


@every_mcs
def test_an_erased_block_fails_its_crc(mcs):
    for elements in (50, 289, 5000):
        code, nothing = mcs.code(elements), np.zeros(elements)
        assert not code.decode(code.combine(None, nothing + 0j, nothing), 20)[1]


@pytest.mark.parametrize(("number", "first"), [(0, 300), (13, 289), (26, 3000)])
def test_versions_of_any_length_add_up(number, first):
    code, rng = NR_TABLE[number].code(first), np.random.default_rng(5)
    payload, llrs, verdicts = random_payload(code, rng), None, []
    for version, elements in zip(VERSIONS, (first, 1, first // 2, 9 * first), strict=True):
        sent = code.encode(payload, elements, version)
        assert sent.size == elements
        heard = through_noise(sent, code.mcs.threshold_db(first) - 7, rng)
        llrs = code.combine(llrs, *heard, version)
        verdicts.append(delivers(code, llrs, payload))
    assert verdicts[:2] == [False, False]
    assert verdicts[-1]


@every_mcs
@pytest.mark.parametrize("elements", [289, 700])
def test_half_the_blocks_fail_within_half_a_db_of_the_threshold(mcs, elements):
    rng, code = np.random.default_rng(6), mcs.code(elements)
    below, above = (
        np.mean([arrives(code, mcs.threshold_db(elements) + shift, rng) for _ in range(50)])
        for shift in (-0.5, 0.5)
    )
    assert below < 0.5 < above


@pytest.mark.parametrize(("polynomial", "check"), [(0x864CFB, "cde703"), (0x800063, "23ef52")])
def test_the_long_crcs_give_their_published_check_values(polynomial, check):
    block = append_crc(make_crc(24, polynomial), np.unpackbits(np.frombuffer(b"123456789", "u1")))
    assert np.packbits(block[-24:]).tobytes().hex() == check


@pytest.mark.parametrize(("number", "gain_db"), [(4, 3.0), (13, 2.5)])
def test_chase_combining_gains_three_db_with_qpsk_and_less_with_qam(number, gain_db):
    mcs, rng = NR_TABLE[number], np.random.default_rng(5)
    code = mcs.code(289)

    def arrives_twice(snr_db):
        payload, llrs = code.draw_payload(rng), None
        for _ in range(2):
            heard = through_noise(code.encode(payload, code.elements), snr_db, rng)
            llrs = code.combine(llrs, *heard)
        return delivers(code, llrs, payload)

    below, above = (
        np.mean([arrives_twice(mcs.threshold_db(289) - gain_db + shift) for _ in range(200)])
        for shift in (-0.2, 0.2)
    )
    assert below < 0.5 < above
