#define _GNU_SOURCE /* sched_getaffinity and pthread_timedjoin_np */
#include "system.h"

#include <stdlib.h>

#ifdef _WIN32
#include <process.h>
#include <windows.h>
typedef HANDLE thread_handle;
#else
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <time.h>
#include <unistd.h>
typedef pthread_t thread_handle;
#endif

/* Linux often queues a new thread behind its parent although another core is idle, and moves it
 * only after some milliseconds, which is as long as most calls take. So a thread is started on any
 * core but its parent's, and is then free to move. */
#if defined(__linux__) && defined(__GLIBC__)
#define PLACES_THREADS
#endif

/* No function of the core recurses. The usual 8 MiB would count against a limit on address space.
 */
#define STACK_BYTES (1 << 20)

struct ara_thread {
    thread_handle handle;
    void (*function)(void *);
    void *argument;
#ifdef PLACES_THREADS
    bool is_placed;
    cpu_set_t cores; /* Those that the thread which started this one may run on. */
#endif
};

#ifdef _WIN32

static unsigned __stdcall enter(void *self) {
    ara_thread *thread = self;
    thread->function(thread->argument);
    return 0;
}

static bool start(ara_thread *thread) {
    unsigned flags = STACK_SIZE_PARAM_IS_A_RESERVATION;
    thread->handle = (HANDLE)_beginthreadex(NULL, STACK_BYTES, enter, thread, flags, NULL);
    return thread->handle != NULL;
}

static bool join(ara_thread *thread, uint32_t milliseconds) {
    if (WaitForSingleObject(thread->handle, milliseconds) == WAIT_TIMEOUT) return false;
    CloseHandle(thread->handle);
    return true;
}

size_t ara_core_count(void) {
    DWORD count = GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
    return count ? count : SIZE_MAX;
}

uint32_t ara_milliseconds(void) { return GetTickCount(); }

#else

static void *enter(void *self) {
    ara_thread *thread = self;
#ifdef PLACES_THREADS
    if (thread->is_placed) (void)sched_setaffinity(0, sizeof thread->cores, &thread->cores);
#endif
    thread->function(thread->argument);
    return NULL;
}

/* Returns false if the thread was to be placed, and cannot be. */
static bool place(ara_thread *thread, pthread_attr_t *attributes, bool elsewhere) {
#ifdef PLACES_THREADS
    thread->is_placed = elsewhere;
    if (!elsewhere) return true;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof thread->cores, &thread->cores)) return false;
    cpu_set_t others = thread->cores;
    CPU_CLR((size_t)here, &others);
    return !pthread_attr_setaffinity_np(attributes, sizeof others, &others);
#else
    (void)thread, (void)attributes;
    return !elsewhere;
#endif
}

static bool try_to_start(ara_thread *thread, bool elsewhere) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return false;
    bool started = !pthread_attr_setstacksize(&attributes, STACK_BYTES) &&
                   place(thread, &attributes, elsewhere) &&
                   !pthread_create(&thread->handle, &attributes, enter, thread);
    pthread_attr_destroy(&attributes);
    return started;
}

static bool start(ara_thread *thread) {
    return try_to_start(thread, true) || try_to_start(thread, false);
}

static bool join(ara_thread *thread, uint32_t milliseconds) {
#if defined(__linux__) && !defined(__ANDROID__)
    struct timespec end = {0};
    clock_gettime(CLOCK_REALTIME, &end);
    long nanoseconds = end.tv_nsec + 1000000 * (long)milliseconds;
    end.tv_sec += nanoseconds / 1000000000;
    end.tv_nsec = nanoseconds % 1000000000;
    return pthread_timedjoin_np(thread->handle, NULL, &end) != ETIMEDOUT;
#else
    (void)milliseconds;
    pthread_join(thread->handle, NULL);
    return true;
#endif
}

size_t ara_core_count(void) {
#ifdef __linux__
    cpu_set_t cores;
    if (!sched_getaffinity(0, sizeof cores, &cores)) return (size_t)CPU_COUNT(&cores);
#endif
    long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (size_t)count : SIZE_MAX;
}

uint32_t ara_milliseconds(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000u + (uint32_t)(now.tv_nsec / 1000000);
}

#endif

ara_thread *ara_start_thread(void (*function)(void *), void *argument) {
    ara_thread *thread = malloc(sizeof *thread);
    if (!thread) return NULL;
    thread->function = function;
    thread->argument = argument;
    if (start(thread)) return thread;
    free(thread);
    return NULL;
}

bool ara_join_thread(ara_thread *thread, uint32_t milliseconds) {
    if (!join(thread, milliseconds)) return false;
    free(thread);
    return true;
}
