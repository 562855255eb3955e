/* Statuses and the list type that every stage shares. */
#ifndef ARA_BASE_H
#define ARA_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    ARA_OK,
    ARA_NO_MEMORY,
    ARA_INVALID,   /* An argument breaks the function's contract. */
    ARA_TOO_LARGE, /* A count passes a limit of the engine. */
    ARA_GAVE_UP,   /* A search found nothing within its bounds. */
} ara_status;

/* Returns from the calling function unless `call` succeeds. */
#define ARA_TRY(call)                                                                              \
    do {                                                                                           \
        ara_status status_ = (call);                                                               \
        if (status_ != ARA_OK) return status_;                                                     \
    } while (0)

/* Put this before a long loop whose body is so cheap that counting would dominate. */
#ifdef __GNUC__
#define ARA_UNROLL _Pragma("GCC unroll 8")
#else
#define ARA_UNROLL
#endif

#define ARA_CACHE_LINE_BYTES 64

/* No index. */
#define ARA_NONE UINT32_MAX

/* Nodes, rows, edges and symbols each number at most this, so that sums of a few such counts fit
 * in 31 bits and leave the top bit for a flag. */
#define ARA_MAX_COUNT (UINT32_C(1) << 28)

/* List i is item[start[i]] up to, not including, item[start[i + 1]]. */
typedef struct {
    const uint32_t *start;
    const uint32_t *item;
} ara_lists;

static inline uint32_t ara_list_size(ara_lists lists, uint32_t i) {
    return lists.start[i + 1] - lists.start[i];
}

/* The number of the lowest bit that is set. `bits` must not be zero. */
static inline uint32_t ara_lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return (uint32_t)__builtin_ctzll(bits);
#else
    uint32_t bit = 0;
    while (!(bits >> bit & 1)) bit++;
    return bit;
#endif
}

static inline size_t ara_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t ara_max(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t ara_ceil_div(size_t a, size_t b) { return a / b + (a % b != 0); }

#endif
