/* Round trips of packets, shards and stream packets, under a host that is only pretended. */
#ifndef TRAFFIC_H
#define TRAFFIC_H

#include "exercise.h"
#include "linked.h"

/* The host aborts if it is asked for anything out of turn, or if one step of a trip gives up its
 * lock more than once. */
typedef struct {
    size_t message_bytes, threads;
    long looks_left; /* The host interrupts the call at the look that takes this to zero. */
    ara_cache *cache;
    uint64_t digest;   /* Of all frames that were made. */
    bool lacks_memory; /* A result that could not be made ahead is made later, with the lock. */
} traffic;

/* Each aborts on a wrong byte, and leaks nothing whatever its status. */
typedef ara_status traffic_trip(traffic *t);

enum { TRAFFIC_TRIP_COUNT = 4 };
extern traffic_trip *const traffic_trips[TRAFFIC_TRIP_COUNT];

#endif
