/* The format of stream packets, as docs/formats/streams.md defines it, and coding their windows.
 *
 * A symbol is the length of a piece and the piece, so it begins in the last two bytes of a header.
 * The symbols of a window are padded with zeros to the length of the longest. */
#ifndef ARA_WINDOW_H
#define ARA_WINDOW_H

#include "coding.h"
#include "frame.h"

enum {
    ARA_AT_STREAM_ID = 12,
    ARA_AT_START = 18,
    ARA_AT_SERIAL = 24,
    ARA_AT_CONTENT = 25,
    ARA_AT_ID = 26,
    ARA_AT_PIECE_COUNT = 28,
    ARA_AT_LENGTH = 30,
};

typedef enum { ARA_PIECE, ARA_CAUCHY_REPAIR, ARA_DEFAULT_REPAIR, ARA_END_MARK } ara_content;

/* Completes stream packets whose headers are written, in the order in which they are sent. The
 * repair packets of a window must follow all of its pieces; the first `sealed_count` drafts are
 * pieces that an earlier call has completed. */
ara_status ara_write_stream_packets(ara_call *call, const ara_draft *draft, size_t sealed_count,
                                    size_t count);

#endif
