"""split, join and rebuild."""

import itertools
import pickle
import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext import DecodeError, join, rebuild, shard_info, split

from . import reference

DATA = random.Random(0).randbytes(10_007)
SHARDS = split(DATA, 10, 14)


def test_a_real_file_comes_back_from_each_ten_of_fourteen():
    data = Path(araext._native.engine.__file__).read_bytes()
    shards = split(data, k=10, n=14)
    assert {len(shard) for shard in shards} == {32 + -(-len(data) // 10)}
    assert sum(join(ten) == data for ten in itertools.combinations(shards, 10)) == 1001


@given(st.binary(max_size=200), st.integers(1, 12), st.integers(0, 12), st.randoms())
def test_any_k_in_any_order(data, k, repair_count, rng):
    shards = split(data, k, k + repair_count)
    kept = rng.sample(shards, k)
    assert join(iter(kept)) == data
    assert rebuild(kept) == [shard for shard in shards if shard not in kept]
    wanted = rng.choices(range(len(shards)), k=3)
    assert rebuild(kept, wanted) == [shards[index] for index in wanted]


def test_a_shard_describes_itself():
    assert shard_info(SHARDS[12]) == (12, 10, 14, shard_info(SHARDS[0]).message_id, len(DATA))
    assert shard_info(split(DATA, 9, 14)[0]).message_id != shard_info(SHARDS[0]).message_id


def test_any_bytes_like_object():
    array = np.arange(600, dtype=np.float32).reshape(20, 30)
    for data in (array, array.T, bytearray(b"abc"), memoryview(b"abcdef")[::2], array[:0]):
        shards = split(data, 2, 4)
        kept = [bytearray(shards[2]), np.frombuffer(shards[3], np.uint8)]
        assert join(kept) == memoryview(data).tobytes()


def test_threads_change_nothing():
    data = random.Random(1).randbytes(5_000_001)
    shards = split(data, 4, 7, threads=3)
    assert shards == split(data, 4, 7)
    assert join(shards[3:], threads=3) == data
    assert rebuild(shards[2:6], threads=3) == [*shards[:2], shards[6]]


def test_bad_shards_are_skipped_and_counted():
    bad = [SHARDS[0][:-1], SHARDS[1][:40] + b"rot" + SHARDS[1][43:], SHARDS[5], SHARDS[5]]
    bad += [split(DATA[::-1], 10, 14)[2], split(DATA, 9, 14)[3], split(DATA, 10, 15)[4]]
    assert join(bad + SHARDS[4:]) == DATA
    assert rebuild(bad + SHARDS[4:]) == SHARDS[:4]
    text = "need 1 more; skipped 7 shards: 2 repeated, 3 of another message, k or n, 2 unreadable"
    for call in (join, rebuild):
        with pytest.raises(DecodeError, match=text):
            call(bad + SHARDS[5:])


def test_of_several_messages_one_that_is_whole_is_returned():
    mixed = SHARDS[:9] + split(b"other", 2, 3)[1:]
    assert join(mixed) == b"other"
    assert join([*mixed, SHARDS[9]]) == DATA
    with pytest.raises(DecodeError, match=r"need 1 more.*2 of another message"):
        join(mixed, message_id=shard_info(SHARDS[0]).message_id)


@pytest.mark.parametrize("index", [0, 10])
def test_a_wrong_shard_with_a_right_checksum_gives_no_bytes(index):
    forged = reference.frame(*shard_info(SHARDS[index]), SHARDS[13][32:])
    for call in (join, rebuild):
        with pytest.raises(DecodeError, match="end-to-end"):
            call([forged, *SHARDS[1:10]])


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_join_needs_little_more_memory_than_its_result(kind):
    shards = [kind(shard) for shard in split(bytes(8_000_001), 2, 4)[2:]]
    tracemalloc.start()
    assert len(join(shards)) == 8_000_001
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8_100_000


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: split("text", 2, 3), TypeError, "encode text"),
        (lambda: split(b"", 200, 300), ValueError, "at most 256"),
        (lambda: split(b"", 2, 3, threads=0), ValueError, "threads"),
        (lambda: join(SHARDS[0]), TypeError, "single bytes"),
        (lambda: join([1, 2]), TypeError, "shard must be bytes-like, got int"),
        (lambda: rebuild(SHARDS, [14]), ValueError, "0 to 13, got 14"),
        (lambda: rebuild(SHARDS, 3), TypeError, "iterable of integers"),
    ],
)
def test_bad_arguments(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_a_tie_goes_to_the_lower_k_then_n_then_id_in_any_order():
    one, two = split(b"one", 2, 3), split(b"two", 2, 3)
    lower = b"one" if shard_info(one[0]).message_id < shard_info(two[0]).message_id else b"two"
    assert join(one + two) == join(two + one) == lower
    assert join(one + split(b"lower k", 1, 3)) == b"lower k"
    assert join(split(b"higher n", 2, 4)[:3] + one) == b"one"


def test_endless_indices_are_refused():
    with pytest.raises(ValueError, match="0 to 13, got 14"):
        rebuild(SHARDS, itertools.count())


def test_indices_can_be_collected_while_the_shards_are_read():
    shards, lost = split(b"x" * 4800, 3, 5), []

    def read():
        lost.append(0)
        yield from shards[1:4]
        lost.append(4)

    assert rebuild(read(), lost) == [shards[0], shards[4]]


def test_absent_shards_and_mappings():
    given = [None] * 4 + SHARDS[4:]
    for form in (given, iter(given), dict(enumerate(given)), dict.fromkeys(SHARDS)):
        assert join(form) == DATA
    assert rebuild(given) == rebuild(dict(enumerate(given))) == SHARDS[:4]


@pytest.mark.parametrize(("given", "needed"), [([], 1), ([None, *SHARDS[:7]], 3), ([b"junk"], 1)])
def test_the_error_says_how_many_are_needed(given, needed):
    with pytest.raises(DecodeError, match=f"need (at least )?{needed}") as caught:
        join(given)
    assert pickle.loads(pickle.dumps(caught.value)).needed == needed
    assert ("skipped" in str(caught.value)) == (b"junk" in given)


@given(st.randoms())
def test_with_an_id_no_shard_is_taken_after_the_last_that_is_needed(rng):
    bad = [None, b"junk", *split(DATA[::-1], 10, 14), *rng.choices(SHARDS, k=3)]
    for shard in map(bytearray, rng.choices(SHARDS, k=6)):
        shard[rng.choice([26, 28, 30, 99])] ^= rng.randint(1, 255)
        bad.append(shard)
    store = rng.sample(SHARDS + bad, len(SHARDS + bad))
    items = iter(store)
    assert join(items, message_id=shard_info(SHARDS[0]).message_id) == DATA
    *earlier, last = store[: len(store) - len(list(items))]
    assert last in SHARDS
    assert len({bytes(shard) for shard in earlier if shard in SHARDS}) == 9


def test_a_header_alone():
    assert shard_info(SHARDS[12][:32], check=False) == shard_info(SHARDS[12])
    assert shard_info(SHARDS[12][:-1], check=False) == shard_info(SHARDS[12])
    for header, cause in [
        (SHARDS[0][:31], "header has 32 bytes, got 31"),
        (araext.encode(DATA)[0], "not an araext shard"),
        (SHARDS[0][:28] + bytes(4), "malformed"),
    ]:
        with pytest.raises(araext.PacketError, match=cause):
            shard_info(header, check=False)
