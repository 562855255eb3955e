"""Whatever the network does, the output is the input with the unrecoverable pieces as gaps."""

from collections import defaultdict

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from araext import Gap, StreamDecoder, StreamEncoder

from .samples import spelled_out

in_flight = precondition(lambda self: self.network)
places = st.just(0) | st.integers(0, 40)


class Link(RuleBasedStateMachine):
    """The model: a packet counts unless one from too many windows ahead came first, and a window
    with as many packets as pieces is whole."""

    @initialize(
        window=st.integers(1, 6), redundancy=st.sampled_from([0, 0.5, 2]), wait=st.integers(0, 3)
    )
    def connect(self, window, redundancy, wait):
        self.sender = StreamEncoder(36, window=window, redundancy=redundancy)
        self.receivers = [StreamDecoder(ordered, reorder_windows=wait) for ordered in (True, False)]
        self.outputs = [], []
        self.window, self.wait = window, wait
        self.windows = [[]]  # The pieces of each.
        self.network = []  # A window, the index of a piece or None, and the packet.
        self.arrived, self.newest = defaultdict(dict), 0
        self.in_time = set()  # Pieces that came before their window was whole.

    def end_window(self, repair):
        self.network += [(len(self.windows) - 1, None, packet) for packet in repair]
        if self.windows[-1]:
            self.windows.append([])

    @rule(pieces=st.lists(st.binary(max_size=4), min_size=1, max_size=5))
    def write(self, pieces):
        for piece in pieces:
            packet, *repair = self.sender.write(piece)
            self.network.append((len(self.windows) - 1, len(self.windows[-1]), packet))
            self.windows[-1].append(piece)
            if len(self.windows[-1]) == self.window:
                self.end_window(repair)

    @rule()
    def flush(self):
        self.end_window(self.sender.flush())

    @in_flight
    @rule(place=places)
    def lose(self, place):
        del self.network[place % len(self.network)]

    @in_flight
    @rule(place=places)
    def duplicate(self, place):
        self.network.append(self.network[place % len(self.network)])

    @in_flight
    @rule(place=places, count=st.integers(1, 5))
    def deliver(self, place, count):
        for _ in range(min(count, len(self.network))):
            window, index, packet = self.network.pop(place % len(self.network))
            self.newest = max(self.newest, window)
            if self.newest - window <= self.wait:
                if index is not None and not self.is_solved(window):
                    self.in_time.add((window, index))
                self.arrived[window][packet] = index
            for receiver, output in zip(self.receivers, self.outputs, strict=True):
                output += receiver.add(packet)
        ordered, known = spelled_out(self.outputs[0]), self.known()
        assert ordered == known[: len(ordered)]
        assert len(ordered) >= [*known, None].index(None), "a piece that is due was held back"
        assert sorted(self.pieces_of(self.outputs[1])) == sorted(self.pieces_of(known))
        self.check_counts()

    def is_solved(self, window):
        return len(self.arrived[window]) >= len(self.windows[window])

    def check_counts(self):
        for receiver, output in zip(self.receivers, self.outputs, strict=True):
            stats = receiver.stats
            assert stats.arrived + stats.recovered == len(self.pieces_of(output))
            assert stats.lost == sum(item.count for item in output if isinstance(item, Gap))
        assert self.receivers[1].stats.arrived == len(self.in_time)

    def known(self):
        result = []
        for number, pieces in enumerate(self.windows):
            arrived = self.arrived[number]
            whole = len(arrived) >= len(pieces)
            result += [p if whole or i in arrived.values() else None for i, p in enumerate(pieces)]
        return result

    @staticmethod
    def pieces_of(items):
        return [item for item in items if isinstance(item, bytes)]

    def teardown(self):
        if not hasattr(self, "sender"):
            return
        self.flush()
        self.network.append((len(self.windows) - 1, None, self.sender.close()[-1]))
        self.deliver(0, len(self.network))
        for receiver, output in zip(self.receivers, self.outputs, strict=True):
            output += receiver.flush()
            assert receiver.done
        self.check_counts()
        assert self.receivers[0].stats == self.receivers[1].stats
        known = self.known()
        assert spelled_out(self.outputs[0]) == known
        assert sorted(self.pieces_of(self.outputs[1])) == sorted(self.pieces_of(known))
        gaps = [item for item in self.outputs[1] if isinstance(item, Gap)]
        lost = [gap.start + i for gap in gaps for i in range(gap.count)]
        assert lost == [number for number, piece in enumerate(known) if piece is None]


TestLink = Link.TestCase
TestLink.settings = settings(max_examples=3 * settings().max_examples, stateful_step_count=40)
