"""The quasi-cyclic LDPC codes of TS 38.212, 5.3.2: the encoder and a layered min-sum decoder.

A codeword is columns of Z bits. Check i of a layer adds up bit (i + shift) mod Z of each of the
layer's columns. `LANES` checks are worked at once. A column is held with its first bits repeated
after its end, so that a vector may start at any of its bits. Lanes past check Z − 1 go unused.

The ring is the standard's circular buffer less its filler bits: the message from bit 2Z on, then
the parity.
"""

from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Bits, Indices, Shorts, Singles
from irs_link.kernels.coding.lanes import (
    LANES,
    any_negative,
    flip,
    greater,
    lesser,
    load,
    spread,
    store,
)
from irs_link.kernels.jit import kernel, vector_kernel

CORE_LAYERS = 4  # each later layer has a parity column of its own
PUNCTURED_COLUMNS = 2

_MOST_EDGES = 19  # of a layer
_OFFSET = 0.5  # of min-sum, as an LLR
_STEPS = 16.0  # integers to an LLR of 1
# No column has over 30 edges, so no sum of these leaves 16 bits, and none has to saturate.
_LARGEST = 1023
_FILLER = 2047


class Graph(NamedTuple):
    """A lifted base graph. Layer l has the edges from `starts[l]` up to `starts[l + 1]`."""

    lifting: int  # Z
    message_columns: int
    core_shift: int  # the core layers add up to the first parity column, rotated by this
    starts: Indices
    columns: Indices
    shifts: Indices


@kernel
def _whole_lanes(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@kernel
def _aligned_zeros(count: int) -> Shorts:
    """Starting on a cache line, as a vector that straddles two costs twice as much."""
    spare = np.zeros(count + LANES, np.int16)
    first = (LANES - np.intp(spare.ctypes.data) // 2 % LANES) % LANES
    return spare[first : first + count]


@kernel
def _wrap(bit: int, lifting: int) -> int:
    return bit if bit < lifting else bit - lifting


@kernel
def _copy(source: Shorts | Bits, start: int, target: Shorts | Bits, to: int, count: int) -> None:
    """Numba's own slices count references and divide. Unsigned indices let this vectorise."""
    for i in range(count):
        target[np.uintp(to + i)] = source[np.uintp(start + i)]


@kernel
def _close(held: Shorts, first: int, lifting: int) -> None:
    """Repeat the start of the column that begins at `first`."""
    store(held, first + lifting, load(held, first))


@kernel
def encode(graph: Graph, message: Bits, ring: Bits) -> None:
    """Systematic encoding: the parity p for which H·[message, fillers, p]ᵀ = 0 (mod 2).

    `message` is (K′,), without filler bits. It fills `ring`, which may stop short of the whole
    circular buffer but not of the message's end.
    """
    z, known, core_shift, starts, columns, shifts = graph
    pitch, sent = _whole_lanes(z) + LANES, message.size - PUNCTURED_COLUMNS * z
    layers = max((ring.size - sent + z - 1) // z, CORE_LAYERS)
    held = _aligned_zeros((known + layers) * pitch)
    for column in range(known):
        _copy(message, column * z, held, column * pitch, min(z, message.size - column * z))
        _close(held, column * pitch, z)

    # The first parity column is the sum of the whole core, rotated back. After it, each layer has
    # one unknown column: its last, which is never rotated. The core's last layer has none left.
    for parity in range(layers):
        layer = parity - (parity < CORE_LAYERS)
        first, last = (starts[layer], starts[layer + 1] - 1) if parity else (0, starts[CORE_LAYERS])
        back = 0 if parity else z - core_shift
        for lane in range(0, z, LANES):
            total = spread(0)
            for edge in range(first, last):
                if columns[edge] < known + parity:
                    bit = _wrap(_wrap(shifts[edge] + back, z) + lane, z)
                    total = total ^ load(held, columns[edge] * pitch + bit)
            store(held, (known + parity) * pitch + lane, total)
        _close(held, (known + parity) * pitch, z)
        to = sent + parity * z
        _copy(held, (known + parity) * pitch, ring, to, min(z, ring.size - to))
    _copy(message, PUNCTURED_COLUMNS * z, ring, 0, sent)


@vector_kernel
def _quantise(ring: Singles, steps: Shorts) -> int:
    """Returns the offset in steps, which are coarser where most LLRs would be clipped."""
    total, heard = np.float32(0), np.float32(0)
    for i in range(ring.size):
        total += abs(ring[i])
        heard += np.float32(ring[i] != 0)
    scale = np.float32(min(_STEPS, float(0.5 * _LARGEST * heard / total)) if total > 0 else _STEPS)
    largest = np.float32(_LARGEST)
    for i in range(ring.size):
        steps[i] = np.int32(np.rint(min(max(ring[i] * scale, -largest), largest)))
    return round(_OFFSET * scale)


@kernel
def _lay_out(graph: Graph, steps: Shorts, sent: int, beliefs: Shorts, homes: Indices) -> Indices:
    """Fill the columns from the ring. Returns the core, and the layers whose parity was heard."""
    z, known = graph.lifting, graph.message_columns
    layers, count = np.empty(homes.size, np.int64), 0
    for column in range(PUNCTURED_COLUMNS, homes.size):
        home, layer = homes[column], column - known
        first = (column - PUNCTURED_COLUMNS) * z if layer < 0 else sent + layer * z
        bits = max(min(z, (sent if layer < 0 else steps.size) - first), 0)
        heard = False
        for i in range(bits):
            beliefs[np.uintp(home + i)] = step = steps[np.uintp(first + i)]
            heard |= step != 0
        if layer < 0:
            for i in range(bits, z):
                beliefs[np.uintp(home + i)] = _FILLER
        elif heard or layer < CORE_LAYERS:
            layers[count] = layer
            count += 1
        _close(beliefs, home, z)
    return layers[:count]


@kernel
def _checks_hold(
    graph: Graph, layers: Indices, beliefs: Shorts, homes: Indices, turns: Indices, in_use: Shorts
) -> bool:
    z, _, _, starts, columns, shifts = graph
    for i in range(layers.size):
        for lane in range(0, z, LANES):
            parity = spread(0)
            for edge in range(starts[layers[i]], starts[layers[i] + 1]):
                column = np.uintp(columns[np.uintp(edge)])
                bit = _wrap(_wrap(shifts[np.uintp(edge)] + z - turns[column], z) + lane, z)
                parity = parity ^ (load(beliefs, homes[column] + bit) - spread(1))  # < 0 for a 1
            if any_negative(parity & load(in_use, lane)):
                return False
    return True


@kernel
def _run_layer(
    z: int, edges: Indices, degree: int, beliefs: Shorts, replies: Shorts, first: int, offset: int
) -> None:
    """Edge k reads the column at `edges[0, k]` from bit `edges[1, k]` on, into `edges[2, k]`."""
    for lane in range(_whole_lanes(z) - LANES, -1, -LANES):
        at = first + lane * degree
        # Each bit tells the check its belief, less the check's last reply.
        least = second = spread(_LARGEST)
        signs = spread(0)
        for k in range(degree):
            belief = load(beliefs, edges[0, k] + _wrap(edges[1, k] + lane, z))
            told = belief - load(replies, at + k * LANES)
            store(replies, at + k * LANES, told)
            size = flip(told, told)
            second = lesser(second, greater(least, size))
            least = lesser(least, size)
            signs = signs ^ told
        # The reply is the least of the others' sizes less the offset, with the others' signs.
        both = least + second - spread(offset)
        for k in range(degree):
            told = load(replies, at + k * LANES)
            size = greater(both - lesser(flip(told, told), second), spread(0))
            reply = flip(size, signs ^ told)
            store(replies, at + k * LANES, reply)
            store(beliefs, edges[2, k] + lane, told + reply)
            if lane == 0:  # which comes last, so that the repeat covers the unused lanes
                store(beliefs, edges[2, k] + z, told + reply)


@kernel
def _decide(graph: Graph, beliefs: Shorts, homes: Indices, turns: Indices, message: Bits) -> None:
    """A bit of which nothing is known becomes 1, as zeros would pass an erased block's CRC."""
    z = graph.lifting
    upright = np.empty(graph.message_columns * z, np.int16)
    for column in range(graph.message_columns):
        home, turn = homes[column], turns[column]
        _copy(beliefs, home, upright, column * z + turn, z - turn)
        _copy(beliefs, home + z - turn, upright, column * z, turn)
    for i in range(message.size):
        message[i] = upright[i] <= 0


@kernel
def decode(graph: Graph, ring: Singles, iterations: int, message: Bits) -> int:
    """Layered offset min-sum decoding, into `message`, (K′,). Returns the iterations taken.

    For each check c and each of its bits v, with the posterior LLR L_v and the offset β = 0.5:

        q_v  = L_v − r_cv
        r_cv = Π_{u≠v} sign(q_u) · max(min_{u≠v} |q_u| − β, 0)
        L_v  = q_v + r_cv

    `ring` holds the LLRs ln P(0)/P(1) of the circular buffer, or of its start. They are quantised
    to 16-bit integers. Decoding stops once every check holds.
    """
    z, known, _, starts, columns, shifts = graph
    width, sent = _whole_lanes(z), message.size - PUNCTURED_COLUMNS * z
    reach = known + max((ring.size - sent + z - 1) // z, CORE_LAYERS)
    # A layer reads a column from one of its two homes and writes it to the other, rotated as it
    # was read. So no write wraps around, and none hides what is still to be read.
    pitch = width + LANES
    beliefs = _aligned_zeros(2 * reach * pitch)
    homes, turns = np.empty(reach, np.int64), np.empty(reach, np.int64)
    for column in range(reach):
        homes[column], turns[column] = 2 * column * pitch, 0
    steps = np.empty(ring.size, np.int16)
    offset = _quantise(ring, steps)
    layers = _lay_out(graph, steps, sent, beliefs, homes)
    replies = _aligned_zeros(starts[layers[-1] + 1] * width)
    edges, in_use = np.empty((3, _MOST_EDGES), np.int64), _aligned_zeros(width)
    for check in range(z):
        in_use[check] = -1

    done = 0
    while done < iterations:
        for layer in layers:
            first, degree = starts[layer], starts[layer + 1] - starts[layer]
            for k in range(degree):
                column, shift = columns[first + k], shifts[first + k]
                edges[0, k], edges[1, k] = homes[column], _wrap(shift + z - turns[column], z)
                edges[2, k] = homes[column] = (4 * column + 1) * pitch - homes[column]
                turns[column] = shift
            _run_layer(z, edges, degree, beliefs, replies, first * width, offset)
        done += 1
        if _checks_hold(graph, layers, beliefs, homes, turns, in_use):
            break
    _decide(graph, beliefs, homes, turns, message)
    return done
