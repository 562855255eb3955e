"""From shards back to the message, and to the shards that are lost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from .._native import shards as native
from ..base.arguments import BytesLike, check_integer
from ..base.threads import check_threads
from ..errors import DecodeError
from ..frames.messages import counted, list_counts

Shards: TypeAlias = Iterable[BytesLike | None] | Mapping[Any, BytesLike | None]


def join(shards: Shards, *, message_id: int | None = None, threads: int = 1) -> bytes:
    """Rebuild a message from any `k` of its shards, in any order.

    Damaged and repeated shards are skipped, and so are those of another message or another `k` or
    `n`. If several messages have enough shards, it takes the one that has most. It reads the shards
    where they lie, and needs little more memory than its result.

    Args:
        shards: An iterable of shards, or a mapping with them as its values. None stands for an
            absent shard.
        message_id: Accept only this message, as `shard_info` names it. An iterator is then read
            only until there are enough shards.
        threads: The most threads to use. They are started only for a message of about 10 MB or
            more.

    Returns:
        The message, checked against its hash.

    Raises:
        DecodeError: There are too few shards, or the message does not match its hash. The error
            says why any were skipped, and its `needed` how many more it takes.
        TypeError, ValueError: A shard is not bytes-like, or another argument is wrong.
    """
    return native.join(shards, _check_id(message_id), check_threads(threads), _failure)


def rebuild(
    shards: Shards,
    indices: Iterable[int] | None = None,
    *,
    message_id: int | None = None,
    threads: int = 1,
) -> list[bytes]:
    """Make lost shards again, byte for byte as `split` made them.

    Args:
        shards, message_id, threads: As for `join`, except that an iterator is always read to its
            end.
        indices: Which shards to make. By default, all that are absent or damaged, in rising order.

    Returns:
        A list with one shard for each index.

    Raises:
        DecodeError: As for `join`.
        TypeError, ValueError: A shard is not bytes-like, or an index is not below `n`.
    """
    return native.rebuild(shards, indices, _check_id(message_id), check_threads(threads), _failure)


def _check_id(message_id: int | None) -> int | None:
    return None if message_id is None else check_integer("message_id", message_id, 0, 2**64 - 1)


def _failure(
    have: int, k: int, count: int, distinct_count: int, refused_count: int, first_reason: str
) -> DecodeError:
    """Say why `count` shards gave no message, of which the best split has `have` and needs `k`."""
    if not have:
        problem = "no usable shard: need at least 1"
    elif have < k:
        problem = f"too few shards: have {have} of {k}, need {k - have} more"
    else:
        problem = (
            "the joined message failed its end-to-end check, so a shard is wrong despite its "
            "checksum"
        )
    listed = list_counts(
        (count - distinct_count - refused_count, "repeated"),
        (distinct_count - have, "of another message, k or n"),
        (refused_count, f"unreadable (first: {first_reason})"),
    )
    skipped = counted(count - have, "shard")
    text = f"{problem}; skipped {skipped}: {listed}" if listed else problem
    return DecodeError(text, needed=max(1, k - have) if have else 1)
