#include "joining.h"

#include <stdlib.h>

#include "codec.h"
#include "plan/stripes.h"

/* A shard that may be usable, with its header read. */
typedef struct {
    ara_split split;
    uint32_t index;
    ara_frame *frame;
} listed;

/* The different shards of one split, by rising index. */
typedef struct {
    const listed *shard;
    uint32_t count;
} candidate;

typedef struct {
    ara_joining *joining;
    listed *shard;
    candidate *candidate; /* The best first. */
    size_t candidate_count;
    ara_split made_for; /* The split for which the message was made. */
} joiner;

static int compare_splits(const ara_split *a, const ara_split *b) {
    if (a->k != b->k) return ara_compare(a->k, b->k);
    if (a->n != b->n) return ara_compare(a->n, b->n);
    if (a->message_id != b->message_id) return ara_compare(a->message_id, b->message_id);
    return ara_compare(a->message_bytes, b->message_bytes);
}

static int compare_shards(const void *first, const void *second) {
    const listed *a = first, *b = second;
    int sign = compare_splits(&a->split, &b->split);
    if (!sign) sign = ara_compare(a->index, b->index);
    return sign ? sign : (a->frame > b->frame) - (a->frame < b->frame);
}

static int compare_candidates(const void *first, const void *second) {
    const candidate *a = first, *b = second;
    return a->count != b->count ? ara_compare(b->count, a->count)
                                : compare_splits(&a->shard->split, &b->shard->split);
}

/* Ranks the splits by their different shards that are intact, or have yet to be checked. */
static void rank(joiner *j) {
    ara_joining *joining = j->joining;
    listed *shard = j->shard;
    size_t count = 0, kept_count = 0;
    bool is_sorted = true;
    for (ara_frame *frame = joining->shard; frame < joining->shard + joining->count; frame++) {
        if (frame->status > ARA_INTACT) continue;
        if (!ara_is_well_formed(frame)) {
            if (frame->status == ARA_INTACT) frame->status = ARA_MALFORMED;
            continue;
        }
        shard[count] = (listed){ara_split_of(frame), ara_shard_index(frame), frame};
        is_sorted = is_sorted && (!count || compare_shards(&shard[count - 1], &shard[count]) < 0);
        count++;
    }
    if (!is_sorted) qsort(shard, count, sizeof *shard, compare_shards);

    j->candidate_count = 0;
    for (size_t i = 0; i < count; i++) {
        const listed *last = kept_count ? &shard[kept_count - 1] : NULL;
        if (!last || compare_splits(&last->split, &shard[i].split))
            j->candidate[j->candidate_count++] = (candidate){&shard[kept_count], 0};
        else if (last->index == shard[i].index)
            continue;
        shard[kept_count++] = shard[i];
        j->candidate[j->candidate_count - 1].count++;
    }
    joining->distinct_count = kept_count;
    if (j->candidate_count > 1)
        qsort(j->candidate, j->candidate_count, sizeof(candidate), compare_candidates);
}

static bool is_admitted(const joiner *j, const candidate *c) {
    return !j->joining->message_id || *j->joining->message_id == c->shard->split.message_id;
}

static bool has_enough(const joiner *j, const candidate *c) {
    return is_admitted(j, c) && c->count >= c->shard->split.k;
}

static void drop_message(ara_call *call, ara_joining *joining) {
    if (joining->owner) call->host->free_result(call, joining->owner);
    joining->owner = joining->message = NULL;
    for (size_t i = 0; i < joining->count; i++) joining->shard[i].copy = NULL;
}

/* Keeps the message if it was made for this split already. */
static ara_status make_message(ara_call *call, joiner *j, const candidate *c) {
    ara_joining *joining = j->joining;
    const ara_split *split = &c->shard->split;
    if (joining->message && !compare_splits(&j->made_for, split)) return ARA_OK;
    if (joining->message) drop_message(call, joining);
    uint64_t bytes = split->k * (uint64_t)ara_body_bytes(c->shard->frame);
    if (!(joining->message = call->host->new_result(call, bytes, &joining->owner)))
        return ARA_NO_MEMORY;
    j->made_for = *split;
    ara_prepare_result(call, joining->message, (size_t)bytes);
    return ARA_OK;
}

/* Fills the message from the first k shards of a candidate, which are intact. */
static ara_status decode(ara_call *call, const candidate *c, uint8_t *message) {
    ara_cauchy cauchy = {c->shard->split.k, c->shard->split.n};
    size_t size = ara_body_bytes(c->shard->frame);
    uint8_t erased[ARA_MAX_SHARDS], *repair[ARA_MAX_SHARDS];
    uint32_t id[ARA_MAX_SHARDS], repair_count = 0;
    memset(erased, 1, cauchy.k);
    for (const listed *shard = c->shard; shard < c->shard + cauchy.k; shard++) {
        if (shard->index >= cauchy.k) {
            repair[repair_count] = (uint8_t *)ara_body(shard->frame);
            id[repair_count++] = shard->index;
            continue;
        }
        erased[shard->index] = 0;
        if (shard->frame->copy) continue;
        ARA_TRY(ara_announce(call, size));
        memcpy(message + shard->index * size, ara_body(shard->frame), size);
    }
    if (!repair_count) return ARA_OK;
    ara_plan plan = {0};
    ara_options options = {ARA_METHOD_ML, 0, ARA_GOAL_SYMBOLS};
    ara_symbols rows = ara_end_to_end(message, size);
    ara_status status = ara_plan_recover((ara_code){.cauchy = &cauchy}, call->kernels, erased,
                                         (ara_ids){id, repair_count}, options, &plan);
    if (status == ARA_OK)
        status = ara_run_in_stripes(call, &plan, rows, ara_at_addresses(repair), rows, size);
    ara_plan_free(&plan);
    return status;
}

/* Leaves the message if it matches its id, and otherwise none. */
static ara_status try_candidate(ara_call *call, joiner *j, const candidate *c) {
    ara_joining *joining = j->joining;
    const ara_split *split = &c->shard->split;
    uint64_t id;
    ARA_TRY(make_message(call, j, c));
    ARA_TRY(decode(call, c, joining->message));
    ARA_TRY(ara_hash_split(call, split, joining->message, &id));
    if (id != split->message_id) {
        drop_message(call, joining);
        return ARA_OK;
    }
    size_t padding_bytes =
        split->k * ara_body_bytes(c->shard->frame) - (size_t)split->message_bytes;
    memset(joining->message + split->message_bytes, 0, padding_bytes);
    joining->split = *split;
    joining->found_count = c->count;
    return ARA_OK;
}

/* Makes the message of the best candidate before any check, while the host's lock is still held.
 * The checks then copy its source symbols to their rows. Returns the candidate, or NULL. */
static const candidate *expect_message(ara_call *call, joiner *j) {
    const candidate *c = j->candidate, *end = c + j->candidate_count;
    while (c < end && !has_enough(j, c)) c++;
    if (c == end || make_message(call, j, c) != ARA_OK) return NULL;
    for (const listed *s = c->shard; s < c->shard + c->count && s->index < s->split.k; s++) {
        if (s->frame->status == ARA_UNCHECKED)
            s->frame->copy = j->joining->message + s->index * ara_body_bytes(s->frame);
    }
    return c;
}

/* Checks the first k shards of a candidate, and any that lie between them. */
static ara_status check_needed(ara_call *call, const candidate *c, bool *are_intact) {
    const listed *end = c->shard + c->shard->split.k;
    ara_frame *first = c->shard->frame, *last = first;
    for (const listed *s = c->shard; s < end; s++) {
        first = s->frame < first ? s->frame : first;
        last = s->frame > last ? s->frame : last;
    }
    ARA_TRY(ara_check_frames(call, first, (size_t)(last - first) + 1));
    *are_intact = true;
    for (const listed *s = c->shard; s < end; s++) *are_intact &= s->frame->status == ARA_INTACT;
    return ARA_OK;
}

static ara_status join(ara_call *call, joiner *j) {
    ara_joining *joining = j->joining;
    rank(j);
    const candidate *expected = expect_message(call, j);

    /* If no other split could win, the shards beyond the first k need no check. */
    bool is_certain = expected && !joining->checks_all && j->candidate_count == 1;
    if (is_certain) ARA_TRY(check_needed(call, expected, &is_certain));
    if (is_certain) ARA_TRY(try_candidate(call, j, expected));
    if (is_certain && joining->message) return ARA_OK;

    ARA_TRY(ara_check_frames(call, joining->shard, joining->count));
    rank(j);
    for (const candidate *c = j->candidate; c < j->candidate + j->candidate_count; c++) {
        if (is_admitted(j, c) && !joining->found_count) {
            joining->split = c->shard->split;
            joining->found_count = c->count;
        }
        if (!has_enough(j, c) || is_certain) continue; /* In that case it has failed already. */
        ARA_TRY(try_candidate(call, j, c));
        if (joining->message) return ARA_OK;
    }
    drop_message(call, joining);
    return ARA_OK;
}

ara_status ara_join(ara_call *call, ara_joining *joining) {
    joining->found_count = 0;
    joiner j = {
        joining, ara_allocate(joining->count, sizeof(listed) + sizeof(candidate)), NULL, 0, {0}};
    if (!j.shard) return ARA_NO_MEMORY;
    j.candidate = (candidate *)(j.shard + joining->count);
    ara_status status = join(call, &j);
    free(j.shard);
    return status;
}
