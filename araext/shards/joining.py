"""From shards back to the message, and to the shards that are lost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from .._native import shards as native
from ..base.arguments import BytesLike, check_integer
from ..base.threads import check_threads
from ..errors import DecodeError
from ..frames.messages import counted

Shards: TypeAlias = Iterable[BytesLike | None] | Mapping[Any, BytesLike | None]


def join(shards: Shards, *, message_id: int | None = None, threads: int = 1) -> bytes:
    """Return the message from any `k` of its shards, in any order, checked end to end.

    Damaged and repeated shards are skipped, and so are those of another message or another `k` or
    `n`. Of several messages that have enough shards, this returns the one that has most;
    `message_id`, from `shard_info`, admits only that message. With too few shards, DecodeError says
    how many more are needed and why any were skipped. Up to `threads` threads do the work.
    """
    return native.join(shards, _check_id(message_id), check_threads(threads), _failure)


def rebuild(
    shards: Shards,
    indices: Iterable[int] | None = None,
    *,
    message_id: int | None = None,
    threads: int = 1,
) -> list[bytes]:
    """Return the shards with these `indices`, byte for byte as `split` made them.

    By default those are all that are absent or damaged, in rising order. The other arguments and
    the errors are those of `join`.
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
    reasons = [
        ("repeated", count - distinct_count - refused_count),
        ("of another message, k or n", distinct_count - have),
        (f"unreadable (first: {first_reason})", refused_count),
    ]
    listed = ", ".join(f"{number:,} {reason}" for reason, number in reasons if number)
    skipped = counted(count - have, "shard")
    text = f"{problem}; skipped {skipped}: {listed}" if listed else problem
    return DecodeError(text, needed=max(1, k - have) if have else 1)
