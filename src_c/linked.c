#include "linked.h"

const ara_functions ara_linked = {
    .hash_rows = ara_hash_rows,
    .hash = ara_hash,
    .check_frames = ara_check_frames,
    .write_packets = ara_write_packets,
    .receive = ara_receive,
    .open_inbox = ara_open_inbox,
    .choose_message = ara_choose_message,
    .drop_completed = ara_drop_completed,
    .clear_receiver = ara_clear_receiver,
    .needed_count = ara_needed_count,
    .try_to_complete = ara_try_to_complete,
    .solve_partly = ara_solve_partly,
    .remake_packets = ara_remake_packets,
    .write_shards = ara_write_shards,
    .join = ara_join,
    .write_stream_packets = ara_write_stream_packets,
    .recover_symbols = ara_recover_symbols,
    .evolve = ara_evolve,
};
