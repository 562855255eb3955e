"""A copy or a pickle of a decoder goes on where it stopped, and shares nothing."""

import copy
import pickle
from pathlib import Path

import pytest

from araext import DecodeError, FormatError, PacketDecoder, PacketEncoder, encode

from .samples import BLOCK, message

GOLDEN = Path(__file__).parents[1] / "golden" / "packet_classes_v1.pickle"

clones = pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))]
)


@clones
@pytest.mark.parametrize(("length", "taken"), [(50, 0), (50, 20), (50, 60), (BLOCK + 1, 9000)])
def test_a_decoder(clone, length, taken):
    packets = encode(message(length), 33, redundancy=0.5)[::-1]
    original = PacketDecoder()
    for packet in packets[:taken]:
        original.add(packet)
    before = original.received, original.needed, original.done, original.message_bytes
    twin = clone(original)
    assert (twin.received, twin.needed, twin.done, twin.message_bytes) == before
    for packet in packets[taken:]:
        twin.add(packet)
    assert twin.result() == message(length)
    assert (original.received, original.needed, original.done, original.message_bytes) == before


@clones
def test_an_encoder(clone):
    sender = PacketEncoder(message(5000), 700)
    assert list(clone(sender).packets(0, 30)) == list(sender.packets(0, 30))


def test_the_pickles_of_version_1():
    sender, receiver = pickle.loads(GOLDEN.read_bytes())
    assert (receiver.received, receiver.needed) == (3, 2)
    for packet in sender.packets(0, 2):
        receiver.add(packet)
    assert receiver.result() == b"0123456789"


def test_a_pickle_of_a_later_version_is_refused():
    with pytest.raises(FormatError, match="version 2"):
        PacketDecoder().__setstate__({"version": 2})


def test_progress():
    receiver, packets = PacketDecoder(), encode(b"0123456789", 34)
    assert (receiver.received, receiver.message_bytes) == (0, None)
    for packet in packets[:2] * 2:
        receiver.add(packet)
    assert (receiver.received, receiver.message_bytes) == (2, 10)
    with pytest.raises(DecodeError) as caught:
        receiver.result()
    for packet in packets:
        receiver.add(packet)
    assert caught.value.missing == [(4, 10)]
    assert (receiver.received, receiver.message_bytes) == (5, 10)
