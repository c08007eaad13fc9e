import numpy as np
import pytest

from irs_link.kernels.coding import ldpc
from irs_link.phy.coding.ldpc_graphs import LIFTING_SIZES, lifted_graph

both_graphs = pytest.mark.parametrize("base_graph", [1, 2])


def layers_of(graph):
    """For each layer, the bits (edge, check) of the whole codeword that its checks add up."""
    z = graph.lifting
    bits = graph.columns[:, None] * z + (graph.shifts[:, None] + np.arange(z)) % z
    return np.split(bits, graph.starts[1:-1])


def random_block(graph, rng, fillers=0, layers=None):
    z = graph.lifting
    message = rng.integers(2, size=graph.message_columns * z - fillers, dtype=np.uint8)
    ring = np.empty(message.size + ((layers or len(graph.starts) - 1) - 2) * z, np.uint8)
    ldpc.encode(graph, message, ring)
    return message, ring


def decode(graph, llrs, size, iterations=20):
    message = np.empty(size, np.uint8)
    return message, ldpc.decode(graph, llrs.astype(np.float32), iterations, message)


def plain_min_sum(graph, llrs, iterations):
    """The textbook's layered decoder, with an offset of 0.5, in floating point."""
    z = graph.lifting
    beliefs = np.concatenate([np.zeros(2 * z), llrs])
    layers = layers_of(graph)[: beliefs.size // z - graph.message_columns]
    replies = [np.zeros(bits.shape) for bits in layers]
    for _ in range(iterations):
        for bits, reply in zip(layers, replies, strict=True):
            told = beliefs[bits] - reply
            for edge in range(len(bits)):
                others = np.delete(told, edge, axis=0)
                reply[edge] = np.sign(others).prod(axis=0) * (abs(others).min(axis=0) - 0.5).clip(0)
            beliefs[bits] = told + reply
    return beliefs[: graph.message_columns * z] <= 0


@both_graphs
def test_every_lifting_gives_codewords_that_meet_every_check_and_decode(base_graph):
    rng = np.random.default_rng(1)
    assert len(LIFTING_SIZES) == 51
    for z in LIFTING_SIZES:
        graph, fillers = lifted_graph(base_graph, z), z + 1
        message, ring = random_block(graph, rng, fillers)
        word = np.concatenate([message, np.zeros(fillers), ring[message.size - 2 * z :]])
        assert not any((word[bits].sum(axis=0) % 2).any() for bits in layers_of(graph))
        decoded, iterations = decode(graph, 8 - 16.0 * ring, message.size)
        assert np.array_equal(decoded, message)
        assert iterations == 1


@both_graphs
@pytest.mark.parametrize("lifting", [3, 30, 32, 36, 104, 384])
def test_the_decoder_equals_the_textbooks_bit_for_bit_while_it_still_errs(base_graph, lifting):
    rng, graph = np.random.default_rng(2), lifted_graph(base_graph, lifting)
    message, ring = random_block(graph, rng, layers=9)
    llrs = np.rint(16 * rng.normal(1 - 2.0 * ring, 2)) / 16
    decoded, iterations = decode(graph, llrs, message.size, iterations=3)
    assert iterations == 3
    assert np.array_equal(decoded, plain_min_sum(graph, llrs, 3))
    assert 0 < np.mean(decoded != message) < 0.6


@pytest.mark.parametrize("scale", [1e2, 1e4, 1e18])
def test_llrs_that_are_far_too_sure_keep_their_order(scale):
    """As under a stale gain. Clipped to hard decisions, none of these blocks would decode."""
    rng, graph = np.random.default_rng(3), lifted_graph(1, 64)
    for _ in range(10):
        message, ring = random_block(graph, rng, layers=24)
        llrs = scale * rng.normal(1 - 2.0 * ring, 0.72)
        assert np.array_equal(decode(graph, llrs, message.size)[0], message)
