#include "one_byte.h"

#include "encoder.h"
#include "peeler.h"

static bool is_end_to_end(ara_symbols symbols) { return !symbols.address && symbols.stride == 1; }

/* Returns memory in which `count` symbols lie end to end: their own if they do. NULL if none. */
static uint8_t *room_for(ara_arena *arena, ara_symbols symbols, size_t count) {
    return is_end_to_end(symbols) ? symbols.start : ARA_NEW(arena, uint8_t, count);
}

static const uint8_t *gather(ara_symbols symbols, size_t count, uint8_t *room) {
    for (size_t i = 0; !is_end_to_end(symbols) && i < count; i++) {
        const uint8_t *symbol = ara_symbol_at(&symbols, i);
        room[i] = symbol ? *symbol : 0;
    }
    return room;
}

static void scatter(const uint8_t *room, size_t count, ara_symbols symbols) {
    for (size_t i = 0; !is_end_to_end(symbols) && i < count; i++)
        *ara_symbol_at(&symbols, i) = room[i];
}

static ara_status encode(ara_arena *arena, const ara_inverse *inverse, ara_symbols message,
                         const uint32_t *position, size_t count, ara_symbols output) {
    uint32_t k = inverse->graph->k, n = inverse->graph->n;
    uint8_t *input = room_for(arena, message, k), *symbols = room_for(arena, output, count);
    uint8_t *word = position ? ARA_NEW(arena, uint8_t, n) : symbols;
    if (!input || !word || (count && !symbols)) return ARA_NO_MEMORY;
    ARA_TRY(ara_encode_word(inverse, gather(message, k, input), word));
    for (size_t i = 0; position && i < count; i++) symbols[i] = word[position[i]];
    scatter(symbols, count, output);
    return ARA_OK;
}

ara_status ara_encode_one_byte(ara_call *call, const ara_inverse *inverse, ara_symbols message,
                               const uint32_t *position, size_t count, ara_symbols output) {
    ara_arena arena = {0};
    ara_foresee(call, ara_encoding_work_bytes(inverse->graph));
    ara_status status = encode(&arena, inverse, message, position, count, output);
    ara_arena_free(&arena);
    return status;
}

ara_status ara_decode_one_byte(ara_call *call, const ara_inverse *inverse, const uint8_t *erased,
                               ara_options options, ara_symbols word, ara_symbols message,
                               ara_plan *verdict) {
    uint32_t k = inverse->graph->k, n = inverse->graph->n;
    ara_arena *arena = &verdict->arena;
    uint8_t *input = room_for(arena, word, n);
    ara_decoded decoded = {room_for(arena, message, k), ARA_ZEROS(arena, uint8_t, k), 0, false};
    if (!input || !decoded.message || !decoded.unknown) return ARA_NO_MEMORY;
    ARA_TRY(ara_decode_word(call, inverse, gather(word, n, input), erased, options, &decoded));
    scatter(decoded.message, k, message);

    uint32_t *missing = ARA_NEW(arena, uint32_t, decoded.missing_count);
    if (!missing) return ARA_NO_MEMORY;
    for (uint32_t i = 0, count = 0; count < decoded.missing_count; i++) {
        missing[count] = i;
        count += decoded.unknown[i];
    }
    verdict->complete = !decoded.missing_count;
    verdict->limit_reached = decoded.limit_reached;
    verdict->missing = missing;
    verdict->missing_count = decoded.missing_count;
    return ARA_OK;
}
