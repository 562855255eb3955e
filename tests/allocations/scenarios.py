"""Every public call of blocks, packets, shards and streams, with what it must come to.

After a MemoryError the same call is made again on the same objects, and that must then be right.
"""

import copy
import functools
import pickle
import random
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import araext
from tests.shard_files import samples as shard_files

DATA = random.Random(0).randbytes(6001)


class Scenario(NamedTuple):
    arguments: list  # Their reference counts must not change.
    prepare: Callable  # Returns a call on fresh objects, and a check of its result.


SCENARIOS = {}


def with_items(arguments):
    containers = [each for each in arguments if isinstance(each, list | dict)]
    items = [i for each in containers for i in (each.values() if type(each) is dict else each)]
    return [each for each in [*arguments, *items] if not isinstance(each, int | str | None)]


def plain(value):
    return value.tobytes() if isinstance(value, np.ndarray) else value


def method(name, make, act, *arguments, outcome=lambda subject, result: plain(result)):
    """`act(make(), *arguments)` must have the outcome that it has without a failure."""

    def scenario():
        subject = make()
        expected = outcome(subject, act(subject, *arguments))

        def prepare():
            subject = make()

            def check(result):
                assert outcome(subject, result) == expected

            return functools.partial(act, subject, *arguments), check

        return Scenario(with_items(arguments), prepare)

    SCENARIOS[name] = scenario


def function(name, call, *arguments, **options):
    method(name, lambda: None, lambda _, *given: call(*given, **options), *arguments)


def refusal(call):
    """Makes an error the result."""

    def attempt(*arguments):
        try:
            return call(*arguments)
        except araext.DecodeError as error:
            return str(error), plain(error.partial), plain(error.missing)
        except araext.PacketError as error:
            return str(error)
        except SystemError as error:
            # Before 3.14, CPython loses an exception if it cannot make a frame object on its way.
            if "without exception set" not in str(error) or sys.version_info >= (3, 14):
                raise
            raise MemoryError from None

    return attempt


def add_blocks():
    codes = [araext.ARACode(40, 60), araext.CauchyCode(4, 7), araext.ARACode(300, 400)]
    for code in [*codes, araext.ensemble("ARA-SM", 0.5).code(200)]:
        message = np.random.default_rng(0).integers(0, 256, (code.k, 33), np.uint8)
        encoder, decoder = (
            functools.partial(c, code) for c in (araext.ARAEncoder, araext.ARADecoder)
        )
        word, repair, erased = encoder().encode(message), encoder().repair(message), [2, 3]
        damaged = message * (np.arange(code.k) // 2 != 1)[:, None]
        method(f"{code} encode", encoder, araext.ARAEncoder.encode, message)
        method(f"{code} repair", encoder, araext.ARAEncoder.repair, list(map(bytes, message)))
        method(f"{code} decode", decoder, araext.ARADecoder.decode, word, erased)
        method(f"{code} can_decode", decoder, araext.ARADecoder.can_decode, erased)
        method(f"{code} plan", decoder, lambda d, w, e: d.plan(e).decode(w), word, erased)
        method(
            f"{code} update",
            lambda encoder=encoder, repair=repair: (encoder(), repair.copy()),
            lambda pair, rows, change: pair[0].update(pair[1], rows, change),
            list(range(code.k)[:: 1 if code.k == 300 else 3]),
            message[:: 1 if code.k == 300 else 3],
            outcome=lambda pair, _: pair[1].tobytes(),
        )
        for name, recover in {
            "recover only": lambda pair, e, r: pair[0].recover(pair[1], e, r, only=[3]),
            "recover": lambda pair, e, r: pair[0].recover(pair[1], e, r),
            "plan_recovery": lambda pair, e, r: pair[0].plan_recovery(e).recover(pair[1], r),
        }.items():
            method(
                f"{code} {name}",
                lambda decoder=decoder, damaged=damaged: (decoder(), damaged.copy()),
                recover,
                erased,
                repair,
                outcome=lambda pair, _: pair[1].tobytes(),
            )
    encoder, decoder = araext.ARAEncoder(codes[1]), araext.ARADecoder(codes[1])
    word = list(map(bytearray, encoder.encode(DATA[:400])))
    function("ARACode", lambda: araext.ARAEncoder(araext.ARACode(4, 9)).encode(DATA[:400]))
    function("repair by id", encoder.repair, DATA[:400], [9, 5], bytearray(200))
    function("decode a list", decoder.decode, [None, *word[1:]])
    function("decode a mapping", decoder.decode, dict(enumerate(word[2:], 2)))
    function("decode too few", refusal(decoder.decode), dict(enumerate(word[:2])))


def add_bits():
    ensembles = araext.ensemble("ARA-SM", 0.5), araext.Ensemble("LDPC", {3: 1}, {6: 1})
    for code in (ensemble.code(400) for ensemble in ensembles):
        rng = np.random.default_rng(0)
        messages = rng.integers(0, 2, (50, code.k))
        words = araext.ARAEncoder(code).encode_bits(messages)
        erased = rng.random(words.shape) < np.where(np.arange(50) == 1, 0.52, 0.15)[:, None]
        # Each gets a copy of the code, which has yet to be prepared for bits.
        encoder, decoder = (
            functools.partial(lambda kind, code: kind(copy.copy(code)), kind, code)
            for kind in (araext.ARAEncoder, araext.ARADecoder)
        )
        for name, some in {"one": 1, "a batch": slice(None)}.items():
            method(
                f"{code} encode_bits {name}", encoder, araext.ARAEncoder.encode_bits, messages[some]
            )
            method(
                f"{code} decode_bits {name}",
                decoder,
                araext.ARADecoder.decode_bits,
                words[some],
                erased[some],
                outcome=lambda _, found: list(map(plain, found)),
            )
        method(f"{code} encode bytes", encoder, araext.ARAEncoder.encode, bytes(code.k))
        decode = refusal(araext.ARADecoder.decode)
        method(f"{code} decode bytes", decoder, decode, words[1], erased[1] | erased[2])


def add_packets():
    packets, other = araext.encode(DATA, 200), araext.encode(b"other")
    arrived = [b"junk", *packets[3:20], *other[:2], *packets[10:]]
    rows = araext.encode_array(DATA, 200)[3:]
    function("encode", araext.encode, bytearray(DATA), 200)
    function("encode_array", araext.encode_array, DATA, 200)
    function(
        "encode_array into",
        araext.encode_array,
        DATA,
        200,
        out=bytearray(len(packets) * len(packets[0])),
    )
    function("packet_info", araext.packet_info, packets[0])
    function("decode", araext.decode, arrived)
    function("decode a tuple", araext.decode, tuple(arrived))
    function("decode rows", araext.decode, rows)
    function("decode strings", araext.decode, np.array(arrived))
    function("decode an iterator", lambda given: araext.decode(map(bytearray, given)), arrived)
    function("decode too few", refusal(araext.decode), arrived[:30])
    sender = functools.partial(araext.PacketEncoder, DATA, 200)
    function("PacketEncoder", lambda data: araext.PacketEncoder(data).message_id, bytearray(DATA))
    method("packets", sender, lambda s: list(s.packets(30, 12)))
    method("array", sender, araext.PacketEncoder.array, 40, 3)

    def fed(count):
        receiver = araext.PacketDecoder()
        receiver.add_many(packets[3 : 3 + count])
        return receiver

    def finished(receiver, completed):
        return completed, receiver.received, receiver.add_many(packets), receiver.result()

    for count in (0, 8, sender().source_count - 1):
        make = functools.partial(fed, count)
        method(f"add to {count}", make, araext.PacketDecoder.add, packets[0], outcome=finished)
        method(f"add_many to {count}", make, araext.PacketDecoder.add_many, rows, outcome=finished)
    make = functools.partial(fed, 20)
    method("add_many a list", make, araext.PacketDecoder.add_many, arrived, outcome=finished)
    method("add junk", make, refusal(araext.PacketDecoder.add), other[0], outcome=finished)
    method("partial", make, araext.PacketDecoder.partial, outcome=finished)
    method("result", make, refusal(araext.PacketDecoder.result), outcome=finished)
    method("copy", make, copy.copy, outcome=lambda _, twin: finished(twin, pickle.dumps(twin)))


def add_reassembler():
    each = [araext.encode(DATA[: 900 * count], 200)[1:] for count in range(1, 7)]
    packets = [packet for turn in zip(*each, strict=False) for packet in turn] + each[-1]

    def fed(count):
        link = araext.Reassembler()
        return link, link.add_many(packets[:count])

    def everything(pair, due):
        return [*pair[1], *due, *pair[0].add_many(packets)], pair[0].stats

    for count in (0, 30, 31):
        make = functools.partial(fed, count)
        method(
            f"link add {count}",
            make,
            lambda pair, p: pair[0].add(p),
            packets[count],
            outcome=everything,
        )
        method(
            f"link add_many {count}",
            make,
            lambda pair, p: pair[0].add_many(p),
            packets,
            outcome=everything,
        )


def add_crowded_reassembler():
    each = [araext.encode(DATA[count:900], 200) for count in range(5)]
    method(
        "link add_many past its limit",
        lambda: araext.Reassembler(max_messages=2),
        araext.Reassembler.add_many,
        [packet for turn in zip(*each, strict=True) for packet in turn],
        outcome=lambda _, due: bool(due) and set(due) <= {DATA[count:900] for count in range(5)},
    )


def add_shard_files():
    """Python 3.11 leaks the arguments of a closure that it fails to set up, so none are counted."""
    data, split, join = DATA[:150], shard_files.split, shard_files.join
    files = split(data, 2, 3, 100)
    function("split_file", refusal(lambda: join(split(data, 2, 3, 100))))
    function("join_file", refusal(lambda: join([files[0][:-1], *files[1:]])))
    function("rebuild_files", refusal(lambda: shard_files.rebuild(files[1:], [0])))
    damaged = [b"", *files[1:]]
    function("scrub_files", refusal(lambda: araext.scrub_files(shard_files.opened(damaged))))

    def copy_through_open_files():
        try:
            return shard_files.copy_through_open_files(files, 60)
        except RuntimeError as error:  # That is what `threading` raises for a lack of memory.
            raise MemoryError if "allocate lock" in str(error) else error from None

    function("open_shard_files", refusal(copy_through_open_files))


def add_shards():
    shards = araext.split(DATA, 4, 7)
    given = [shards[1][:-1], bytearray(shards[6]), *shards[2:5], *araext.split(b"other", 2, 2)[:1]]
    function("split", araext.split, bytearray(DATA), 4, 7)
    function("shard_info", araext.shard_info, shards[0])
    function("join", araext.join, given)
    function("join an iterator", lambda items: araext.join(iter(items)), given)
    message_id = araext.shard_info(shards[0]).message_id
    function("join by id", lambda items: araext.join(iter(items), message_id=message_id), given)
    function("join a mapping", araext.join, dict(enumerate([None, *given])))
    function("join too few", refusal(araext.join), given[:4])
    function("rebuild", araext.rebuild, given)
    function("rebuild some", araext.rebuild, given, [5, 0, 5])


def add_streams():
    def started():
        sender = araext.StreamEncoder(200, window=10, redundancy=0.5)
        return sender, sender.write(DATA[:500])

    def delivered(pair, packets):
        sender, first = pair
        everything = [*first, *packets, *sender.close()]
        receiver = araext.StreamDecoder()
        return len(everything), receiver.add_many(everything[1:]), receiver.done

    method("write", started, lambda pair, data: pair[0].write(data), DATA, outcome=delivered)
    method("write a piece", started, lambda pair: pair[0].write(b"x"), outcome=delivered)
    method("flush", started, lambda pair: pair[0].flush(), outcome=delivered)
    method("close", started, lambda pair: pair[0].close(), outcome=delivered)

    sender = araext.StreamEncoder(200, window=10, redundancy=1)
    packets = sender.write(DATA * 2) + sender.close()
    # A whole window, one of repair packets alone, one that is lost in part, and some that are late.
    arrived = [
        *packets[1:20],
        *packets[30:40],
        *packets[43:46],
        b"junk",
        *packets[60:],
        *packets[:9],
    ]
    function("stream_id", araext.stream_id, packets[0])
    for options in [
        {},
        {"ordered": False, "numbered": True},
        {"ordered": False, "from_start": False},
    ]:

        def fed(count, options=options):
            receiver = araext.StreamDecoder(**options)
            return receiver, receiver.add_many(arrived[:count])

        def everything(pair, due):
            receiver, first = pair
            items = [*first, *due, *receiver.add_many(arrived), *receiver.flush()]
            stats = receiver.stats
            return items, receiver.done, stats.arrived, stats.recovered, stats.lost

        for name, count, act, *arguments in [
            ("add the first", 0, lambda pair, packet: pair[0].add(packet), arrived[0]),
            ("add and solve", 28, lambda pair, packet: pair[0].add(packet), arrived[28]),
            ("add_many", 3, lambda pair, given: pair[0].add_many(given), arrived),
            ("flush", 32, lambda pair: pair[0].flush()),
        ]:
            make = functools.partial(fed, count)
            method(f"stream {name} {options}", make, act, *arguments, outcome=everything)


def add_threads():
    data = DATA * 3400
    rows, shards = araext.encode_array(data)[200:], araext.split(data, 3, 5)[2:]
    function("threads split", araext.split, data, 3, 5, threads=2)
    function("threads join", araext.join, shards, threads=2)
    function("threads encode_array", araext.encode_array, data, threads=2)
    function("threads decode", araext.decode, rows, threads=2)


for add in (
    add_blocks,
    add_bits,
    add_packets,
    add_reassembler,
    add_crowded_reassembler,
    add_shards,
    add_shard_files,
    add_streams,
    add_threads,
):
    add()
