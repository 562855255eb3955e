#include "splitting.h"

#include "codec.h"
#include "plan/stripes.h"

typedef struct {
    ara_split split;
    bool has_id;
    ara_span message;
    size_t symbol_bytes;
    uint32_t count, repair_count;
    /* The shards to write, by rising index, so the repair shards are the last. */
    uint32_t index[ARA_MAX_SHARDS];
    ara_draft draft[ARA_MAX_SHARDS];
    uint8_t *source[ARA_MAX_SHARDS]; /* Each source symbol, in the message or else in its shard. */
} splitting;

static ara_status find_id(ara_call *call, splitting *s) {
    return s->has_id ? ARA_OK
                     : ara_hash_split(call, &s->split, s->message.start, &s->split.message_id);
}

/* One thread hashes the message, while the others get the shards' pages and pad the last symbols.
 */
static ara_status prepare_part(ara_call *call, void *work, size_t part) {
    splitting *s = work;
    if (!part) return find_id(call, s);
    ara_draft *draft = &s->draft[part - 1];
    uint32_t index = s->index[part - 1];
    ara_prepare_result(call, draft->start, draft->bytes);
    if (index >= s->split.k || draft->body) return ARA_OK;
    s->source[index] = draft->start + ARA_HEADER_BYTES;
    ara_copy_padded(s->source[index], s->symbol_bytes, s->message,
                    index * (uint64_t)s->symbol_bytes);
    return ARA_OK;
}

static ara_status write_repair(ara_call *call, const splitting *s) {
    uint32_t first = s->count - s->repair_count;
    uint8_t *repair[ARA_MAX_SHARDS];
    for (uint32_t i = 0; i < s->repair_count; i++)
        repair[i] = s->draft[first + i].start + ARA_HEADER_BYTES;
    ara_cauchy cauchy = {s->split.k, s->split.n};
    ara_symbols source = ara_at_addresses(s->source);
    ara_plan plan = {0};
    ara_ids ids = {s->index + first, s->repair_count};
    ara_status status = ara_plan_repair((ara_code){.cauchy = &cauchy}, call->kernels, ids, &plan);
    if (status == ARA_OK)
        status = ara_run_in_stripes(call, &plan, source, source, ara_at_addresses(repair),
                                    s->symbol_bytes);
    ara_plan_free(&plan);
    return status;
}

static void write_header(const ara_split *split, uint32_t index, uint8_t *header) {
    ara_start_header(header, ARA_SHARD);
    ara_store(header + ARA_AT_MESSAGE_ID, 8, split->message_id);
    ara_store(header + ARA_AT_MESSAGE_BYTES, 6, split->message_bytes);
    ara_store(header + ARA_AT_INDEX, 2, index);
    ara_store(header + ARA_AT_K, 2, split->k);
    ara_store(header + ARA_AT_N, 2, split->n);
}

static ara_status seal_part(ara_call *call, void *work, size_t part) {
    const splitting *s = work;
    return ara_seal_frames(call, &s->draft[part], 1);
}

ara_status ara_write_shards(ara_call *call, ara_split split, bool has_id, ara_span message,
                            uint8_t *const *shard) {
    size_t size = (size_t)ara_split_symbol_bytes(&split);
    splitting s; /* Clearing its arrays would take as long as splitting a short message. */
    s.split = split;
    s.has_id = has_id;
    s.message = message;
    s.symbol_bytes = size;
    s.count = s.repair_count = 0;
    for (uint32_t index = 0; index < split.n; index++) {
        bool is_whole = index < split.k && (index + 1) * (uint64_t)size <= message.bytes;
        s.source[index] = is_whole ? (uint8_t *)message.start + index * size : NULL;
        if (!shard[index]) continue;
        s.index[s.count] = index;
        s.draft[s.count++] = (ara_draft){shard[index], ARA_HEADER_BYTES + size, s.source[index]};
        s.repair_count += index >= split.k;
    }
    uint64_t bytes = s.count * (uint64_t)size;
    ARA_TRY(ara_share(call, prepare_part, &s, 1 + s.count, bytes));
    if (s.repair_count) ARA_TRY(write_repair(call, &s));
    for (uint32_t i = 0; i < s.count; i++) write_header(&s.split, s.index[i], s.draft[i].start);
    if (ara_useful_threads(call, 2 * bytes) == 1) return ara_seal_frames(call, s.draft, s.count);
    return ara_share(call, seal_part, &s, s.count, 2 * bytes);
}
