"""The pieces that have been given up lately, so that a receiver can tell when one comes late."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t
from libc.string cimport memmove


cdef enum:
    MAX_RUNS = 16384  # At this many, the older half is forgotten.


@cython.final
cdef class RecentGaps:
    """A set of piece numbers, as runs of neighbours."""

    def __dealloc__(self):
        PyMem_Free(self.run)

    cdef int reserve(self) except -1:
        """Make room for one more run."""
        cdef Py_ssize_t capacity = max(16, 2 * self.capacity)
        if self.count < self.capacity:
            return 0
        if self.count == MAX_RUNS:
            self.count //= 2
            memmove(self.run, self.run + self.count, self.count * sizeof(Run))
            return 0
        cdef void *grown = PyMem_Realloc(self.run, capacity * sizeof(Run))
        if not grown:
            raise MemoryError
        self.run, self.capacity = <Run *>grown, capacity
        return 0

    cdef void add(self, int64_t start, int64_t stop) noexcept:
        """Add numbers above all others, once room has been reserved."""
        self.run[self.count] = Run(start, stop)
        self.count += 1

    cdef bint remove(self, int64_t number) except -1:
        """Take a number out, and say whether it was there."""
        self.reserve()
        cdef Py_ssize_t middle, low = 0, high = self.count
        while low < high:
            middle = (low + high) // 2
            if self.run[middle].stop <= number:
                low = middle + 1
            else:
                high = middle
        if low == self.count or self.run[low].start > number:
            return False
        # The run gives way to what is left of it below the number and above.
        cdef Run below = Run(self.run[low].start, number)
        cdef Run above = Run(number + 1, self.run[low].stop)
        cdef Py_ssize_t left_count = (below.start < below.stop) + (above.start < above.stop)
        cdef Py_ssize_t later_count = self.count - low - 1
        memmove(self.run + low + left_count, self.run + low + 1, later_count * sizeof(Run))
        self.count += left_count - 1
        if below.start < below.stop:
            self.run[low] = below
        if above.start < above.stop:
            self.run[low + left_count - 1] = above
        return True
