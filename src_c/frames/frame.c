#include "frame.h"

static ara_status check_batch(ara_call *call, ara_frame *frame, size_t count) {
    ara_hashing batch[ARA_BATCH_COUNT], *next = batch;
    for (ara_frame *f = frame; f < frame + count; f++) {
        if (f->status != ARA_UNCHECKED) continue;
        *next++ =
            (ara_hashing){f->header + ARA_AT_FIELDS, ara_body(f), ara_body_bytes(f), f->copy, 0};
    }
    if (next == batch) return ARA_OK;
    ARA_TRY(ara_hash_batch(call, batch, (size_t)(next - batch)));
    next = batch;
    for (ara_frame *f = frame; f < frame + count; f++) {
        if (f->status != ARA_UNCHECKED) continue;
        f->status =
            next++->digest == ara_load(f->header + ARA_AT_CHECKSUM, 8) ? ARA_INTACT : ARA_DAMAGED;
    }
    return ARA_OK;
}

static ara_status check_range(ara_call *call, ara_frame *frame, size_t count) {
    for (size_t first = 0; first < count; first += ARA_BATCH_COUNT)
        ARA_TRY(check_batch(call, frame + first, ara_min(ARA_BATCH_COUNT, count - first)));
    return ARA_OK;
}

typedef struct {
    ara_frame *frame;
    size_t count, part_size;
} checking;

static ara_status check_part(ara_call *call, void *work, size_t part) {
    const checking *c = work;
    size_t first = part * c->part_size;
    return check_range(call, c->frame + first, ara_min(c->part_size, c->count - first));
}

ara_status ara_check_frames(ara_call *call, ara_frame *frame, size_t count) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        if (frame[i].status == ARA_UNCHECKED)
            bytes += frame[i].span.bytes << (frame[i].copy != NULL);
    ara_foresee(call, bytes);
    checking c = {frame, count, (size_t)ara_part_size(call, count, bytes)};
    if (c.part_size == count) return check_range(call, frame, count);
    return ara_share(call, check_part, &c, ara_ceil_div(count, c.part_size), bytes);
}

static ara_status seal_batch(ara_call *call, const ara_draft *draft, size_t count) {
    ara_hashing batch[ARA_BATCH_COUNT];
    for (size_t i = 0; i < count; i++) {
        ara_draft d = draft[i];
        uint8_t *body = d.start + ARA_HEADER_BYTES;
        batch[i] = (ara_hashing){d.start + ARA_AT_FIELDS, d.body ? d.body : body,
                                 d.bytes - ARA_HEADER_BYTES, d.body ? body : NULL, 0};
    }
    ARA_TRY(ara_hash_batch(call, batch, count));
    for (size_t i = 0; i < count; i++)
        ara_store(draft[i].start + ARA_AT_CHECKSUM, 8, batch[i].digest);
    return ARA_OK;
}

ara_status ara_seal_frames(ara_call *call, const ara_draft *draft, size_t count) {
    for (size_t first = 0; first < count; first += ARA_BATCH_COUNT)
        ARA_TRY(seal_batch(call, draft + first, ara_min(ARA_BATCH_COUNT, count - first)));
    return ARA_OK;
}
