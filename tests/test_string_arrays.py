"""`np.array(packets)` and `rng.permutation(packets)` give arrays of dtype S."""

import random

import numpy as np
import pytest

import araext

DATA = random.Random(0).randbytes(3000) + bytes(6001)  # So that symbols end in zeros.


@pytest.mark.parametrize("form", [np.array, np.random.default_rng(0).permutation])
def test_packets_and_shards(form):
    packets, shards = form(araext.encode(DATA, redundancy=0)), araext.split(DATA, 4, 4)
    receiver = araext.PacketDecoder()
    assert receiver.add_many(packets[::-1])
    assert araext.decode(packets) == receiver.result() == araext.join(form(shards)) == DATA
    assert araext.rebuild(form(shards), [3]) == shards[3:]


def test_frames_of_different_lengths():
    longer = araext.encode(DATA * 2, 3000)[:2]
    assert araext.decode(np.array(longer + araext.encode(DATA, redundancy=0))) == DATA
    assert araext.join(np.array(araext.split(DATA, 2, 2)[:1] + araext.split(DATA, 4, 4))) == DATA
    sent, sender = [b"", bytes(700), b"a\0", DATA[:900], bytes(9)], araext.StreamEncoder()
    packets = [packet for piece in sent for packet in sender.write(piece)] + sender.close()
    receiver = araext.StreamDecoder()
    assert receiver.add_many(np.array(packets[1:])) == sent
    assert (receiver.done, receiver.stats.skipped) == (True, 0)


def test_damage_is_still_damage():
    packets = araext.encode(DATA, redundancy=0)
    with pytest.raises(araext.DecodeError, match="2 unreadable"):
        araext.decode(np.array([b"", packets[-1][:40] + b"rot", *packets[:-1]]))


def test_a_length_that_would_take_too_long_to_find():
    shards = np.array(araext.split(bytes(2_000_000), 2, 2) + araext.split(bytes(4_000_000), 2, 2))
    with pytest.warns(RuntimeWarning, match="dtype S"), pytest.raises(araext.DecodeError):
        araext.join(shards[:3])


@pytest.mark.parametrize(
    ("frames", "read"),
    [
        (araext.encode(DATA), lambda item: araext.PacketDecoder().add(item)),
        (araext.encode(DATA), araext.packet_info),
        (araext.encode(DATA), lambda item: araext.decode([item])),
        (araext.split(DATA, 9, 9), araext.shard_info),
        (araext.split(DATA, 9, 9), lambda item: araext.join([item])),
        (araext.StreamEncoder().write(DATA), lambda item: araext.StreamDecoder().add(item)),
        (araext.StreamEncoder().write(DATA), araext.stream_id),
    ],
)
def test_an_item_that_has_lost_its_zeros_is_told_why(frames, read):
    with pytest.raises(araext.Error, match=r"numpy\.bytes_ loses the zeros"):
        read(np.array(frames)[5])
