# Running a plan on symbols, in stripes side by side if there are threads to spare.

cimport cython

from araext.threads import run_all, threads_for


cdef enum:
    CACHE_LINE_BYTES = 64
    # A call on at most so many bytes and symbols takes a few microseconds.
    BRIEF_BYTES = 1 << 15
    BRIEF_COUNT = 32


@cython.final
@cython.internal
cdef class Stripes:
    """One run of a plan, cut into `count` stripes. Calling it with a number runs that stripe."""

    cdef Plan plan
    cdef Symbols first, second, output
    cdef Py_ssize_t count

    cdef Py_ssize_t start_of(self, Py_ssize_t number):
        cdef Py_ssize_t lines = self.first.symbol_bytes // CACHE_LINE_BYTES
        if number == self.count:
            return self.first.symbol_bytes
        return <long long>lines * number // self.count * CACHE_LINE_BYTES

    def __call__(self, Py_ssize_t number):
        cdef Py_ssize_t start = self.start_of(number), stop = self.start_of(number + 1)
        run_stripe(self.plan, self.first, self.second, self.output, start, stop)


cdef int run_stripe(Plan plan, Symbols first, Symbols second, Symbols output, Py_ssize_t start,
                    Py_ssize_t stop) except -1:
    cdef long long work_bytes = <long long>(stop - start) * (first.count + output.count)
    cdef void *released = release_gil(work_bytes > BRIEF_BYTES or first.count > BRIEF_COUNT)
    cdef core.ara_status status = core.ara_plan_run(
        &plan.plan, kernels, first.rows, second.rows, output.rows, start, stop - start
    )
    take_gil(released)
    return check(status)


cdef int run(Plan plan, Symbols first, Symbols second, Symbols output,
             Py_ssize_t threads) except -1:
    """Run a plan on symbols that fit it. Each thread takes the same bytes of every symbol."""
    if threads > 1:
        threads = min(threads, first.symbol_bytes // CACHE_LINE_BYTES)
        threads = threads_for(<long long>first.count * first.symbol_bytes, threads)
    if threads <= 1:
        return run_stripe(plan, first, second, output, 0, first.symbol_bytes)
    cdef Stripes stripes = Stripes.__new__(Stripes)
    stripes.plan, stripes.count = plan, threads
    stripes.first, stripes.second, stripes.output = first, second, output
    run_all(stripes, range(threads), threads)
    return 0
