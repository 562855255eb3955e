"""The C core as objects: its kernels, codes and plans. This module alone is linked with it.

The other modules check a caller's arguments. This one trusts that the symbols which it is given
have the number and length that their code needs.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from . cimport core
from .host cimport check, finish, python_host, take_gil

MAX_K = core.ARA_RATELESS_MAX_K
CAUCHY_ID_LIMIT = core.ARA_CAUCHY_ID_LIMIT
MAX_COUNT = core.ARA_MAX_COUNT
MAX_OUTER_COUNT = core.ARA_MAX_OUTER_COUNT
NONE = core.ARA_NONE
PATHS = ("quickest", "sparse", "matrix", "direct")  # In the order of ara_path.


# Kernels

core.ara_field_init()
cdef core.ara_cache cache
linked = &core.ara_linked
blank_call.kernels, blank_call.cache, blank_call.host = core.ara_backend(0), &cache, python_host()


def backend():
    """Tell which kernels are in use.

    Returns:
        The name of their backend, which is one of `backends()`.
    """
    return blank_call.kernels.name.decode("ascii")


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
    blank_call.kernels = core.ara_backend(cpu_backends().index(name))


def forgo_huge_pages():
    """Never ask the system for huge pages."""
    core.ara_forgo_huge_pages()


# Codes

@cython.final
cdef class Code:
    """A code that never changes. Only this module's functions make a usable one."""

    def __dealloc__(self):
        core.ara_arena_free(&self.arena)
        core.ara_arena_free(&self.inverse_arena)

    cdef core.ara_code get(self) except *:
        if not self.code.rateless and not self.code.graph and not self.code.cauchy:
            raise ValueError("the code is empty")
        return self.code

    cdef Code with_sizes(self):
        """Return the code with its sizes filled in, once `code` is set."""
        self.k, self.n = core.ara_code_k(self.code), core.ara_code_n(self.code)
        if self.code.rateless:
            self.id_limit = self.k + core.ara_rateless_repair_limit(self.k)
        else:
            self.id_limit = core.ARA_CAUCHY_ID_LIMIT if self.code.cauchy else self.n
        return self

    cdef const core.ara_inverse *inverse(self) except NULL:
        """Return what a graph needs for work on single bits. It lives as long as the code."""
        with cython.critical_section(self):
            if self.kept_inverse.graph:
                return &self.kept_inverse
        cdef core.ara_inverse made
        cdef core.ara_arena arena
        memset(&arena, 0, sizeof(arena))
        cdef core.ara_call call = new_call(1)
        core.ara_foresee(&call, <uint64_t>self.graph.bit_count * core.ARA_PLANNING_WORK_BYTES)
        cdef core.ara_status status = core.ara_invert_graph(&arena, &self.graph, &made)
        take_gil(&call)
        with cython.critical_section(self):
            # Another thread may have been quicker. It is then using its own, so that one stays.
            if status == core.ARA_OK and not self.kept_inverse.graph:
                self.kept_inverse, self.inverse_arena = made, arena
                return &self.kept_inverse
        core.ara_arena_free(&arena)
        check(status)
        return &self.kept_inverse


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
    return code.with_sizes()


cpdef Code make_cauchy(uint32_t k, uint32_t n):
    """Return the Cauchy code."""
    if not 1 <= k <= n <= core.ARA_CAUCHY_ID_LIMIT:
        check(core.ARA_INVALID)
    cdef Code code = Code.__new__(Code)
    code.cauchy = core.ara_cauchy(k, n)
    code.code.cauchy = &code.cauchy
    return code.with_sizes()


cdef Code draw_graph(const core.ara_recipe *recipe, uint64_t seed):
    cdef Code code = Code.__new__(Code)
    cdef core.ara_status status
    with nogil:
        status = core.ara_draw_graph(&code.arena, blank_call.kernels, recipe, seed, &code.graph)
    check(status)
    code.code.graph = &code.graph
    return code.with_sizes()


cdef Code copy_graph(core.ara_graph graph, size_t edge_count, bint chooses_message):
    """Copy a graph and check it. Its arrays must be long enough, but may hold any values."""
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
            status = core.ara_choose_message_nodes(arena, blank_call.kernels, &code.graph)
    check(status)
    code.code.graph = &code.graph
    return code.with_sizes()


# Plans

@cython.final
@cython.no_gc
cdef class Plan:
    """What one kind of call does to symbols. Once it is made, threads can share it.

    A plan that serves a single call is not made beforehand. `run` makes it and runs it in one go,
    so that the call gives up the GIL only once.
    """

    def __dealloc__(self):
        core.ara_plan_free(&self.plan)

    cdef Plan make(self):
        """Make the plan now, and return it."""
        cdef core.ara_call call = new_call(1)
        finish(&call, self.build(&call))
        return self

    cdef int run(self, core.ara_symbols first, core.ara_symbols second, core.ara_symbols output,
                 Py_ssize_t symbol_bytes, Py_ssize_t threads) except -1:
        """Run on symbols that fit the plan."""
        cdef core.ara_call call = new_call(threads)
        cdef core.ara_status status = core.ARA_OK if self.is_made else self.build(&call)
        if status == core.ARA_OK:
            status = core.ara_run_in_stripes(&call, &self.plan, first, second, output, symbol_bytes)
        return finish(&call, status)

    cdef int update(self, const core.ara_change *change, core.ara_symbols repair,
                    Py_ssize_t threads) except -1:
        """Bring the repair symbols that this plan makes up to date."""
        cdef core.ara_call call = new_call(threads)
        cdef core.ara_code code = self.code.code
        cdef core.ara_status status = core.ARA_OK
        if not (self.is_made or code.cauchy):
            status = self.build(&call)
        if status == core.ARA_OK:
            status = core.ara_update(&call, code, &self.plan, self.id_list, change, repair)
        return finish(&call, status)

    cdef core.ara_status build(self, core.ara_call *call) noexcept:
        cdef core.ara_code code = self.code.code
        cdef core.ara_plan *plan = &self.plan
        cdef const uint8_t *erased = self.erased_flags
        cdef core.ara_ids ids = self.id_list
        # Tell the core how much planning lies ahead. For a graph code that depends on the length of
        # the word, and for the other codes on how many symbols this call has.
        cdef uint64_t count = self.code.n
        if not code.graph and self.task not in (ENCODE, DECODE):
            count = self.code.k + ids.count
        cdef core.ara_status status = core.ara_announce(call, count * core.ARA_PLANNING_WORK_BYTES)
        if status != core.ARA_OK:
            return status
        if self.task == ENCODE:
            status = core.ara_plan_encode(code, call.kernels, plan)
        elif self.task == REPAIR:
            status = core.ara_plan_repair(code, call.kernels, ids, plan)
        elif self.task == DECODE:
            status = core.ara_plan_decode(code, call.kernels, erased, self.options, plan)
        elif self.task == GATHER:
            status = core.ara_plan_gather(code, call.kernels, erased, ids, self.options, plan)
        else:
            status = core.ara_plan_recover(code, call.kernels, erased, ids, self.options, plan)
        if status == core.ARA_OK and self.wanted_flags:
            status = core.ara_plan_keep_outputs(plan, self.wanted_flags)
        self.is_made = status == core.ARA_OK
        return status


cdef Plan encoding_plan(Code code, bytes ids):
    """Return a plan that is yet to be made: for these packed ids, or if None for the word."""
    cdef Plan plan = Plan.__new__(Plan)
    plan.code, plan.task, plan.input_count, plan.output_count = code, ENCODE, code.k, code.n
    if ids is not None:
        plan.task, plan.ids, plan.id_list = REPAIR, ids, as_ids(ids)
        plan.output_count = plan.id_list.count
    return plan


cdef Plan decoding_plan(Code code, Task task, bytes erased, bytes ids, core.ara_options options):
    """Return a plan that is yet to be made. To DECODE, `erased` has n flags, and otherwise k."""
    cdef Plan plan = Plan.__new__(Plan)
    plan.code, plan.task, plan.options = code, task, options
    plan.erased, plan.erased_flags, plan.ids, plan.id_list = erased, erased, ids, as_ids(ids)
    plan.input_count, plan.output_count = code.n if task == DECODE else code.k, code.k
    if task == GATHER:
        plan.input_count += plan.id_list.count
    return plan


# Simulation

cdef uint64_t draw_trial(const core.ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                         uint8_t *erased) noexcept:
    return core.ara_draw_trial(channel, seed, trial, n, erased)


cdef int run_trials(const core.ara_experiment *experiment, uint64_t first_trial, size_t count,
                    core.ara_outcome *outcome) except -1:
    cdef core.ara_status status
    with nogil:
        status = core.ara_run_trials(experiment, blank_call.kernels, first_trial, count, outcome)
    return check(status)
