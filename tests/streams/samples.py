import random

from araext import Gap, StreamDecoder, StreamEncoder


def pieces(count, longest=40, seed=0):
    rng = random.Random(seed)
    return [rng.randbytes(rng.randint(0, longest)) for _ in range(count)]


def windows(sent, window, **budget):
    """The packets of each window, and then the end marks."""
    sender = StreamEncoder(window=window, **budget)
    groups = [sent[at : at + window] for at in range(0, len(sent), window)]
    packets = [
        [p for piece in group for p in sender.write(piece)] + sender.flush() for group in groups
    ]
    return [*packets, sender.close()]


def feed(receiver, packets):
    return [item for packet in packets for item in receiver.add(packet)]


def receive(groups, **options):
    receiver = StreamDecoder(**options)
    return feed(receiver, [packet for group in groups for packet in group]) + receiver.flush()


def spelled_out(items):
    """The items of an ordered receiver, with None for each piece of a gap."""
    result = []
    for item in items:
        if isinstance(item, Gap):
            assert (item.start, item.count > 0) == (len(result), True)
            result += [None] * item.count
        else:
            result.append(item)
    return result
