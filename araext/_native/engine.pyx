"""The C core as objects: its kernels, codes and plans. It releases the GIL, and raises statuses.

The other modules check a caller's arguments. Here, pointers are trusted to fit their code.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from . cimport core
from .threads cimport BRIEF_BYTES, BRIEF_COUNT, Work, release_gil, take_gil, useful_threads

MAX_K = core.ARA_RATELESS_MAX_K
CAUCHY_ID_LIMIT = core.ARA_CAUCHY_ID_LIMIT
MAX_COUNT = core.ARA_MAX_COUNT
MAX_OUTER_COUNT = core.ARA_MAX_OUTER_COUNT
NONE = core.ARA_NONE
PATHS = ("quickest", "sparse", "matrix", "direct")  # In the order of ara_path.


cdef int check(core.ara_status status) except -1:
    if status == core.ARA_OK:
        return 0
    if status == core.ARA_NO_MEMORY:
        raise MemoryError("out of memory in the araext engine")
    if status == core.ARA_TOO_LARGE:
        raise ValueError(
            "the code is too large to encode: peeling may leave at most 32,768 checks of an LDPC "
            "or ALDPC code, in a matrix of 2**32 bits, and no graph may pass 2**28 edges; use a "
            "smaller n, or more bit nodes of degree 2"
        )
    if status == core.ARA_GAVE_UP:
        raise ValueError("found no graph with that girth; ask for a smaller girth or a larger n")
    raise ValueError("the arguments do not describe a valid code, or ids of one")


cdef void prepare_pages(uint8_t *start, size_t byte_count) noexcept:
    if byte_count >= core.ARA_LEAST_PREPARED_BYTES:
        with nogil:
            core.ara_prepare_pages(start, byte_count)


# Kernels

core.ara_field_init()
cdef const core.ara_kernels *kernels = core.ara_backend(0)


def backend():
    """Return the name of the kernels in use."""
    return kernels.name.decode("ascii")


def cpu_backends():
    """Return the names of the kernels that this CPU can run, fastest first."""
    names = []
    while core.ara_backend(len(names)):
        names.append(core.ara_backend(len(names)).name.decode("ascii"))
    return tuple(names)


def gives_known_answer(name):
    """Return whether the kernels of this name compute rightly here."""
    cdef core.ara_status status = core.ara_check_kernels(
        core.ara_backend(cpu_backends().index(name))
    )
    return status != core.ARA_INVALID and not check(status)


def use_backend(name):
    """Switch kernels. Any plan runs on any backend."""
    global kernels
    kernels = core.ara_backend(cpu_backends().index(name))


# Codes

@cython.final
cdef class Code:
    """A code that never changes. Only this module's functions make a usable one."""

    def __dealloc__(self):
        core.ara_arena_free(&self.arena)

    cdef core.ara_code get(self) except *:
        if not self.code.rateless and not self.code.graph and not self.code.cauchy:
            raise ValueError("the code is empty")
        return self.code

    cdef Code ready(self):
        """Return the code with its sizes filled in, once `code` is set."""
        self.k, self.n = core.ara_code_k(self.code), core.ara_code_n(self.code)
        if self.code.rateless:
            self.id_limit = self.k + core.ara_rateless_repair_limit(self.k)
        else:
            self.id_limit = core.ARA_CAUCHY_ID_LIMIT if self.code.cauchy else self.n
        return self


cdef void *copy_to(core.ara_arena *arena, const void *items, size_t count,
                   size_t item_bytes) except NULL:
    cdef void *copy = core.ara_arena_take(arena, count, item_bytes)
    if not copy:
        check(core.ARA_NO_MEMORY)
    return memcpy(copy, items, count * item_bytes)


def id_limit(uint32_t k):
    """Return the first symbol id that a default code of `k` source symbols does not have."""
    return k + core.ara_rateless_repair_limit(k)


cpdef Code draw_rateless(uint32_t k, uint32_t repair_count, uint64_t seed, path="quickest"):
    """Return the default code, with its first `repair_count` repair symbols drawn.

    Tests and benchmarks can force one of `PATHS` on it.
    """
    cdef Code code = Code.__new__(Code)
    code.code.path = PATHS.index(path)
    cdef core.ara_rateless rateless
    cdef core.ara_status status
    with nogil:
        status = core.ara_rateless_draw(&code.arena, k, repair_count, seed, &rateless)
    check(status)
    code.code.rateless = <core.ara_rateless *>copy_to(&code.arena, &rateless, 1, sizeof(rateless))
    return code.ready()


cpdef Code make_cauchy(uint32_t k, uint32_t n):
    """Return the Cauchy code."""
    if not 1 <= k <= n <= core.ARA_CAUCHY_ID_LIMIT:
        check(core.ARA_INVALID)
    cdef Code code = Code.__new__(Code)
    code.cauchy = core.ara_cauchy(k, n)
    code.code.cauchy = &code.cauchy
    return code.ready()


cdef Code draw_graph(const core.ara_recipe *recipe, uint64_t seed):
    cdef Code code = Code.__new__(Code)
    cdef core.ara_status status
    with nogil:
        status = core.ara_draw_graph(&code.arena, kernels, recipe, seed, &code.graph)
    check(status)
    code.code.graph = &code.graph
    return code.ready()


cdef Code copy_graph(core.ara_graph graph, size_t edge_count, bint chooses_message):
    """Return the code of a graph whose arrays have their full lengths, but may hold anything."""
    cdef Code code = Code.__new__(Code)
    cdef core.ara_arena *arena = &code.arena
    cdef size_t bit_count = graph.bit_count
    graph.edges.start = <uint32_t *>copy_to(arena, graph.edges.start, bit_count + 1, 4)
    graph.edges.item = <uint32_t *>copy_to(arena, graph.edges.item, edge_count, 4)
    graph.position = <uint32_t *>copy_to(arena, graph.position, bit_count + graph.parity_count, 4)
    graph.message_index = <uint32_t *>copy_to(arena, graph.message_index, bit_count, 4)
    if graph.outer_count:
        graph.outer_mask = <uint64_t *>copy_to(arena, graph.outer_mask, bit_count, 8)
    code.graph = graph
    cdef core.ara_status status
    with nogil:
        status = core.ara_graph_check(&code.graph, edge_count)
        if chooses_message and status == core.ARA_OK:
            status = core.ara_choose_message_nodes(arena, kernels, &code.graph)
    check(status)
    code.code.graph = &code.graph
    return code.ready()


# Plans

@cython.final
@cython.no_gc
cdef class Plan:
    """What one kind of call does to symbols. It never changes, so threads can share it."""

    def __dealloc__(self):
        core.ara_plan_free(&self.plan)

    cdef int run(self, core.ara_symbols first, core.ara_symbols second, core.ara_symbols output,
                 Py_ssize_t symbol_bytes, Py_ssize_t threads) except -1:
        """Run on symbols that fit the plan. Each thread takes the same bytes of every symbol."""
        threads = min(threads, symbol_bytes // core.ARA_CACHE_LINE_BYTES)
        cdef Py_ssize_t count = useful_threads(<long long>self.input_count * symbol_bytes, threads)
        if count == 1:
            return self.run_stripe(first, second, output, 0, symbol_bytes)
        cdef Stripes stripes = Stripes.__new__(Stripes)
        stripes.plan, stripes.count, stripes.symbol_bytes = self, count, symbol_bytes
        stripes.first, stripes.second, stripes.output = first, second, output
        return stripes.do_all(count, count)

    cdef int run_stripe(self, core.ara_symbols first, core.ara_symbols second,
                        core.ara_symbols output, Py_ssize_t start, Py_ssize_t stop) except -1:
        cdef long long work = <long long>(stop - start) * (self.input_count + self.output_count)
        cdef void *released = release_gil(work > BRIEF_BYTES or self.input_count > BRIEF_COUNT)
        cdef core.ara_status status = core.ara_plan_run(
            &self.plan, kernels, first, second, output, start, stop - start
        )
        take_gil(released)
        return check(status)


@cython.final
@cython.internal
cdef class Stripes(Work):
    """One run of a plan, cut into `count` stripes."""

    cdef Plan plan
    cdef core.ara_symbols first, second, output
    cdef Py_ssize_t count, symbol_bytes

    cdef Py_ssize_t start_of(self, Py_ssize_t stripe) noexcept:
        cdef long long lines = self.symbol_bytes // core.ARA_CACHE_LINE_BYTES
        if stripe == self.count:
            return self.symbol_bytes
        return lines * stripe // self.count * core.ARA_CACHE_LINE_BYTES

    cdef int do_part(self, Py_ssize_t part) except -1:
        cdef Py_ssize_t start = self.start_of(part), stop = self.start_of(part + 1)
        return self.plan.run_stripe(self.first, self.second, self.output, start, stop)


cdef Plan new_plan(Code code, Py_ssize_t input_count, Py_ssize_t output_count):
    code.get()
    cdef Plan plan = Plan.__new__(Plan)
    plan.code, plan.input_count, plan.output_count = code, input_count, output_count
    return plan


cdef inline void *release_gil_to_plan(Code code, Py_ssize_t count) noexcept:
    """A graph is planned whole, and another code in time that grows with `count`."""
    return release_gil((code.n if code.code.graph else count) > BRIEF_COUNT)


cdef Plan plan_encode(Code code):
    """Plan from the message to the word."""
    cdef Plan plan = new_plan(code, code.k, code.n)
    cdef void *released = release_gil_to_plan(code, code.n)
    cdef core.ara_status status = core.ara_plan_encode(code.code, kernels, &plan.plan)
    take_gil(released)
    check(status)
    return plan


cdef Plan plan_repair(Code code, core.ara_ids ids):
    """Plan from the message to one symbol per id."""
    cdef Plan plan = new_plan(code, code.k, ids.count)
    cdef void *released = release_gil_to_plan(code, code.k + ids.count)
    cdef core.ara_status status = core.ara_plan_repair(code.code, kernels, ids, &plan.plan)
    take_gil(released)
    check(status)
    return plan


cdef Plan plan_decode(Code code, Decode kind, const uint8_t *erased, core.ara_ids ids,
                      core.ara_options options):
    """For a WORD, `erased` has n flags and there are no ids. Otherwise it has k."""
    cdef Py_ssize_t symbol_count = code.n if kind == WORD else code.k + ids.count
    cdef Plan plan = new_plan(code, code.k if kind == RECOVER else symbol_count, code.k)
    cdef core.ara_status status
    cdef void *released = release_gil_to_plan(code, symbol_count)
    if kind == WORD:
        status = core.ara_plan_decode(code.code, kernels, erased, options, &plan.plan)
    elif kind == GATHER:
        status = core.ara_plan_gather(code.code, kernels, erased, ids, options, &plan.plan)
    else:
        status = core.ara_plan_recover(code.code, kernels, erased, ids, options, &plan.plan)
    take_gil(released)
    check(status)
    return plan


# Simulation

cdef uint64_t draw_trial(const core.ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                         uint8_t *erased) noexcept:
    return core.ara_draw_trial(channel, seed, trial, n, erased)


cdef int run_trials(const core.ara_experiment *experiment, uint64_t first_trial, size_t count,
                    core.ara_outcome *outcome) except -1:
    cdef core.ara_status status
    with nogil:
        status = core.ara_run_trials(experiment, kernels, first_trial, count, outcome)
    return check(status)
