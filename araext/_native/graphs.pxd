cimport cython

from . cimport core


@cython.final
cdef class Recipe:
    cdef core.ara_recipe recipe
    cdef bytes bit_counts, check_counts  # The recipe points into them.
