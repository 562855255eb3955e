"""Shards are what the specification says, and those of version 1 stay readable."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext

from . import reference

GOLDEN = json.loads((Path(__file__).parents[1] / "golden" / "shards_v1.json").read_text())


@given(st.binary(max_size=300), st.integers(1, 40), st.integers(0, 8))
def test_split_follows_the_specification(message, k, repair_count):
    assert araext.split(message, k, k + repair_count) == reference.shards(
        message, k, k + repair_count
    )


@pytest.mark.parametrize("case", GOLDEN, ids=lambda case: f"{case['k']} of {case['n']}")
def test_golden_shards(case):
    message = bytes.fromhex(case["message"])
    stored = {int(index): bytes.fromhex(shard) for index, shard in case["shards"].items()}
    assert araext.join(stored.values()) == message
    made = araext.split(message, case["k"], case["n"])
    assert {index: made[index] for index in stored} == stored


@pytest.mark.parametrize(
    ("shard", "text"),
    [
        (b"", "truncated"),
        (reference.frame(0, 1, 1, 0, 0, b""), "truncated"),
        (reference.frame(0, 1, 1, 0, 1, b"x", version=2), "version 2"),
        (araext.encode(b"x")[0], "not an araext shard"),
        (reference.frame(0, 0, 1, 0, 1, b"x"), "k = 0"),
        (reference.frame(0, 2, 1, 0, 1, b"x"), "k = 2 and n = 1"),
        (reference.frame(0, 1, 257, 0, 1, b"x"), "n = 257"),
        (reference.frame(3, 1, 3, 0, 1, b"x"), "index 3"),
        (reference.frame(0, 1, 1, 0, 2**48 - 1, b"x"), "never cut"),
        (reference.frame(0, 1, 1, 0, 1, b"xx"), "never cut"),
    ],
    ids=range(10),
)
def test_what_is_no_shard(shard, text):
    with pytest.raises(araext.PacketError, match=text):
        araext.shard_info(shard)
    with pytest.raises(araext.DecodeError, match=f"no usable shard.*1 unreadable.*{text}"):
        araext.join([shard])


def test_every_damaged_byte_and_every_cut_is_noticed():
    shard = araext.split(b"twelve bytes", 2, 3)[2]
    for at in range(len(shard)):
        for bad in (shard[:at], shard[:at] + bytes([shard[at] ^ 1]) + shard[at + 1 :]):
            with pytest.raises(araext.PacketError):
                araext.shard_info(bad)
