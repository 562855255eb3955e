#include "window.h"

#include <stdlib.h>

static bool is_repair(const ara_draft *draft) {
    uint8_t content = draft->start[ARA_AT_CONTENT];
    return content == ARA_CAUCHY_REPAIR || content == ARA_DEFAULT_REPAIR;
}

/* Writes the symbols of a window's repair packets, from the pieces that come before them. */
static ara_status write_repair(ara_call *call, const ara_draft *repair, uint32_t count) {
    uint32_t k = (uint32_t)ara_load(repair->start + ARA_AT_PIECE_COUNT, 2), short_count = 0;
    const ara_draft *piece = repair - k;
    size_t size = repair->bytes - ARA_AT_LENGTH;
    for (uint32_t j = 0; j < k; j++) short_count += piece[j].bytes < repair->bytes;
    uint8_t **symbol =
        ara_allocate(k + count + short_count * size / sizeof *symbol + 1, sizeof *symbol);
    if (!symbol) return ARA_NO_MEMORY;
    uint8_t *spare = (uint8_t *)(symbol + k + count);
    for (uint32_t j = 0; j < k + count; j++) {
        symbol[j] = piece[j].start + ARA_AT_LENGTH;
        if (piece[j].bytes == repair->bytes) continue;
        ara_copy_padded(spare, size, (ara_span){piece[j].start, piece[j].bytes}, ARA_AT_LENGTH);
        symbol[j] = spare;
        spare += size;
    }
    ara_shape shape = {repair->start[ARA_AT_CONTENT] == ARA_CAUCHY_REPAIR, k};
    ara_status status = ara_repair_symbols(call, shape, ara_at_addresses(symbol), k, count,
                                           ara_at_addresses(symbol + k), size);
    free(symbol);
    return status;
}

ara_status ara_write_stream_packets(ara_call *call, const ara_draft *draft, size_t sealed_count,
                                    size_t count) {
    for (size_t first = sealed_count, end = first; first < count; first = end) {
        bool are_repair = is_repair(&draft[first]);
        while (end < count && is_repair(&draft[end]) == are_repair) end++;
        if (are_repair) ARA_TRY(write_repair(call, draft + first, (uint32_t)(end - first)));
        ARA_TRY(ara_seal_frames(call, draft + first, end - first));
    }
    return ARA_OK;
}
