/* Packets, shards and stream packets are the same on every CPU and with any number of threads, and
 * a call can be interrupted wherever it looks. */
#include "traffic.h"

/* Of the frames on x86-64, where the Python tests compare them with the formats' references. */
#define DIGEST UINT64_C(0x43d79088bd321c53)

#define TWO_BLOCKS_BYTES 5000001

static ara_cache cache;

static uint64_t digest_trips(size_t threads) {
    static const size_t lengths[] = {0, 1, 299, 4000, 70000, TWO_BLOCKS_BYTES};
    traffic t = {0, threads, -1, &cache, 0, false};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        t.message_bytes = lengths[i];
        for (size_t n = 0; n < TRAFFIC_TRIP_COUNT; n++) CHECK(traffic_trips[n](&t) == ARA_OK);
    }
    return t.digest;
}

static void use_the_cache(void *digest) { *(uint64_t *)digest = digest_trips(1); }

/* Only a checked build looks so often. Returns how many looks it interrupted. */
static long interrupt_each(traffic_trip *play, size_t threads) {
    for (long look = 1;; look++) {
        traffic t = {400000, threads, look, &cache, 0, false};
        ara_status status = play(&t);
        CHECK(status == (t.looks_left > 0 ? ARA_OK : ARA_INTERRUPTED));
        if (status == ARA_OK) return look - 1;
    }
}

int main(void) {
    ara_field_init();
    uint64_t beside = 0;
    ara_thread *other = ara_start_thread(use_the_cache, &beside);
    CHECK(other);
    uint64_t digest = digest_trips(3);
    while (!ara_join_thread(other, 500)) continue;
    CHECK(digest == DIGEST && beside == DIGEST);
    for (size_t n = 0; n < TRAFFIC_TRIP_COUNT; n++) {
        long count = interrupt_each(traffic_trips[n], 1) + interrupt_each(traffic_trips[n], 2);
        CHECK(count || !ARA_IS_CHECKED);
    }
    ara_cache_clear(&cache);
    printf("frames: right\n");
    return 0;
}
