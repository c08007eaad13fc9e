"""The mailbox sets private members of SimPy's events. This holds it to SimPy's own Store."""

import simpy

from irs_link.protocol.mailbox import EndOfTick, Mailbox, as_process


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


def test_a_party_as_a_process_takes_its_calls_in_turn_and_in_the_same_tick():
    env, heard = simpy.Environment(), []

    class Party:
        def first(self, word):
            heard.append((env.now, "first", word))

        def second(self):
            heard.append((env.now, "second"))

    def call(party):
        yield env.timeout(3)
        party.second()
        party.first("a")
        heard.append("called")

    env.process(call(as_process(env, Party())))
    env.run()
    assert heard == ["called", (3, "second"), (3, "first", "a")]


def test_the_end_of_a_tick_follows_all_else_in_it():
    env, order = simpy.Environment(), []
    for name, event in [("end", EndOfTick(env)), ("now", env.timeout(0)), ("next", env.timeout(1))]:
        event.callbacks.append(lambda done, name=name: order.append((name, done.ok, done.value)))
    env.run()
    assert order == [("now", True, None), ("end", True, None), ("next", True, None)]
