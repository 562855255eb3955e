"""A public call goes into native code, and runs no Python from there until it returns."""

import sys

import numpy as np
import pytest

import araext

CODE = araext.CauchyCode(4, 6)
ENCODER, DECODER = araext.ARAEncoder(CODE), araext.ARADecoder(CODE)
BINARY = araext.ensemble("ARA-SM", 0.5).code(1000)


def calls(length):
    data = bytes(length)
    shards, packets = araext.split(data, 4, 6), araext.encode(data)
    sender = araext.StreamEncoder(window=300)
    stream = sender.write(data) + sender.close()
    message = np.zeros((4, length), np.uint8)
    word = ENCODER.encode(message)
    rows = araext.encode_array(data)
    bits = np.zeros((length // 1000 + 1, BINARY.n), bool)
    return {
        "split": (araext.split, data, 4, 6),
        "join": (araext.join, shards[2:]),
        "rebuild": (araext.rebuild, shards[1:5]),
        "encode": (araext.encode, data),
        "encode_array": (araext.encode_array, data),
        "decode": (araext.decode, packets[1:]),
        "decode rows": (araext.decode, rows[1:]),
        "add_many": (araext.PacketDecoder().add_many, rows[1:]),
        "write": (araext.StreamEncoder(window=300).write, data),
        "stream add_many": (araext.StreamDecoder().add_many, stream[1:]),
        "repair": (ENCODER.repair, message, [5, 9]),
        "recover": (DECODER.recover, message, {0, 2}, word[4:]),
        "encode_bits": (araext.ARAEncoder(BINARY).encode_bits, bits[:, : BINARY.k]),
        "decode word": (DECODER.decode, dict(enumerate(word[2:], 2))),
    }


@pytest.mark.parametrize("length", [100, 2_000_000])
@pytest.mark.parametrize("name", calls(1))
def test_one_native_call(name, length):
    (call, *arguments), (warm_up, *same) = calls(length)[name], calls(length)[name]
    warm_up(*same)  # Fills the caches of budgets.
    events = []

    def note(frame, event, function):
        owner = getattr(function, "__self__", None)
        module = getattr(function, "__module__", None) or type(owner).__module__
        if event == "call" or (event.startswith("c_") and module.startswith("araext._native")):
            events.append(event)

    sys.setprofile(note)
    try:
        call(*arguments)
    finally:
        sys.setprofile(None)
    assert events[events.index("c_call") :] == ["c_call", "c_return"]
