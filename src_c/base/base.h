/* Statuses and the list type that every stage shares. */
#ifndef ARA_BASE_H
#define ARA_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef enum {
    ARA_OK,
    ARA_NO_MEMORY,
    ARA_INVALID,     /* An argument breaks the function's contract. */
    ARA_TOO_LARGE,   /* A count passes a limit of the engine. */
    ARA_GAVE_UP,     /* A search found nothing within its bounds. */
    ARA_INTERRUPTED, /* The host asked the call to stop. */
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
#define ARA_UNROLL_FULLY _Pragma("GCC unroll 32") /* For a loop of at most 32 iterations. */
#else
#define ARA_UNROLL_FULLY
#define ARA_UNROLL
#endif

/* A checked build is for the sanitizers and fuzzers. It takes rare paths often. */
#ifdef ARA_CHECKED
#define ARA_IS_CHECKED 1
#else
#define ARA_IS_CHECKED 0
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define ARA_BIG_ENDIAN 1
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

static inline uint32_t ara_count_bits(uint64_t x) {
    x -= x >> 1 & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + (x >> 2 & UINT64_C(0x3333333333333333));
    x = (x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (uint32_t)(x * UINT64_C(0x0101010101010101) >> 56);
}

/* Reads a little-endian integer of `bytes` bytes, from 1 to 8. */
static inline uint64_t ara_load(const uint8_t *field, size_t bytes) {
    uint64_t value = 0;
#ifdef ARA_BIG_ENDIAN
    for (size_t i = 0; i < bytes; i++) value |= (uint64_t)field[i] << 8 * i;
#else
    if (bytes == 6)
        return ara_load(field, 4) | ara_load(field + 4, 2) << 32; /* Stays in registers. */
    memcpy(&value, field, bytes);
#endif
    return value;
}

/* Writes the lowest `bytes` bytes of `value`, in little-endian order. */
static inline void ara_store(uint8_t *field, size_t bytes, uint64_t value) {
#ifdef ARA_BIG_ENDIAN
    for (size_t i = 0; i < bytes; i++) field[i] = (uint8_t)(value >> 8 * i);
#else
    memcpy(field, &value, bytes);
#endif
}

/* Negative, zero or positive, as qsort wants it. */
static inline int ara_compare(uint64_t a, uint64_t b) { return (a > b) - (a < b); }

/* How many parts it takes to hold a total, and at least one. */
static inline uint64_t ara_parts_for(uint64_t total, uint64_t part) {
    return total <= part ? 1 : (total + part - 1) / part;
}

static inline size_t ara_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t ara_max(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t ara_ceil_div(size_t a, size_t b) { return a / b + (a % b != 0); }

#endif
