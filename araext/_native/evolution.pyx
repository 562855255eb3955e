"""Density evolution on a protograph."""

from libc.stdint cimport uint32_t, uint64_t

from . cimport core
from .buffers cimport ContiguousBuffer, hold_contiguous
from .engine cimport linked, new_call
from .host cimport check, finish

import numpy as np


def evolve(base_entries, erasure, messages, uint32_t iteration_count):
    """Run some iterations, and return the new messages and how many were computed on the way.

    `base_entries` has the row, the column and the edge count of each entry, in its three rows.
    `erasure` has a probability for each column. The two rows of `messages` are `known` and `open`
    of `ara_protograph`.
    """
    entries = np.array(base_entries, np.uint32, order="C")
    channel, state = np.array(erasure, np.double), np.array(messages, np.double, order="C")
    cdef size_t count = entries.shape[1]
    if entries.shape != (3, count) or state.shape != (2, count) or count > core.ARA_MAX_COUNT:
        check(core.ARA_INVALID)
    if entries[0].max(initial=0) >= core.ARA_MAX_COUNT or (entries[1] >= channel.size).any():
        check(core.ARA_INVALID)

    cdef ContiguousBuffer held_entries = hold_contiguous(entries, "entries")
    cdef ContiguousBuffer held_channel = hold_contiguous(channel, "erasure")
    cdef ContiguousBuffer held_state = hold_contiguous(state, "messages")
    cdef const uint32_t *row = <const uint32_t *>held_entries.start
    cdef double *known = <double *>held_state.start
    cdef core.ara_protograph graph = core.ara_protograph(
        count, row, row + count, row + 2 * count, <const double *>held_channel.start,
        known, known + count,
    )
    cdef uint64_t message_count = 0
    cdef core.ara_call call = new_call(1)
    finish(&call, linked.evolve(&call, &graph, iteration_count, &message_count))
    return state, message_count
