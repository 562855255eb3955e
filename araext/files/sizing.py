"""The layout that `protect` chooses. Readers take it from the header, so it may be retuned."""

import bisect
import math
from dataclasses import replace

from .layout import MIN_BLOCK_BYTES, Layout, pieces

DEFAULT_REDUNDANCY = 0.1
MAX_REDUNDANCY = 10

SECTOR_BYTES = 4096
SMALL_FILE_BLOCKS = 512  # So few that their checksums fit into the fixed part of the allowance.
EXTENT_BYTES = 512 << 10  # Longer extents seek less, but share scattered damage less evenly.
GROUP_SYMBOLS = 18_432  # Source and repair; 72 MiB of sectors.
FEW_GROUPS = 16  # Among fewer, an odd one would keep one core busy while the others idle.
SPARE_BLOCKS = 4  # Each makes the code's failure about 256 times rarer.
MIN_SIDECAR_BYTES = 4 * SECTOR_BYTES  # A shorter one would not outlive a few bad sectors.


def allowance_bytes(file_bytes: int, redundancy: float) -> int:
    """Return the length that no sidecar of the default block length exceeds."""
    return int(file_bytes * (redundancy + 0.01)) + (64 << 10)


def choose_layout(file_bytes: int, redundancy: float, block_bytes: int | None = None) -> Layout:
    """Return a layout that repairs one burst of the share `redundancy` of the file.

    With the default block length it also repairs one sector, however small the file.
    """
    burst_bytes = file_bytes * redundancy
    if block_bytes is None:
        burst_bytes = max(burst_bytes, min(file_bytes, SECTOR_BYTES))
    layout = _lay_out(file_bytes, burst_bytes, block_bytes or _default_block_bytes(file_bytes))
    while layout.sidecar_bytes < MIN_SIDECAR_BYTES:
        layout = _with_records(layout, layout.repair_count + 1, table_copies=4)
    if block_bytes is None:
        layout = _trim(layout, allowance_bytes(file_bytes, redundancy))
    layout.check()
    return layout


def settings_of(layout: Layout) -> tuple[float, int | None]:
    """Return a redundancy and a block length from which `choose_layout` gives about this layout.

    A sidecar does not store them. That of a tiny file says nothing of its redundancy.
    """
    block_bytes: int | None = layout.block_bytes
    if block_bytes == _default_block_bytes(layout.file_bytes):
        block_bytes = None

    def repair_count(redundancy: float) -> int:
        chosen = choose_layout(layout.file_bytes, redundancy, block_bytes)
        return chosen.group_count * chosen.repair_count

    count = layout.group_count * layout.repair_count
    shares = [tenths / 1000 for tenths in (*range(1, 10), *range(10, 1000 * MAX_REDUNDANCY, 10))]
    usual_count = repair_count(DEFAULT_REDUNDANCY)
    if count == usual_count or count < usual_count == repair_count(shares[0]):
        return DEFAULT_REDUNDANCY, block_bytes
    at = bisect.bisect_left(shares, count, key=repair_count)
    return shares[at] if at < len(shares) else MAX_REDUNDANCY, block_bytes


def _default_block_bytes(file_bytes: int) -> int:
    block_bytes = MIN_BLOCK_BYTES
    while block_bytes < SECTOR_BYTES and file_bytes > SMALL_FILE_BLOCKS * block_bytes:
        block_bytes *= 2
    return block_bytes


def _lay_out(file_bytes: int, burst_bytes: float, block_bytes: int) -> Layout:
    block_count = max(1, pieces(file_bytes, block_bytes))
    # A burst that starts within a block touches one more.
    burst_blocks = math.ceil(burst_bytes / block_bytes) + 1
    scale = max(block_bytes, SECTOR_BYTES)
    group_count = pieces(block_count + burst_blocks, GROUP_SYMBOLS * SECTOR_BYTES // scale)
    if 1 < group_count < FEW_GROUPS:
        group_count += group_count % 2
    longest = EXTENT_BYTES // scale

    def worst_share(extent_blocks: int) -> int:
        """The most blocks that the burst can take from one group."""
        turns, rest = divmod(burst_blocks, group_count * extent_blocks)
        return turns * extent_blocks + min(rest, extent_blocks)

    if group_count == 1:
        extent_blocks = pieces(block_count, pieces(block_count, longest))
    else:
        # A burst of whole turns falls evenly on the groups. Take the longest extent with which
        # this one nearly does.
        nearly_even = burst_blocks // group_count + longest // 16
        candidates = range(longest, longest // 4 - 1, -1)
        extent_blocks = min(candidates, key=lambda size: max(worst_share(size), nearly_even))
    layout = Layout(file_bytes, block_bytes, extent_blocks, group_count, 1, 1)
    return _with_records(layout, worst_share(extent_blocks) + SPARE_BLOCKS, table_copies=4)


def _with_records(layout: Layout, repair_count: int, table_copies: int) -> Layout:
    table_count = max(1, repair_count // table_copies)
    return replace(layout, repair_count=repair_count, table_count=table_count)


def _trim(layout: Layout, limit_bytes: int) -> Layout:
    """Fit the limit by a weaker table, then by fewer records; only high redundancies need that."""
    if layout.sidecar_bytes > limit_bytes:
        layout = _with_records(layout, layout.repair_count, table_copies=3)
    while layout.sidecar_bytes > limit_bytes:
        layout = _with_records(layout, layout.repair_count - 1, table_copies=3)
    return layout
