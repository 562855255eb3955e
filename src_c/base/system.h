/* Threads, a clock and atomic counters, as the operating system and the compiler offer them. */
#ifndef ARA_SYSTEM_H
#define ARA_SYSTEM_H

#include "base.h"

typedef struct ara_thread ara_thread;

/* Calls `function(argument)` on a new thread. Returns NULL if none can be started. */
ara_thread *ara_start_thread(void (*function)(void *), void *argument);

/* Waits until a thread has ended, frees it, and returns true. Where the system can, it returns
 * false instead if the thread still runs after so many milliseconds, which must be fewer than
 * 1,000. */
bool ara_join_thread(ara_thread *thread, uint32_t milliseconds);

/* The cores that the calling thread may run on, or SIZE_MAX if that is not known. */
size_t ara_core_count(void);

/* From a clock that never goes back, and that wraps around. */
uint32_t ara_milliseconds(void);

/* A number that several threads read and change, only through the functions below. Each of those
 * orders the memory accesses around it, as taking and releasing a lock would. */
typedef long ara_counter;

#ifdef _MSC_VER
#include <intrin.h>

/* Both return the value that the counter had before. */
static inline long ara_counter_add(ara_counter *c, long n) { return _InterlockedExchangeAdd(c, n); }
static inline long ara_counter_swap(ara_counter *c, long n) { return _InterlockedExchange(c, n); }
static inline long ara_counter_read(ara_counter *c) { return _InterlockedOr(c, 0); }

/* Sets a byte to `value` if it is zero, and says whether it did. */
static inline bool ara_set_if_zero(uint8_t *byte, uint8_t value) {
    return !_InterlockedCompareExchange8((char *)byte, (char)value, 0);
}
#else
static inline long ara_counter_add(ara_counter *c, long n) {
    return __atomic_fetch_add(c, n, __ATOMIC_ACQ_REL);
}
static inline long ara_counter_swap(ara_counter *c, long n) {
    return __atomic_exchange_n(c, n, __ATOMIC_ACQ_REL);
}
static inline long ara_counter_read(ara_counter *c) { return __atomic_load_n(c, __ATOMIC_ACQUIRE); }
static inline bool ara_set_if_zero(uint8_t *byte, uint8_t value) {
    uint8_t zero = 0;
    return __atomic_compare_exchange_n(byte, &zero, value, false, __ATOMIC_RELAXED,
                                       __ATOMIC_RELAXED);
}
#endif

#endif
