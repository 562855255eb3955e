"""The sizes that `protect` chooses for a sidecar.

Readers take all sizes from the header, so these choices can change without a new format.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import astuple, replace
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .layout import HEADER_BYTES, MIN_BLOCK_BYTES, FolderLayout, Layout, ceil_div

AnyLayout = TypeVar("AnyLayout", bound=Layout)
Choose: TypeAlias = Callable[[float, int | None], Layout]  # From a redundancy and a block length.

DEFAULT_REDUNDANCY = 0.1
MAX_REDUNDANCY = 10

SECTOR_BYTES = 4096
# A small file has at most this many blocks, so that their checksums fit into the 64 KiB that any
# sidecar may add.
SMALL_FILE_BLOCKS = 512
EXTENT_BYTES = 512 << 10  # Longer extents seek less, but share scattered damage less evenly.
GROUP_SYMBOLS = 18_432  # Blocks and repair blocks together: 72 MiB at 4,096 bytes each.
FEW_GROUPS = 16  # Below this, use an even number of groups, so that two cores finish together.
SPARE_BLOCKS = 4  # Each makes the code's failure about 256 times rarer.
MIN_SIDECAR_BYTES = 4 * SECTOR_BYTES  # A shorter one would not outlive a few bad sectors.
# One group stores at most this much of a folder's list of members. Coded with the table, that takes
# four times as much room in its records.
LIST_BYTES_PER_GROUP = 512 << 10
# Shorter blocks are slower, so use them only if the sidecar would otherwise be this much longer.
SHORTER_BLOCK_GAIN = 1.1


def allowance_bytes(file_bytes: int, redundancy: float) -> int:
    """Return the length that no sidecar of the default block length exceeds."""
    return int(file_bytes * (redundancy + 0.01)) + (64 << 10)


def choose_layout(file_bytes: int, redundancy: float, block_bytes: int | None = None) -> Layout:
    """Return a layout that repairs one burst of the share `redundancy` of the file.

    With the default block length it also repairs one sector, however small the file.
    """
    burst_bytes = _burst_bytes(file_bytes, redundancy, block_bytes)
    layout = _lay_out(file_bytes, burst_bytes, block_bytes or _default_block_bytes(file_bytes))
    layout = _lengthen(layout)
    if block_bytes is None:
        layout = _trim(layout, allowance_bytes(file_bytes, redundancy))
    layout.check()
    return layout


def choose_folder_layout(
    sizes: NDArray[np.int64], list_bytes: int, redundancy: float, block_bytes: int | None = None
) -> FolderLayout:
    """Return a layout for files of these sizes. Many tiny files get shorter blocks."""

    def with_blocks_of(size: int) -> FolderLayout:
        # Pad the files to twice the length of the list, so that they fill enough groups to hold it.
        run_bytes = size * max(int((-(-sizes // size)).sum()), ceil_div(2 * list_bytes, size))
        burst_bytes = _burst_bytes(run_bytes, redundancy, block_bytes)
        plain = _lay_out(run_bytes, burst_bytes, size, ceil_div(list_bytes, LIST_BYTES_PER_GROUP))
        layout = FolderLayout(*[*astuple(plain), list_bytes])
        # A record much longer than a sector would be lost to any one of its sectors.
        least_count = 4 * ceil_div(layout.list_share_bytes, max(size, SECTOR_BYTES))
        return _lengthen(_with_records(layout, max(layout.repair_count, least_count), 4))

    longest = _default_block_bytes(int(sizes.sum()))
    halvings = range((longest // MIN_BLOCK_BYTES).bit_length())
    lengths = [block_bytes] if block_bytes else [longest >> count for count in halvings]
    layouts = [with_blocks_of(size) for size in lengths]
    limit_bytes = SHORTER_BLOCK_GAIN * min(layout.sidecar_bytes for layout in layouts)
    layout = next(layout for layout in layouts if layout.sidecar_bytes <= limit_bytes)
    layout.check()
    return layout


def settings_of(layout: Layout, choose: Choose) -> tuple[float, int | None]:
    """Return a redundancy and a block length from which `choose` gives about this layout.

    A sidecar does not store its settings, so they are worked out from its sizes. That fails for a
    tiny file, whose sidecar has the least size at any redundancy; the default is then returned.
    """
    redundancy = _redundancy_of(layout, choose, None)
    if choose(redundancy, None).block_bytes == layout.block_bytes:
        return redundancy, None
    return _redundancy_of(layout, choose, layout.block_bytes), layout.block_bytes


def tells_redundancy(layout: Layout, choose: Choose, block_bytes: int | None) -> bool:
    """Whether `settings_of` can be trusted. It cannot if many redundancies give this layout."""
    least = choose(DEFAULT_REDUNDANCY / 100, block_bytes)
    return _repair_bytes(layout) > _repair_bytes(least) or (
        _repair_bytes(choose(DEFAULT_REDUNDANCY, block_bytes)) > _repair_bytes(least)
    )


def _repair_bytes(layout: Layout) -> int:
    return layout.group_count * layout.repair_count * layout.block_bytes


def _redundancy_of(layout: Layout, choose: Choose, block_bytes: int | None) -> float:
    def bytes_at(redundancy: float) -> int:
        return _repair_bytes(choose(redundancy, block_bytes))

    shares = [tenths / 1000 for tenths in (*range(1, 10), *range(10, 1000 * MAX_REDUNDANCY, 10))]
    found, usual = _repair_bytes(layout), bytes_at(DEFAULT_REDUNDANCY)
    if found == usual or found < usual == bytes_at(shares[0]):
        return DEFAULT_REDUNDANCY
    at = bisect.bisect_left(shares, found, key=bytes_at)
    return shares[at] if at < len(shares) else MAX_REDUNDANCY


def _burst_bytes(file_bytes: int, redundancy: float, block_bytes: int | None) -> float:
    return max(file_bytes * redundancy, 0 if block_bytes else min(file_bytes, SECTOR_BYTES))


def _lengthen(layout: AnyLayout) -> AnyLayout:
    """Add the fewest records with which the sidecar has its least length."""
    while (lacking_bytes := MIN_SIDECAR_BYTES - layout.sidecar_bytes) > 0:
        # Records get no longer as they get more, so fewer than `count` cannot be enough.
        count = ceil_div(lacking_bytes, layout.group_count * (HEADER_BYTES + layout.record_bytes))
        layout = _with_records(layout, layout.repair_count + count, table_expansion=4)
    return layout


def _default_block_bytes(file_bytes: int) -> int:
    block_bytes = MIN_BLOCK_BYTES
    while block_bytes < SECTOR_BYTES and file_bytes > SMALL_FILE_BLOCKS * block_bytes:
        block_bytes *= 2
    return block_bytes


def _lay_out(
    file_bytes: int, burst_bytes: float, block_bytes: int, least_groups: int = 1
) -> Layout:
    block_count = max(1, ceil_div(file_bytes, block_bytes))
    # A burst that starts within a block touches one more.
    burst_blocks = math.ceil(burst_bytes / block_bytes) + 1
    scale = max(block_bytes, SECTOR_BYTES)
    group_count = ceil_div(block_count + burst_blocks, GROUP_SYMBOLS * SECTOR_BYTES // scale)
    group_count = max(group_count, least_groups)
    if 1 < group_count < FEW_GROUPS:
        group_count += group_count % 2
    longest = EXTENT_BYTES // scale

    def worst_share(extent_blocks: int) -> int:
        """The most blocks that the burst can take from one group."""
        rounds, rest = divmod(burst_blocks, group_count * extent_blocks)
        return rounds * extent_blocks + min(rest, extent_blocks)

    if group_count == 1:
        extent_blocks = ceil_div(block_count, ceil_div(block_count, longest))
    else:
        # A burst falls evenly on the groups if it covers equally many extents of each. Take the
        # longest extent for which this burst nearly does.
        nearly_even = burst_blocks // group_count + longest // 16
        candidates = range(longest, longest // 4 - 1, -1)
        extent_blocks = min(candidates, key=lambda size: max(worst_share(size), nearly_even))
    layout = Layout(file_bytes, block_bytes, extent_blocks, group_count, 1, 1)
    return _with_records(layout, worst_share(extent_blocks) + SPARE_BLOCKS, table_expansion=4)


def _with_records(layout: AnyLayout, repair_count: int, table_expansion: int) -> AnyLayout:
    table_count = max(1, repair_count // table_expansion)
    return replace(layout, repair_count=repair_count, table_count=table_count)


def _trim(layout: Layout, limit_bytes: int) -> Layout:
    """Shrink a layout to the limit: first give the table less redundancy, and then drop records.

    Only a very high redundancy passes the limit.
    """
    if layout.sidecar_bytes > limit_bytes:
        layout = _with_records(layout, layout.repair_count, table_expansion=3)
    while layout.sidecar_bytes > limit_bytes:
        layout = _with_records(layout, layout.repair_count - 1, table_expansion=3)
    return layout
