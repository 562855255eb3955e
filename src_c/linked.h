/* The functions that the extension modules call. Only one module is linked with the core, and the
 * others reach it through this table. Each entry is the function whose name is ara_ and its own. */
#ifndef ARA_LINKED_H
#define ARA_LINKED_H

#include "bits/batch.h"
#include "bits/one_byte.h"
#include "frames/joining.h"
#include "frames/receiver.h"
#include "frames/sender.h"
#include "frames/splitting.h"
#include "frames/window.h"
#include "simulation/evolution.h"

typedef struct {
    ara_status (*hash_rows)(ara_call *, ara_symbols, size_t, size_t, uint64_t *);
    ara_status (*hash)(ara_call *, const uint8_t *, size_t, uint64_t, uint64_t *);
    ara_status (*check_frames)(ara_call *, ara_frame *, size_t);

    ara_status (*write_packets)(ara_call *, ara_sender *, uint64_t, uint64_t, ara_symbols, bool);
    ara_status (*receive)(ara_call *, ara_receiver *, const ara_batch *, ara_refusals *);
    ara_status (*open_inbox)(ara_receiver *, const ara_layout *, ara_inbox **);
    ara_status (*choose_message)(ara_call *, ara_receiver *, ara_inbox **, uint64_t *);
    void (*drop_completed)(ara_call *, ara_receiver *);
    void (*clear_receiver)(ara_call *, ara_receiver *);
    uint64_t (*needed_count)(const ara_inbox *);
    ara_status (*try_to_complete)(ara_call *, ara_inbox *);
    ara_status (*solve_partly)(ara_call *, ara_inbox *, uint8_t *, uint8_t *);
    ara_status (*remake_packets)(ara_call *, const ara_inbox *, uint8_t *const *);

    ara_status (*write_shards)(ara_call *, ara_split, bool, ara_span, uint8_t *const *);
    ara_status (*join)(ara_call *, ara_joining *);

    ara_status (*write_stream_packets)(ara_call *, const ara_draft *, size_t, size_t);
    ara_status (*recover_symbols)(ara_call *, ara_shape, ara_symbols, uint8_t *, ara_arrival *,
                                  uint32_t, size_t);

    bool (*batch_wants_plan)(const ara_graph *, size_t);
    ara_status (*encode_batch)(ara_call *, const ara_inverse *, const ara_plan *,
                               const ara_batch_of_bits *, uint8_t *);
    ara_status (*decode_batch)(ara_call *, const ara_inverse *, ara_options,
                               const ara_batch_of_bits *, uint8_t *, uint8_t *);
    ara_status (*encode_one_byte)(ara_call *, const ara_inverse *, ara_symbols, const uint32_t *,
                                  size_t, ara_symbols);
    ara_status (*decode_one_byte)(ara_call *, const ara_inverse *, const uint8_t *, ara_options,
                                  ara_symbols, ara_symbols, ara_plan *);

    ara_status (*evolve)(ara_call *, const ara_protograph *, uint32_t, uint64_t *);
} ara_functions;

extern const ara_functions ara_linked;

#endif
