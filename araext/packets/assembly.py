"""Solving the blocks of a message from the packets in an inbox."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._native import engine, framing
from ..codec.decoder import plan_with_few_ids
from ..errors import DecodeError
from ..messages import MessageBuilder, block_decoder
from ..ranges import index_ranges, merge_ranges
from ..threads import run_all
from .info import message_id

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Assembly(NamedTuple):
    """All that the packets determine of a message."""

    message: bytes  # With zeros in the gaps.
    unsolved: dict[int, NDArray[np.intp]]  # The missing ids of each block that has some packets.


def assemble(inbox: framing.Inbox, threads: int) -> Assembly:
    """Solve every block that has packets, straight into the `bytes` that is returned."""
    layout = inbox.layout
    # With k packets of each block, every row is written, even by a solve that fails. With fewer,
    # the gaps need zeros, and pages that nothing is written to take no memory.
    builder = MessageBuilder(layout.source_count * layout.symbol_bytes, bool(inbox.shortfall))
    threads_per_block = max(1, threads // layout.block_count)

    def solve(block: int) -> NDArray[np.intp]:
        flat = np.frombuffer(
            builder.view[layout.offset(block) : layout.offset(block + 1)], np.uint8
        )
        rows = flat.reshape(-1, layout.symbol_bytes)
        return _solve_block(layout, inbox.blocks[block], rows, threads_per_block)

    blocks = list(inbox.blocks)
    missing = run_all(solve, blocks, threads)
    unsolved = {block: ids for block, ids in zip(blocks, missing, strict=True) if len(ids)}
    return Assembly(builder.finish(layout.message_bytes), unsolved)


def is_genuine(message: bytes, layout: framing.Layout) -> bool:
    """The end-to-end check: is this the message that the packets name?"""
    return message_id(message, layout.symbol_bytes) == layout.message_id


def missing_ranges(inbox: framing.Inbox, assembly: Assembly) -> list[tuple[int, int]]:
    """The gaps of an assembly, as sorted `(start, stop)` byte ranges that do not touch."""
    layout, ranges, at = inbox.layout, [], 0
    for block in sorted(inbox.blocks):
        offset, size = layout.offset(block), layout.symbol_bytes
        ranges.append((at, offset))  # Blocks without any packet.
        if (ids := assembly.unsolved.get(block)) is not None:
            ranges += [(offset + a * size, offset + b * size) for a, b in index_ranges(ids)]
        at = layout.offset(block + 1)
    ranges.append((at, layout.message_bytes))
    return merge_ranges((start, min(stop, layout.message_bytes)) for start, stop in ranges)


def _solve_block(
    layout: framing.Layout, arrivals: framing.Arrivals, rows: NDArray[np.uint8], threads: int
) -> NDArray[np.intp]:
    """Write every source symbol that can be known to its row; return the other ids."""
    k = len(rows)
    erased = np.frombuffer(framing.unpack_source(layout, arrivals.source, rows), np.bool_)
    erased_count = k - len(arrivals.source)
    if not erased_count or not arrivals.repair:
        return np.flatnonzero(erased)

    # Low ids come first, since they share layers, and each layer in use costs a draw.
    all_ids = np.sort(np.fromiter(arrivals.repair, np.intp, len(arrivals.repair)))
    plan, ids = plan_with_few_ids(block_decoder(k, threads), erased, all_ids)
    repair = engine.payloads(map(arrivals.repair.get, ids.tolist()), framing.HEADER_BYTES)
    with contextlib.suppress(DecodeError):  # A plan that fails still writes the rows it knows.
        plan.recover(rows, repair)
    return plan.missing
