/* Loaded with LD_PRELOAD, it fails one chosen request of one library: for memory, or for a thread.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdint.h>

void *__libc_malloc(size_t bytes);
void *__libc_calloc(size_t count, size_t item_bytes);
void *__libc_realloc(void *block, size_t bytes);

/* The test sets these. The request that finds the countdown at zero fails. */
uintptr_t code_start, code_stop;
long countdown = -1;

#define FAILS()                                                                                    \
    ((uintptr_t)__builtin_return_address(0) - code_start < code_stop - code_start &&               \
     __atomic_fetch_sub(&countdown, 1, __ATOMIC_RELAXED) == 0)

void *malloc(size_t bytes) { return FAILS() ? NULL : __libc_malloc(bytes); }
void *calloc(size_t count, size_t bytes) { return FAILS() ? NULL : __libc_calloc(count, bytes); }
void *realloc(void *block, size_t bytes) { return FAILS() ? NULL : __libc_realloc(block, bytes); }

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*enter)(void *),
                   void *argument) {
    /* The core tries twice to start each thread, so the second try must fail as well. */
    static _Thread_local int has_just_failed;
    int is_second_try = has_just_failed;
    has_just_failed = !is_second_try && FAILS();
    if (is_second_try || has_just_failed) return EAGAIN;
    __typeof__(pthread_create) *real = dlsym(RTLD_NEXT, "pthread_create");
    return real(thread, attributes, enter, argument);
}
