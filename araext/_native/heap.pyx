"""Keeping glibc from giving back memory that the next call would only have to take again.

Once enough free memory lies at the end of its heap, glibc returns it to the system, and the next
call then spends ten times as long on page faults as on coding. "Enough" starts at 128 KiB. It rises
to twice the size of the largest block that glibc has mapped by itself and then got back. So a
result of many small blocks never raises it, and one of a single block raises it too little to cover
the caller's input as well.

So a call that takes more memory than any before it first allocates one larger block, and frees it
untouched. The program is then where any other is that has once freed such a block. `mallopt` would
instead turn the adaptation off for the whole program. If the host has done that itself, its own
settings still hold.
"""

from libc.stdint cimport uint64_t

from . cimport core


cdef extern from "<stdlib.h>":
    """
    /* glibc adapts to no block above this, which is 32 MiB with 64 bits, less a margin for its
     * header. Other allocators have no such rule, and are left alone. */
    #ifdef __GLIBC__
    #define LARGEST_BLOCK_BYTES (sizeof(long) == 8 ? 255 << 17 : 3 << 17)
    #else
    #define LARGEST_BLOCK_BYTES 0
    #endif

    static void allocate_and_free(size_t bytes) {
        void *volatile block = malloc(bytes); /* Otherwise the compiler would drop both calls. */
        free(block);
    }
    """
    const uint64_t LARGEST_BLOCK_BYTES
    void allocate_and_free(size_t length)


cdef enum:
    PAD_BYTES = 128 << 10  # glibc grows its heap by this much more than it needs.


# glibc keeps enough for a call of up to this much. It is set a little ahead, or a length that
# creeps up would cost two system calls at each step.
cdef core.ara_counter covered_bytes = 64 << 10


cpdef void keep_freed_memory(uint64_t length) noexcept:
    """Say that a call takes `length` bytes, in any number of blocks, which are freed together."""
    if <uint64_t>core.ara_counter_read(&covered_bytes) < length < 2 * LARGEST_BLOCK_BYTES:
        core.ara_counter_swap(&covered_bytes, length + length // 16)
        allocate_and_free(min(length + length // 2 + PAD_BYTES, LARGEST_BLOCK_BYTES))
