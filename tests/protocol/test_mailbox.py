"""The mailbox, held to SimPy's own Store; and the order of events in one tick."""

import simpy

from irs_link.protocol.clock import Clock
from irs_link.protocol.mailbox import Mailbox


def heard_through(kind):
    env, heard = simpy.Environment(), []
    box = kind(env)

    def write():
        for delay, message in [(0, "a"), (0, None), (5, "c"), (1, "d"), (9, "e")]:
            yield env.timeout(delay)
            box.put(message)

    def read():
        while True:
            message = yield box.get()
            heard.append((env.now, message))
            yield env.timeout(2)

    env.process(write())
    env.process(read())
    env.run()
    return heard


def test_a_mailbox_delivers_as_a_store_does():
    expected = [(0, "a"), (2, None), (5, "c"), (7, "d"), (15, "e")]
    assert heard_through(Mailbox) == heard_through(simpy.Store) == expected


def test_the_end_of_a_tick_follows_all_else_in_it():
    env, order = Clock(), []

    def wait(name):
        yield env.end_of_tick()
        order.append((env.now, name))
        yield env.timeout(0)
        order.append((env.now, f"after {name}"))

    def hop(delays):
        for delay in delays:
            yield env.timeout(delay)
        order.append((env.now, "hopped"))

    for process in (wait("first"), wait("second"), hop([0, 0, 0]), hop([1])):
        env.process(process)
    env.run()
    names = ["hopped", "first", "after first", "second", "after second"]
    assert order == [*((0, name) for name in names), (1, "hopped")]
