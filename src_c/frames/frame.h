/* What packets, shards and stream packets share. Each is a frame: a header of 32 bytes, and then a
 * body. The header has three letters for the kind of frame, a version, a checksum of all that
 * follows, and the fields of that kind. */
#ifndef ARA_FRAME_H
#define ARA_FRAME_H

#include "hash/xxh3.h"

#define ARA_FRAME_VERSION 1
#define ARA_HEADER_BYTES 32

/* Where each field of a header starts. Packets and shards have their first two fields in common. */
enum { ARA_AT_VERSION = 3, ARA_AT_CHECKSUM = 4, ARA_AT_FIELDS = 12 };
enum { ARA_AT_MESSAGE_ID = 12, ARA_AT_MESSAGE_BYTES = 20 };

/* This keeps packet numbers within their 48 bits. */
#define ARA_MAX_MESSAGE_BYTES (UINT64_C(1) << 40)

/* The letter after "AR". */
typedef enum { ARA_PACKET = 'A', ARA_SHARD = 'S', ARA_STREAM_PACKET = 'T' } ara_kind;

/* All after ARA_INTACT are reasons to refuse a frame. */
typedef enum {
    ARA_UNCHECKED,
    ARA_INTACT,
    ARA_OTHER_KIND,
    ARA_OTHER_VERSION,
    ARA_TRUNCATED,
    ARA_DAMAGED, /* Its checksum is wrong. The reasons below are for frames whose checksum is right.
                  */
    ARA_MALFORMED,
    ARA_PAST_FORMAT_LIMIT, /* Its message is longer than ARA_MAX_MESSAGE_BYTES. */
    ARA_PAST_LAST_PACKET,
    ARA_PAST_MAX_BYTES, /* Its message is longer than the receiver allows. */
    ARA_NO_ROOM,        /* Its message is not, but has so many symbols that they would take more. */
    ARA_OTHER_MESSAGE,
} ara_frame_status;

typedef struct {
    const uint8_t *start;
    size_t bytes;
} ara_span;

/* A frame that a caller gave. Its header is read once, into this record, and it is the record that
 * the checksum vouches for. So another thread that writes to the frame cannot change a field after
 * it has been checked. */
typedef struct {
    uint8_t header[ARA_HEADER_BYTES];
    ara_span span;
    uint8_t *copy; /* If not NULL, the check copies the body to here, even if that is damaged. */
    ara_frame_status status;
} ara_frame;

static inline const uint8_t *ara_body(const ara_frame *frame) {
    return frame->span.start + ARA_HEADER_BYTES;
}

static inline size_t ara_body_bytes(const ara_frame *frame) {
    return frame->span.bytes - ARA_HEADER_BYTES;
}

/* Only a stream packet may have an empty body. */
static inline size_t ara_least_frame_bytes(ara_kind kind) {
    return ARA_HEADER_BYTES + (size_t)(kind != ARA_STREAM_PACKET);
}

/* Writes the letters and the version. */
static inline void ara_start_header(uint8_t *header, ara_kind kind) {
    ara_store(header, 4, 'A' | 'R' << 8 | (uint32_t)kind << 16 | ARA_FRAME_VERSION << 24);
}

/* Reads a header. The status is then ARA_UNCHECKED, or a refusal that needs no checksum. */
static inline void ara_open_frame(ara_frame *frame, ara_kind kind, ara_span span) {
    uint8_t start[ARA_AT_CHECKSUM];
    ara_start_header(start, kind);
    frame->span = span;
    frame->copy = NULL;
    frame->status = span.bytes < ara_least_frame_bytes(kind) ? ARA_TRUNCATED : ARA_UNCHECKED;
    if (span.bytes < sizeof start) return;
    if (span.bytes < ARA_HEADER_BYTES)
        memcpy(frame->header, span.start, sizeof start);
    else
        memcpy(frame->header, span.start, ARA_HEADER_BYTES);
    if (memcmp(frame->header, start, sizeof start))
        frame->status =
            memcmp(frame->header, start, ARA_AT_VERSION) ? ARA_OTHER_KIND : ARA_OTHER_VERSION;
}

/* Asks for what is read first of a frame: its header, and the rest of the checksum's first line. */
static inline void ara_prefetch_start(const uint8_t *frame) {
    ARA_PREFETCH(frame);
    ARA_PREFETCH((uintptr_t)frame + ARA_AT_FIELDS + ARA_LINE_BYTES - 1);
}

/* Makes each ARA_UNCHECKED frame ARA_INTACT or ARA_DAMAGED. */
ara_status ara_check_frames(ara_call *call, ara_frame *frame, size_t count);

/* A frame that is being made, whose header is written but for the checksum. */
typedef struct {
    uint8_t *start;
    size_t bytes;
    const uint8_t *body; /* Where to copy its body from, or NULL if that is in place. */
} ara_draft;

/* Completes each frame with its body and its checksum, on the calling thread. */
ara_status ara_seal_frames(ara_call *call, const ara_draft *draft, size_t count);

/* Copies the symbol at byte `at` of a message, with zeros for whatever lies past its end. */
static inline void ara_copy_padded(uint8_t *symbol, size_t symbol_bytes, ara_span message,
                                   uint64_t at) {
    size_t bytes = at < message.bytes ? ara_min(symbol_bytes, message.bytes - (size_t)at) : 0;
    if (bytes) memcpy(symbol, message.start + at, bytes);
    memset(symbol + bytes, 0, symbol_bytes - bytes);
}

#endif
