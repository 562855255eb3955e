"""The block interface. A call reads its arguments, makes a plan, and runs it.

A graph code needs no plan for bits, nor for a single word of one-byte symbols.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from . cimport core
from .bits cimport Bits, hold_messages, hold_words, start_of
from .buffers cimport is_array, new_array
from .engine cimport (
    DECODE,
    GATHER,
    RECOVER,
    Code,
    Plan,
    Task,
    as_ids,
    decoding_plan,
    encoding_plan,
    linked,
    new_call,
    solver_options,
)
from .heap cimport keep_freed_memory
from .host cimport allocate, check, finish
from .indices cimport pack_progression, read_distinct, read_flags, read_ids, sort_by_id
from .symbols cimport Buffers, Symbols, hold_buffers, hold_symbols

from collections.abc import Mapping

import numpy as np

from .advice import advice_on_bits

cdef object zeros = np.zeros, BOOL = np.dtype(np.bool_)


cdef bint is_mapping(word) except -1:
    """`isinstance(word, Mapping)` is slow, so the usual types are ruled out before it is asked."""
    if isinstance(word, dict):
        return True
    return not (is_array(word) or isinstance(word, (list, tuple, bytes, bytearray))) and (
        isinstance(word, Mapping)
    )


cdef bytes flags_in_both(bytes first, bytes second):
    """Return the flags that are set in both."""
    cdef bytes flags = PyBytes_FromStringAndSize(NULL, len(first))
    cdef const uint8_t *a = first
    cdef const uint8_t *b = second
    cdef uint8_t *flag = flags
    cdef Py_ssize_t i
    for i in range(len(first)):
        flag[i] = a[i] != 0 and b[i] != 0
    return flags


cdef Plan plan_verdict(Code code, Task task, bytes erased, bytes ids, core.ara_options options):
    """Return the solver's verdict, as a plan that cannot be run and so is quicker to make."""
    options.goal = core.ARA_GOAL_VERDICT
    return decoding_plan(code, task, erased, ids, options).make()


def recover_default(message, bytes erased, repair, list usable_rows, Py_ssize_t threads):
    """Recover the erased rows of `message` with the default code, trying few repair symbols first.

    `erased` has a byte for each row of `message`, which is 1 if the row is erased. The result has
    the same form, and flags the rows that are still missing. Row i of `repair` is repair symbol
    number i, and `usable_rows` lists those that are intact.
    """
    cdef Py_ssize_t i, row, k = len(erased), count = len(usable_rows)
    cdef Symbols source = hold_symbols(message, "message", k)
    cdef Symbols rows = hold_symbols(repair, "repair", len(repair), source.symbol_bytes)
    source.check_output(rows, NULL)
    rows.check_present(None)
    cdef bytes missing = flags_in_both(erased, erased)  # A copy, which the core may write to.
    cdef uint8_t *flags = missing
    cdef core.ara_call call = new_call(threads)
    cdef core.ara_arrival *arrival = <core.ara_arrival *>allocate(count, sizeof(core.ara_arrival))
    try:
        for i in range(count):
            row = usable_rows[i]
            check(core.ARA_OK if 0 <= row < rows.count else core.ARA_INVALID)
            arrival[i] = core.ara_arrival(core.ara_symbol_at(&rows.rows, row), k + row)
        finish(&call, linked.recover_symbols(
            &call, core.ara_shape(False, k), source.rows, flags, arrival, count, rows.symbol_bytes
        ))
    finally:
        PyMem_Free(arrival)
    return missing


@cython.internal
cdef class Coder:
    """What an encoder and a decoder share: a code, and the ids of its repair symbols."""

    cdef Code code
    cdef object public_code  # The Python object of the code, whose repr goes into error messages.
    cdef Py_ssize_t threads
    cdef bytes default_ids  # None until they are first needed.

    def __cinit__(self, Code code not None, public_code, Py_ssize_t threads, *_):
        code.get()
        self.code, self.public_code, self.threads = code, public_code, threads

    cdef int check_binary(self, str call, str other_call) except -1:
        if not self.code.code.graph:
            raise TypeError(
                f"{call} needs a GraphCode, such as araext.ensemble('ARA-SM', 0.5).code(1024), got "
                f"{self.public_code!r}, which is not binary; use {other_call}, on bytes"
            )
        return 0

    cdef bytes message_flags(self):
        """Return a flag for each position in the word of a graph: whether the message is there."""
        cdef const core.ara_graph *graph = self.code.code.graph
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, graph.n)
        cdef uint8_t *flag = flags
        cdef uint32_t j
        memset(flag, 0, graph.n)
        for j in range(graph.bit_count):
            if graph.message_index[j] == core.ARA_NONE:
                continue
            if graph.position[j] == core.ARA_NONE or not core.ara_graph_sends_message(graph):
                raise ValueError(
                    f"repair and recover need a systematic code, got {self.public_code!r}, whose "
                    "words do not hold the message; use encode and decode"
                )
            flag[graph.position[j]] = 1
        return flags

    cdef bytes word_ids(self):
        """Pack the ids of the repair symbols in a word."""
        if not self.code.code.graph:
            return pack_progression(self.code.k, self.code.n - self.code.k, 1)
        is_message = np.frombuffer(self.message_flags(), np.bool_)
        return np.flatnonzero(~is_message).astype(np.uint32).tobytes()

    cdef bytes repair_ids(self, ids, bint must_be_distinct):
        """Pack an `ids` argument."""
        if ids is None:
            with cython.critical_section(self):
                if self.default_ids is None:
                    self.default_ids = self.word_ids()
                return self.default_ids
        if not self.code.code.graph:
            return read_ids(ids, "ids", self.code.k, self.code.id_limit)
        cdef bytes flags = self.message_flags(), packed = read_ids(ids, "ids", 0, self.code.n)
        cdef uint8_t *flag = flags  # 1 for the message, and 2 for an id that came before.
        cdef core.ara_ids given = as_ids(packed)
        cdef uint32_t i, position
        for i in range(given.count):
            position = given.id[i]
            if flag[position] == 1:
                raise ValueError(f"ids must be positions outside the message, got {position}")
            if flag[position] and must_be_distinct:
                raise ValueError(f"ids must differ from each other, got {position} more than once")
            flag[position] = 2
        return packed


@cython.final
cdef class Encoder(Coder):
    """Keeps the plans for the whole word and for the default ids, which most calls use."""

    cdef Plan word_plan, repair_plan  # None until they are first needed.

    def encode(self, message, out):
        cdef Symbols source = self.hold_message(message)
        cdef Symbols output = source.output(out, self.code.n)
        if self.needs_no_plan(source):
            return self.encode_one_byte(source, NULL, output)
        return self.apply(self.plan_for_word(), source, output)

    def encode_bits(self, messages):
        self.check_binary("encode_bits", "encode")
        cdef Bits given = hold_messages(messages, self.code.k)
        keep_freed_memory(given.batch.count * (self.code.k + self.code.n))
        words = new_array(given.shape_with(self.code.n))
        cdef uint8_t *output = start_of(words)
        cdef const core.ara_inverse *inverse = self.code.inverse()
        cdef Plan plan = None
        if linked.batch_wants_plan(self.code.code.graph, given.batch.count):
            plan = self.plan_for_word()
        cdef const core.ara_plan *steps = NULL if plan is None else &plan.plan
        cdef core.ara_call call = new_call(self.threads)
        given.finish(&call, linked.encode_batch(&call, inverse, steps, &given.batch, output))
        return words

    def repair(self, message, ids, out):
        cdef Plan plan = self.plan_for(ids)
        cdef Symbols source = self.hold_message(message)
        cdef Symbols output = source.output(out, plan.output_count)
        if self.needs_no_plan(source):
            return self.encode_one_byte(source, plan.id_list.id, output)
        return self.apply(plan, source, output)

    def update(self, repair, rows, change, ids):
        cdef Plan plan = self.plan_for(ids)
        cdef bytes packed = read_distinct(rows, "rows", self.code.k)
        cdef core.ara_ids changed = as_ids(packed)
        cdef Symbols output = hold_symbols(repair, "repair", plan.output_count)
        cdef Symbols given = hold_symbols(change, "change", changed.count, output.symbol_bytes)
        given.check_present(None)
        output.check_output(given, NULL)
        cdef core.ara_change whole = core.ara_change(changed, given.rows, given.symbol_bytes)
        plan.update(&whole, output.rows, self.threads)

    cdef Plan plan_for_word(self):
        with cython.critical_section(self):
            if self.word_plan is None:
                self.word_plan = encoding_plan(self.code, None).make()
            return self.word_plan

    cdef Plan plan_for(self, ids):
        if ids is not None:
            return encoding_plan(self.code, self.repair_ids(ids, True))
        with cython.critical_section(self):
            if self.repair_plan is None:
                self.repair_plan = encoding_plan(self.code, self.repair_ids(None, True)).make()
            return self.repair_plan

    cdef Symbols hold_message(self, message):
        cdef Symbols source = hold_symbols(message, "message", self.code.k)
        source.check_present(None)
        return source

    cdef bint needs_no_plan(self, Symbols message) noexcept:
        cdef const core.ara_graph *graph = self.code.code.graph
        return message.symbol_bytes == 1 and graph != NULL and graph.parity_count != 0

    cdef object encode_one_byte(self, Symbols source, const uint32_t *ids, Symbols output):
        cdef const core.ara_inverse *inverse = self.code.inverse()
        cdef core.ara_call call = new_call(1)
        finish(&call, linked.encode_one_byte(
            &call, inverse, source.rows, ids, output.count, output.rows
        ))
        return output.result()

    cdef object apply(self, Plan plan, Symbols source, Symbols output):
        plan.run(source.rows, source.rows, output.rows, source.symbol_bytes, self.threads)
        return output.result()


@cython.final
cdef class Decoder(Coder):
    """`failure(decoding, partial)` returns the error of a decode that leaves symbols missing."""

    cdef core.ara_options options
    cdef object failure

    def __cinit__(self, code, public_code, threads, bint peeling, uint32_t max_inactivations,
                  failure):
        self.options, self.failure = solver_options(peeling, max_inactivations), failure

    def decode(self, word, erased, out):
        cdef Code code = self.code
        cdef Buffers rows
        if erased is not None:
            if is_mapping(word):
                raise TypeError(
                    f"word is a {type(word).__name__}, whose ids say what arrived: leave erased out"
                )
            flags = read_flags(erased, "erased", code.n)
            return self.decoding(DECODE, flags, b"").apply(word, out)
        if isinstance(word, (list, tuple)):
            rows = hold_buffers(word, "word", ())
            return self.decoding(DECODE, rows.absences(code.n), b"").apply(rows, out)
        if not is_mapping(word):
            raise TypeError(
                "erased is needed, unless word is a mapping from id to symbol or a list with None "
                f"for each lost symbol; got {type(word).__name__}"
                + advice_on_bits(word, "word", code.n)
            )
        return self.decode_by_id(word, out)

    def decode_bits(self, words, erased):
        """Return the bits of the messages, and the flags of those that stay unknown."""
        self.check_binary("decode_bits", "decode")
        cdef Bits given = hold_words(words, erased, self.code.n)
        shape = given.shape_with(self.code.k)
        # The words and their flags are larger than the result, and are often freed with it.
        keep_freed_memory(2 * given.batch.count * (self.code.k + self.code.n))
        messages, unknown = new_array(shape), zeros(shape, BOOL)
        cdef uint8_t *output = start_of(messages)
        cdef uint8_t *flags = start_of(unknown)
        cdef const core.ara_inverse *inverse = self.code.inverse()
        cdef core.ara_call call = new_call(self.threads)
        given.finish(
            &call, linked.decode_batch(&call, inverse, self.options, &given.batch, output, flags)
        )
        return messages, unknown

    cdef object decode_by_id(self, word, out):
        cdef Code code = self.code
        cdef Task task = DECODE if code.code.graph else GATHER
        cdef Py_ssize_t place_count = code.n if task == DECODE else code.k
        cdef Buffers rows = sort_by_id(word, place_count, code.id_limit)
        cdef bytes ids = read_ids(rows.trailing_ids, "ids", place_count, code.id_limit)
        cdef Decoding decoding = self.decoding(task, rows.absences(place_count), ids)
        if rows.absent_count == rows.count:  # Not even the length of a symbol is known.
            raise self.failure(decoding.made(), None)
        return decoding.apply(rows, out)

    def recover(self, message, erased, repair, ids, only):
        self.recovery(erased, ids, only).recover(message, repair)

    def plan(self, erased):
        return self.decoding(DECODE, read_flags(erased, "erased", self.code.n), b"").made()

    def plan_recovery(self, erased, ids, only):
        return self.recovery(erased, ids, only).made()

    cdef Decoding recovery(self, erased, ids, only):
        cdef bytes packed = self.repair_ids(ids, False)
        cdef bytes flags = read_flags(erased, "erased", self.code.k)
        cdef Decoding decoding = self.decoding(RECOVER, flags, packed)
        if only is not None:
            decoding.plan.wanted = flags_in_both(flags, read_flags(only, "only", self.code.k))
            decoding.plan.wanted_flags = decoding.plan.wanted
        return decoding

    def verdict(self, erased):
        """Return whether a word can be decoded, and whether the limit stopped the attempt."""
        cdef bytes flags = read_flags(erased, "erased", self.code.n)
        cdef Plan plan = plan_verdict(self.code, DECODE, flags, b"", self.options)
        return plan.plan.complete, plan.plan.limit_reached

    cdef Decoding decoding(self, Task task, bytes erased, bytes ids):
        cdef Decoding decoding = Decoding.__new__(Decoding)
        decoding.decoder = self
        decoding.plan = decoding_plan(self.code, task, erased, ids, self.options)
        return decoding


@cython.final
@cython.internal
cdef class Decoding:
    """A decoder's plan for one erasure pattern. Once it is made, threads can share it."""

    cdef Decoder decoder
    cdef Plan plan

    cdef Decoding made(self):
        self.plan.make()
        return self

    @property
    def has_erasures(self):
        return any(self.plan.erased)

    @property
    def limit_reached(self):
        return self.plan.plan.limit_reached

    @property
    def inactivations(self):
        """How many the solver needs. If the plan was made without the solver, that runs now."""
        cdef Plan plan = self.plan
        if plan.plan.skipped_solver:
            options = solver_options(False, core.ARA_NONE)
            plan = plan_verdict(plan.code, plan.task, plan.erased, plan.ids, options)
        return plan.plan.inactivations

    @property
    def peeled_edge_count(self):
        return self.plan.plan.peeled_edge_count

    @property
    def missing(self):
        cdef const char *rows = <const char *>self.plan.plan.missing
        packed = rows[:self.plan.plan.missing_count * sizeof(uint32_t)] if rows else b""
        return np.sort(np.frombuffer(packed, np.uint32).astype(np.intp))

    def decode(self, word, out):
        cdef Py_ssize_t n = self.plan.input_count
        cdef Buffers rows
        if self.plan.task != DECODE:
            raise ValueError("the plan does not decode words")
        if is_mapping(word):
            rows = sort_by_id(word, n, n)
            word = rows if rows.absent_count < n else []
        return self.apply(word, out)

    cdef object apply(self, word, out):
        cdef Symbols source = hold_symbols(word, "word", self.plan.input_count)
        source.check_present(self.plan.erased)
        cdef Symbols output = source.output(out, self.plan.output_count)
        if source.symbol_bytes == 1 and self.plan.code.code.graph and not self.plan.is_made:
            self.peel(source, output)
        else:
            self.run(source, source, output)
        return output.result()

    cpdef recover(self, message, repair):
        if self.plan.task != RECOVER:
            raise ValueError("the plan does not recover")
        cdef Symbols source = hold_symbols(message, "message", self.plan.input_count)
        cdef Symbols rows = hold_symbols(
            repair, "repair", self.plan.id_list.count, source.symbol_bytes
        )
        source.check_present(self.plan.erased)
        rows.check_present(None)
        source.check_output(rows, self.plan.wanted_flags or self.plan.erased_flags)
        self.run(source, rows, source)

    cdef int run(self, Symbols first, Symbols second, Symbols output) except -1:
        """Run the plan. If symbols stay missing, write all the others and then raise."""
        cdef Py_ssize_t threads = self.decoder.threads
        self.plan.run(first.rows, second.rows, output.rows, first.symbol_bytes, threads)
        return self.check_complete(output)

    cdef int peel(self, Symbols word, Symbols message) except -1:
        """Do as `run` does for one-byte symbols, but give the plan only its verdict."""
        cdef Plan plan = self.plan
        cdef const core.ara_inverse *inverse = plan.code.inverse()
        cdef core.ara_call call = new_call(1)
        finish(&call, linked.decode_one_byte(
            &call, inverse, plan.erased_flags, plan.options, word.rows, message.rows, &plan.plan
        ))
        return self.check_complete(message)

    cdef int check_complete(self, Symbols output) except -1:
        if not self.plan.plan.complete:
            raise self.decoder.failure(self, output.result())
        return 0
