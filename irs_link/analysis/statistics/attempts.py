"""The column `attempt`, for the rows that were logged before it existed."""

from collections.abc import Iterable, Iterator

import numpy as np

from irs_link.columns import Columns

NEEDED = ("replication", "user", "blocks_sent", "block_errors")


def with_attempts(chunks: Iterable[Columns], retransmissions: int) -> Iterator[Columns]:
    """One point's rows of /frames, with an attempt for each block that has none.

    Such logs come from stop-and-wait HARQ. So after k of a user's blocks have failed in a row, the
    next is attempt 1 + k mod (retransmissions + 1).
    """
    carried: dict[int, tuple[int, int]] = {}  # by user: its last replication, and k at its end
    for rows in chunks:
        attempt = rows["attempt"].copy()
        unknown = (rows["blocks_sent"] > 0) & (attempt == 0)
        for user in np.unique(rows["user"][unknown]).tolist():
            own = np.flatnonzero(unknown & (rows["user"] == user))
            replication, failed = rows["replication"][own], rows["block_errors"][own] > 0
            last_replication, last_k = carried.get(user, (-1, 0))
            restarts = np.diff(replication, prepend=last_replication) != 0
            restarts[1:] |= ~failed[:-1]
            place = np.arange(len(own))
            k = place - np.maximum.accumulate(np.where(restarts, place, -last_k))
            attempt[own] = 1 + k % (retransmissions + 1)
            carried[user] = int(replication[-1]), int((k[-1] + 1) * failed[-1])
        yield rows | {"attempt": attempt}
