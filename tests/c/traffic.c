#include "traffic.h"

#define SYMBOL_BYTES 300

typedef struct {
    ara_call call; /* First, so that the host's functions find the rest. */
    traffic *t;
    ara_arena arena;
    uint8_t *message;
    int release_count;
} journey;

static void release(ara_call *call) {
    CHECK(!call->released);
    journey *j = (journey *)call;
    CHECK(++j->release_count == 1 || j->t->lacks_memory);
    call->released = call;
}

static bool is_interrupted(ara_call *call) {
    CHECK(call->released);
    return !--((journey *)call)->t->looks_left;
}

static void take_lock(ara_call *call) {
    if (call->released) call->work_bytes = 0;
    call->released = NULL;
}

static uint8_t *new_result(ara_call *call, uint64_t bytes, void **owner) {
    take_lock(call);
    return *owner = malloc((size_t)bytes);
}

static void free_result(ara_call *call, void *owner) {
    take_lock(call);
    free(owner);
}

/* Begins the next step of a trip, as a new call. */
static ara_call *step(journey *j) {
    static const ara_host host = {release, is_interrupted, new_result, free_result};
    j->call = (ara_call){ara_backend(0), j->t->cache, &host, j->t->threads, .released = NULL};
    j->release_count = 0;
    return &j->call;
}

static void note(journey *j, const uint8_t *frames, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) j->t->digest = 33 * j->t->digest + frames[i];
}

static ara_status travel(traffic *t, ara_status (*route)(journey *)) {
    journey j = {.t = t};
    ara_random stream = {t->message_bytes};
    j.message = ARA_NEW(&j.arena, uint8_t, t->message_bytes);
    for (size_t i = 0; j.message && i < t->message_bytes; i++)
        j.message[i] = (uint8_t)ara_random_next(&stream);
    ara_status status = j.message ? route(&j) : ARA_NO_MEMORY;
    ara_arena_free(&j.arena);
    return status;
}

/* Packets */

/* Makes a message's packets, of which every seventh is damaged and the second is there twice. */
static ara_status send(journey *j, ara_batch *batch) {
    size_t bytes = j->t->message_bytes;
    ara_sender sender = {ara_make_layout(0, bytes, ara_even_symbol_bytes(bytes, SYMBOL_BYTES)),
                         j->message, false};
    size_t size = ARA_HEADER_BYTES + (size_t)sender.layout.symbol_bytes;
    size_t count = (size_t)sender.layout.source_count * 5 / 4 + 12;
    uint8_t *rows = ara_arena_take(&j->arena, count, size);
    if (!rows) return ARA_NO_MEMORY;
    *batch = (ara_batch){count, NULL, ara_end_to_end(rows, size), size, ARA_MAY_CHANGE, 0};
    ARA_TRY(ara_write_packets(step(j), &sender, 0, count, batch->rows, true));
    note(j, rows, count * size);
    memcpy(rows + 2 * size, rows + size, size);
    for (size_t i = 0; i < count; i += 7) rows[i * size + size - 1] ^= 1;
    return ARA_OK;
}

static void check_message(const journey *j, const ara_inbox *inbox) {
    CHECK(inbox && inbox->is_complete && !memcmp(inbox->message, j->message, j->t->message_bytes));
}

static ara_status decode_at_once(journey *j) {
    ara_batch batch;
    ARA_TRY(send(j, &batch));
    batch.lifetime = ARA_OUTLIVES_INBOX;
    ara_receiver receiver = {ARA_BEST_MESSAGE, ARA_MAX_MESSAGE_BYTES, true, 0, .expected = NULL};
    ara_refusals refusals = {0};
    ara_inbox *best;
    uint64_t other_count;
    ara_status status = ara_receive(step(j), &receiver, &batch, &refusals);
    if (status == ARA_OK) status = ara_choose_message(&j->call, &receiver, &best, &other_count);
    if (status == ARA_OK) {
        check_message(j, best);
        CHECK(refusals.count == ara_ceil_div(batch.count, 7) &&
              refusals.first.status == ARA_DAMAGED);
    }
    ara_clear_receiver(step(j), &receiver);
    return status;
}

/* After a failure the receiver must still come to the right message. */
static ara_status decode_in_batches(journey *j) {
    ara_batch all;
    ARA_TRY(send(j, &all));
    ara_receiver receiver = {ARA_FIRST_MESSAGE, ARA_MAX_MESSAGE_BYTES, false, 0, .expected = NULL};
    ara_refusals refusals = {0};
    ara_status failure = ARA_OK;
    for (size_t first = 0; first < all.count;) {
        ara_batch batch = all;
        batch.rows.start = ara_symbol_at(&all.rows, first);
        batch.count = ara_min(all.count / 10 + 1, all.count - first);
        ara_status status = ara_receive(step(j), &receiver, &batch, &refusals);
        if (status == ARA_OK) first += batch.count;
        if (status != ARA_OK) failure = status;
    }
    check_message(j, (ara_inbox *)receiver.inboxes.oldest);
    ara_clear_receiver(step(j), &receiver);
    return failure;
}

/* Shards */

static ara_status split_and_join(journey *j) {
    enum { K = 5, N = 8 };
    ara_split split = {K, N, 0, j->t->message_bytes};
    size_t size = ARA_HEADER_BYTES + (size_t)ara_split_symbol_bytes(&split);
    uint8_t *shard[N];
    for (size_t i = 0; i < N; i++)
        if (!(shard[i] = ARA_NEW(&j->arena, uint8_t, size))) return ARA_NO_MEMORY;
    ARA_TRY(ara_write_shards(step(j), split, false, (ara_span){j->message, j->t->message_bytes},
                             shard));
    for (size_t i = 0; i < N; i++) note(j, shard[i], size);

    shard[3][size - 1] ^= 1;
    ara_frame given[N - 2];
    for (size_t i = 0; i < N - 2; i++)
        ara_open_frame(&given[i], ARA_SHARD, (ara_span){shard[N - 1 - i], size});
    ara_joining joining = {given, N - 2, NULL, false, .message = NULL};
    ara_status status = ara_join(step(j), &joining);
    if (status == ARA_OK)
        CHECK(joining.message && !memcmp(joining.message, j->message, j->t->message_bytes));
    free(joining.owner);
    return status;
}

/* Streams */

/* One window of pieces of two lengths. Its first piece is then recovered. */
static ara_status code_a_window(journey *j) {
    enum { REPAIR_COUNT = 6, PACKET_BYTES = ARA_HEADER_BYTES + SYMBOL_BYTES };
    uint32_t k = (uint32_t)ara_min(1000, j->t->message_bytes / SYMBOL_BYTES), n = k + REPAIR_COUNT;
    if (!k) return ARA_OK;
    ara_draft *draft = ARA_NEW(&j->arena, ara_draft, n);
    uint8_t *packets = ara_arena_fill(&j->arena, n, PACKET_BYTES, 0),
            *erased = ARA_ZEROS(&j->arena, uint8_t, k);
    if (!draft || !packets || !erased) return ARA_NO_MEMORY;
    ara_shape shape = {k < 100, k};
    ara_arrival repair[REPAIR_COUNT];
    for (uint32_t id = 0; id < n; id++) {
        uint8_t *packet = packets + id * PACKET_BYTES;
        bool is_piece = id < k;
        draft[id] = (ara_draft){packet, PACKET_BYTES - (is_piece && id % 2 ? 99 : 0),
                                is_piece ? j->message + id * SYMBOL_BYTES : NULL};
        packet[ARA_AT_CONTENT] = is_piece          ? ARA_PIECE
                                 : shape.is_cauchy ? ARA_CAUCHY_REPAIR
                                                   : ARA_DEFAULT_REPAIR;
        ara_store(packet + ARA_AT_PIECE_COUNT, 2, is_piece ? 0 : k);
        if (!is_piece) repair[id - k] = (ara_arrival){packet + ARA_AT_LENGTH, id};
    }
    ARA_TRY(ara_write_stream_packets(step(j), draft, 0, n));
    note(j, packets, n * PACKET_BYTES);
    memset(packets, erased[0] = 1, PACKET_BYTES);
    ara_symbols source = ara_end_to_end(packets + ARA_AT_LENGTH, PACKET_BYTES);
    ARA_TRY(ara_recover_symbols(step(j), shape, source, erased, repair, REPAIR_COUNT,
                                PACKET_BYTES - ARA_AT_LENGTH));
    CHECK(!erased[0] && !memcmp(packets + ARA_HEADER_BYTES, j->message, SYMBOL_BYTES));
    return ARA_OK;
}

static ara_status at_once_trip(traffic *t) { return travel(t, decode_at_once); }
static ara_status batches_trip(traffic *t) { return travel(t, decode_in_batches); }
static ara_status shards_trip(traffic *t) { return travel(t, split_and_join); }
static ara_status stream_trip(traffic *t) { return travel(t, code_a_window); }

traffic_trip *const traffic_trips[] = {at_once_trip, batches_trip, shards_trip, stream_trip};
