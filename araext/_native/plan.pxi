# Making plans, and checking the symbols that they are applied to.

cimport cython
from cpython.bytes cimport PyBytes_AsString
from libc.stdint cimport uint8_t, uint32_t

import numpy as np


cdef enum Call:
    VERDICT  # The plan cannot be run.
    ENCODE
    DECODE
    RECOVER


@cython.final
cdef class Plan:
    """What one kind of call does to symbols. It never changes, so threads can share it."""

    cdef core.ara_plan plan
    cdef Code code  # The plan points into it.
    cdef Call call
    cdef bytes erased, ids  # What a decoder was planned from.
    cdef Py_ssize_t input_count, repair_count
    cdef readonly Py_ssize_t output_count

    def __dealloc__(self):
        core.ara_plan_free(&self.plan)

    @property
    def complete(self):
        return self.plan.complete

    @property
    def has_erasures(self):
        return any(self.erased or b"")

    @property
    def limit_reached(self):
        return self.plan.limit_reached

    @property
    def inactivations(self):
        """Those of the solver. If the plan did without it, it is asked now."""
        if not self.plan.skipped_solver:
            return self.plan.inactivations
        cdef Plan verdict = plan_decoder(
            self.code, VERDICT, self.erased, self.ids, False, core.ARA_NONE
        )
        return verdict.plan.inactivations

    @property
    def peeled_edge_count(self):
        return self.plan.peeled_edge_count

    @property
    def missing(self):
        cdef const char *rows = <const char *>self.plan.missing
        packed = rows[:self.plan.missing_count * sizeof(uint32_t)] if rows else b""
        return np.sort(np.frombuffer(packed, np.uint32).astype(np.intp))

    def apply(self, symbols, out, Py_ssize_t threads):
        """Encode a message or decode a word. Return the result, in `out` unless that is None."""
        if self.call != ENCODE and self.call != DECODE:
            raise ValueError("the plan neither encodes nor decodes")
        name = "message" if self.call == ENCODE else "word"
        cdef Symbols source = Symbols.__new__(Symbols, symbols, name, self.input_count)
        source.check_present(self.erased)
        cdef Symbols output = source.output(out, self.output_count)
        run(self, source, source, output, threads)
        return output.result()

    def recover(self, message, repair, Py_ssize_t threads):
        """Fill the erased rows of `message`. Return them all if some stay missing, or else None."""
        if self.call != RECOVER:
            raise ValueError("the plan does not recover")
        cdef Symbols source = Symbols.__new__(Symbols, message, "message", self.input_count)
        cdef Symbols rows = Symbols.__new__(
            Symbols, repair, "repair", self.repair_count, source.symbol_bytes
        )
        source.check_present(self.erased)
        rows.check_present(None)
        source.check_output(rows, self.erased)
        run(self, source, rows, source, threads)
        return None if self.plan.complete else source.result()


cdef Plan new_plan(Code code, Call call, Py_ssize_t input_count, Py_ssize_t output_count):
    cdef Plan plan = Plan.__new__(Plan)
    plan.code, plan.call = code, call
    plan.input_count, plan.output_count = input_count, output_count
    return plan


cdef core.ara_ids as_ids(bytes ids) except *:
    cdef size_t count = len(ids) // sizeof(uint32_t)
    if count > core.ARA_MAX_ID_COUNT:
        check(core.ARA_TOO_LARGE)
    return core.ara_ids(<const uint32_t *>PyBytes_AsString(ids), <uint32_t>count)


cdef core.ara_options as_options(bint peeling, uint32_t max_inactivations) noexcept:
    cdef core.ara_method method = core.ARA_METHOD_PEELING if peeling else core.ARA_METHOD_ML
    return core.ara_options(method, max_inactivations, core.ARA_GOAL_SYMBOLS)


def plan_encode(Code code not None):
    """Plan from the message to the word."""
    cdef core.ara_code c = code.get()
    cdef Plan plan = new_plan(code, ENCODE, core.ara_code_k(c), core.ara_code_n(c))
    cdef core.ara_status status
    with nogil:
        status = core.ara_plan_encode(c, kernels, &plan.plan)
    check(status)
    return plan


def plan_repair(Code code not None, bytes ids not None):
    """Plan from the message to one symbol per id."""
    cdef core.ara_code c = code.get()
    cdef core.ara_ids wanted = as_ids(ids)
    cdef Plan plan = new_plan(code, ENCODE, core.ara_code_k(c), wanted.count)
    cdef core.ara_status status
    with nogil:
        status = core.ara_plan_repair(c, kernels, wanted, &plan.plan)
    check(status)
    return plan


cdef Plan plan_decoder(Code code, Call call, bytes erased, bytes ids, bint peeling,
                       uint32_t max_inactivations):
    """Without `ids`, `erased` is about the word. With them it is about the message."""
    cdef core.ara_code c = code.get()
    cdef Py_ssize_t k = core.ara_code_k(c), flag_count = core.ara_code_n(c) if ids is None else k
    if len(erased) != flag_count:
        raise ValueError(f"erased must have {flag_count} flags, got {len(erased)}")
    cdef Plan plan = new_plan(code, call, flag_count, k)
    cdef const uint8_t *flags = erased
    cdef core.ara_ids received = as_ids(ids or b"")
    cdef core.ara_options options = as_options(peeling, max_inactivations)
    cdef core.ara_status status
    if call == VERDICT:
        options.goal = core.ARA_GOAL_VERDICT
    plan.erased, plan.ids, plan.repair_count = erased, ids, received.count
    if call == DECODE:
        plan.input_count += received.count
    cdef void *released = release_gil(flag_count + received.count > BRIEF_COUNT)
    if ids is None:
        status = core.ara_plan_decode(c, kernels, flags, options, &plan.plan)
    elif call == DECODE:
        status = core.ara_plan_gather(c, kernels, flags, received, options, &plan.plan)
    else:
        status = core.ara_plan_recover(c, kernels, flags, received, options, &plan.plan)
    take_gil(released)
    check(status)
    return plan


def plan_decode(Code code not None, bytes erased not None, bint peeling,
                uint32_t max_inactivations, bint verdict_only=False):
    """Plan from the word to the message."""
    cdef Call call = VERDICT if verdict_only else DECODE
    return plan_decoder(code, call, erased, None, peeling, max_inactivations)


def plan_gather(Code code not None, bytes erased not None, bytes ids not None, bint peeling,
                uint32_t max_inactivations):
    """Plan from the rows of the message, followed by one per id, to the whole message."""
    return plan_decoder(code, DECODE, erased, ids, peeling, max_inactivations)


def plan_recover(Code code not None, bytes erased not None, bytes ids not None, bint peeling,
                 uint32_t max_inactivations):
    """Plan from the message and one repair symbol per id to the erased rows of the message."""
    return plan_decoder(code, RECOVER, erased, ids, peeling, max_inactivations)
