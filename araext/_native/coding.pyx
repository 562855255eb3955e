"""Coding one block of packets, or one window of a stream, whose symbols lie inside their frames."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport SIZE_MAX, uint8_t, uint32_t
from libc.stdlib cimport qsort
from libc.string cimport memset

from . cimport core
from .engine cimport (
    RECOVER,
    Code,
    Plan,
    at_addresses,
    draw_rateless,
    id_list,
    make_cauchy,
    plan_decode,
    plan_repair,
    solver_options,
)
from .indices cimport as_ids, count_from

from functools import lru_cache


cdef void *allocate(Py_ssize_t count, size_t item_bytes) except NULL:
    """The caller must free the items with PyMem_Free."""
    cdef void *items = NULL
    if <size_t>count < SIZE_MAX // item_bytes:
        items = PyMem_Malloc(count * item_bytes)
    if not items:
        raise MemoryError
    return items


def _draw_default_code(k):
    return draw_rateless(k, k, 0)  # With its first layer drawn ahead.


def _plan_repair(is_cauchy, k, first_id, count):
    cdef bytes ids = count_from(first_id, count, 1)
    return plan_repair(block_code(is_cauchy, k), as_ids(ids))


# A program sends few shapes of message or window, so the last codes and plans are kept. A long plan
# is not: it takes much memory, and little time beside its run.
cdef Py_ssize_t MOST_KEPT_SYMBOLS = 2048
cdef object kept_default_code = lru_cache(8)(_draw_default_code)
cdef object kept_repair_plan = lru_cache(8)(_plan_repair)


cdef Code block_code(bint is_cauchy, Py_ssize_t k):
    return make_cauchy(k, k) if is_cauchy else kept_default_code(k)


cdef Plan repair_plan(bint is_cauchy, Py_ssize_t k, Py_ssize_t first_id, Py_ssize_t count):
    """Plan from the source symbols to `count` repair symbols, from `first_id` on."""
    make = kept_repair_plan if k + count <= MOST_KEPT_SYMBOLS else _plan_repair
    return make(is_cauchy, k, first_id, count)


cdef int compare_ids(const void *a, const void *b) noexcept nogil:
    cdef uint32_t x = (<const Repair *>a).id, y = (<const Repair *>b).id
    return (x > y) - (x < y)


cdef void sort_repair(Repair *repair, Py_ssize_t count) noexcept:
    cdef Py_ssize_t i
    for i in range(1, count):
        if repair[i].id < repair[i - 1].id:  # Most links keep packets in order.
            qsort(repair, count, sizeof(Repair), compare_ids)
            return


cdef Plan plan_recovery(Code code, const uint8_t *erased, Py_ssize_t erased_count,
                        core.ara_ids ids):
    """Some surplus makes a solve cheaper, but more only costs. So try with the first ids alone."""
    cdef core.ara_options options = solver_options(False, core.ARA_NONE)
    cdef uint32_t few = min(<Py_ssize_t>ids.count, erased_count + erased_count // 8 + 32)
    cdef Plan plan = plan_decode(code, RECOVER, erased, id_list(ids.id, few), options)
    if plan.plan.complete or few == ids.count:
        return plan
    return plan_decode(code, RECOVER, erased, ids, options)


cdef Py_ssize_t recover(bint is_cauchy, Py_ssize_t k, core.ara_symbols source, uint8_t *erased,
                        Repair *repair, Py_ssize_t repair_count, Py_ssize_t symbol_bytes,
                        Py_ssize_t threads) except -1:
    """Write each erased source symbol: zeros if it stays missing. Returns how many do.

    It clears the flags of the others, and sorts `repair`.
    """
    cdef Py_ssize_t i, erased_count = 0
    for i in range(k):
        erased_count += erased[i]
    if not erased_count:
        return 0
    # Low ids come first, since they share layers, and each layer in use costs a draw.
    sort_repair(repair, repair_count)
    cdef uint8_t **address = <uint8_t **>allocate(repair_count, sizeof(void *) + sizeof(uint32_t))
    cdef uint32_t *ids = <uint32_t *>(address + repair_count)
    cdef Plan plan
    try:
        for i in range(repair_count):
            address[i], ids[i] = <uint8_t *>repair[i].symbol, repair[i].id
        code = block_code(is_cauchy, k)
        plan = plan_recovery(code, erased, erased_count, id_list(ids, repair_count))
        plan.run(source, at_addresses(address), source, symbol_bytes, threads)
    finally:
        PyMem_Free(address)
    memset(erased, 0, k)
    for i in range(plan.plan.missing_count):
        erased[plan.plan.missing[i]] = 1
    return plan.plan.missing_count
