# Making plans and running them.

cimport cython
from cpython.bytes cimport PyBytes_AsString
from libc.stdint cimport uint8_t, uint32_t

import numpy as np


@cython.final
cdef class Plan:
    """What one kind of call does to symbols. It never changes, so threads can share it."""

    cdef core.ara_plan plan
    cdef Code code  # The plan points into it.
    cdef bint runnable
    cdef readonly Py_ssize_t input_count, repair_count, output_count

    def __dealloc__(self):
        core.ara_plan_free(&self.plan)

    @property
    def complete(self):
        return self.plan.complete

    @property
    def limit_reached(self):
        return self.plan.limit_reached

    @property
    def inactivations(self):
        return self.plan.inactivations

    @property
    def peeled_edge_count(self):
        return self.plan.peeled_edge_count

    @property
    def missing(self):
        cdef const char *rows = <const char *>self.plan.missing
        packed = rows[:self.plan.missing_count * sizeof(uint32_t)] if rows else b""
        return np.sort(np.frombuffer(packed, np.uint32).astype(np.intp))

    def run(self, Symbols source not None, Symbols repair, Symbols output not None,
            Py_ssize_t start, Py_ssize_t stop):
        """Do the work on bytes `start` up to `stop` of every symbol."""
        cdef Symbols second = source if repair is None else repair
        if not (
            self.runnable
            and source.count == self.input_count
            and (0 if repair is None else repair.count) == self.repair_count
            and output.count == self.output_count
            and not output.view.readonly
            and 0 <= start <= stop <= min(source.symbol_bytes, second.symbol_bytes)
            and stop <= output.symbol_bytes
        ):
            raise ValueError("the symbols do not fit the plan")
        cdef core.ara_status status
        with nogil:
            status = core.ara_plan_run(
                &self.plan, kernels, source.rows, second.rows, output.rows, start, stop - start
            )
        check(status)


cdef Plan new_plan(Code code, Py_ssize_t input_count, Py_ssize_t output_count):
    cdef Plan plan = Plan.__new__(Plan)
    plan.code, plan.input_count, plan.output_count = code, input_count, output_count
    plan.runnable = True
    return plan


cdef core.ara_ids as_ids(bytes ids) except *:
    cdef size_t count = len(ids) // sizeof(uint32_t)
    if count > core.ARA_MAX_ID_COUNT:
        check(core.ARA_TOO_LARGE)
    return core.ara_ids(<const uint32_t *>PyBytes_AsString(ids), <uint32_t>count)


cdef const uint8_t *as_flags(bytes erased, Py_ssize_t count) except NULL:
    if len(erased) != count:
        raise ValueError(f"erased must have {count} flags, got {len(erased)}")
    return <const uint8_t *>PyBytes_AsString(erased)


cdef core.ara_options as_options(bint peeling, uint32_t max_inactivations) noexcept:
    cdef core.ara_method method = core.ARA_METHOD_PEELING if peeling else core.ARA_METHOD_ML
    return core.ara_options(method, max_inactivations, core.ARA_GOAL_SYMBOLS)


def plan_encode(Code code not None):
    """Plan from the message to the word."""
    cdef core.ara_code c = code.get()
    cdef Plan plan = new_plan(code, core.ara_code_k(c), core.ara_code_n(c))
    cdef core.ara_status status
    with nogil:
        status = core.ara_plan_encode(c, kernels, &plan.plan)
    check(status)
    return plan


def plan_repair(Code code not None, bytes ids not None):
    """Plan from the message to one symbol per id."""
    cdef core.ara_code c = code.get()
    cdef core.ara_ids wanted = as_ids(ids)
    cdef Plan plan = new_plan(code, core.ara_code_k(c), wanted.count)
    cdef core.ara_status status
    with nogil:
        status = core.ara_plan_repair(c, kernels, wanted, &plan.plan)
    check(status)
    return plan


def plan_decode(Code code not None, bytes erased not None, bint peeling,
                uint32_t max_inactivations, bint verdict_only=False):
    """Plan from the word to the message."""
    cdef core.ara_code c = code.get()
    cdef Plan plan = new_plan(code, core.ara_code_n(c), core.ara_code_k(c))
    cdef const uint8_t *flags = as_flags(erased, plan.input_count)
    cdef core.ara_options options = as_options(peeling, max_inactivations)
    cdef core.ara_status status
    if verdict_only:
        options.goal, plan.runnable = core.ARA_GOAL_VERDICT, False
    with nogil:
        status = core.ara_plan_decode(c, kernels, flags, options, &plan.plan)
    check(status)
    return plan


def plan_recover(Code code not None, bytes erased not None, bytes ids not None, bint peeling,
                 uint32_t max_inactivations):
    """Plan from the message and one repair symbol per id to the erased rows of the message."""
    cdef core.ara_code c = code.get()
    cdef Plan plan = new_plan(code, core.ara_code_k(c), core.ara_code_k(c))
    cdef const uint8_t *flags = as_flags(erased, plan.input_count)
    cdef core.ara_ids received = as_ids(ids)
    cdef core.ara_options options = as_options(peeling, max_inactivations)
    cdef core.ara_status status
    plan.repair_count = received.count
    with nogil:
        status = core.ara_plan_recover(c, kernels, flags, received, options, &plan.plan)
    check(status)
    return plan
