"""From shards back to the message, and to the shards that are lost."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from .._native import engine, framing
from ..arguments import BytesLike, check_integer
from ..codec import ARADecoder
from ..codes import CauchyCode
from ..errors import DecodeError, PacketError
from ..messages import MessageBuilder, counted, flat_view, iterate_frames
from ..threads import check_threads, run_all, threads_for
from .info import hash_message
from .splitting import make_shards


def join(shards: Iterable[BytesLike], *, message_id: int | None = None, threads: int = 1) -> bytes:
    """Return the message from any `k` of its shards, in any order, checked end to end.

    Damaged and repeated shards are skipped, and so are those of another message or another `k` or
    `n`. Of several messages that have enough shards, this returns the one that has most;
    `message_id`, from `shard_info`, admits only that message. With too few shards, DecodeError says
    how many more are needed and why any were skipped. Up to `threads` threads do the work.
    """
    return _ShardSet(shards, message_id, check_threads(threads)).join()[1]


def rebuild(
    shards: Iterable[BytesLike],
    indices: Iterable[int] | None = None,
    *,
    message_id: int | None = None,
    threads: int = 1,
) -> list[bytes]:
    """Return the shards with these `indices`, byte for byte as `split` made them.

    By default those are all that are absent or damaged, in rising order. The other arguments and
    the errors are those of `join`.
    """
    threads = check_threads(threads)
    given = _ShardSet(shards, message_id, threads)
    split, message = given.join()
    if indices is None:
        wanted = [index for index in range(split.n) if index not in given.splits[split]]
    elif isinstance(indices, Iterable):
        wanted = [check_integer("each of indices", index, 0, split.n - 1) for index in indices]
    else:
        raise TypeError(f"indices must be an iterable of integers, got {type(indices).__name__}")
    code = CauchyCode(split.k, split.n)
    return make_shards(memoryview(message), split.message_id, code, wanted, threads)


class _Split(NamedTuple):
    """What the shards from one call of `split` have in common."""

    k: int
    n: int
    message_id: int
    message_bytes: int


class _ShardSet:
    """The shards that a caller gave, checked and sorted where they lie."""

    def __init__(self, shards: Iterable[BytesLike], message_id: int | None, threads: int) -> None:
        if message_id is not None:
            message_id = check_integer("message_id", message_id, 0, 2**64 - 1)
        self._message_id = message_id
        self._pins: list[object] = []
        views = [self._hold(shard) for shard in iterate_frames(shards, "shards")]
        self._threads = threads_for(sum(map(len, views)), threads)
        self._count = len(views)
        self._errors: list[PacketError] = []
        self.splits: dict[_Split, dict[int, bytes | memoryview]] = {}
        for view, header in zip(views, run_all(_read, views, self._threads), strict=True):
            if isinstance(header, PacketError):
                self._errors.append(header)
            else:
                self.splits.setdefault(_Split(*header[1:]), {}).setdefault(header[0], view)

    def _hold(self, shard: BytesLike) -> bytes | memoryview:
        if type(shard) is bytes:
            return shard
        self._pins.append(engine.pin(shard))
        return flat_view(shard, "a shard")

    def join(self) -> tuple[_Split, bytes]:
        """Return the message that has most shards, among those that can be decoded."""
        admitted = [split for split in self.splits if self._message_id in (None, split.message_id)]
        # Ties are broken by the shards themselves, so that their order never matters.
        admitted.sort(key=lambda split: (-len(self.splits[split]), split))
        for split in admitted:
            if len(self.splits[split]) >= split.k:
                message = self._decode(split)
                if hash_message(message, split.k, split.n) == split.message_id:
                    return split, message
        raise DecodeError(self._why_not(admitted[0] if admitted else None))

    def _decode(self, split: _Split) -> bytes:
        chosen = sorted(self.splits[split].items())[: split.k]
        symbols = {index: memoryview(shard)[framing.HEADER_BYTES :] for index, shard in chosen}
        builder = MessageBuilder(sum(map(len, symbols.values())))
        decoder = ARADecoder(CauchyCode(split.k, split.n), threads=self._threads)
        decoder.decode(symbols, out=builder.view)
        return builder.finish(split.message_bytes)

    def _why_not(self, split: _Split | None) -> str:
        have = len(self.splits[split]) if split else 0
        if split is None:
            problem = "no usable shard: need at least 1"
        elif have < split.k:
            problem = f"too few shards: have {have} of {split.k}, need {split.k - have} more"
        else:
            problem = (
                "the joined message failed its end-to-end check, so a shard is wrong despite its "
                "checksum"
            )
        distinct = sum(map(len, self.splits.values()))
        first_error = f" (first: {self._errors[0]})" if self._errors else ""
        reasons = {
            "repeated": self._count - distinct - len(self._errors),
            "of another message, k or n": distinct - have,
            f"unreadable{first_error}": len(self._errors),
        }
        listed = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        skipped = counted(self._count - have, "shard")
        return f"{problem}; skipped {skipped}: {listed}" if listed else problem


def _read(shard: bytes | memoryview) -> tuple[int, int, int, int, int] | PacketError:
    try:
        return framing.read_shard(shard)
    except PacketError as error:
        return error.with_traceback(None)  # A traceback would keep the caller's buffer in use.
