#include "check.h"

#include "base/random.h"
#include "hash/xxh3.h"
#include "plan.h"

/* The digest of all outputs, on every backend that gives the vectors of tests/c/vectors.c. */
#define KNOWN_ANSWER UINT64_C(0x8f18f639b835b9d8)

enum { INPUT_COUNT = 8, ROW_COUNT = 6, OUTPUT_COUNT = ROW_COUNT + 10, LONGEST_BYTES = 2100 };
enum { STATE_SLOT = ROW_COUNT, BUCKET_SLOT = STATE_SLOT + ARA_STATE_COUNT, RUN_COUNT = 4 };
enum { TABLE_SLOT = BUCKET_SLOT + RUN_COUNT };

/* They end in every shape of tile, for each width of lane. */
static const uint16_t lengths[] = {5, 20, 40, 60, 72, 90, 100, 150, 190, 250, 320};

static const uint32_t number[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
static const uint8_t factor[] = {0x53, 1, 0xca, 2, 0x80, 0xff, 0x1d, 0x8e, 7, 0xb4, 0, 0x39};
static const uint8_t *const factor_row[] = {factor, factor + 1, factor + 2, factor + 3};

/* The pass is compiled for three cases: the default code with and without weights, and any. */
static ara_pass sample_pass(size_t variant) {
    static const uint32_t start[] = {0, 3, 6, 9, 12, 15, 18, 21, 24};
    static const uint32_t row[] = {0, 2, 5, 1, 3, 4, 2, 4, 5, 0, 1, 3,
                                   1, 2, 4, 0, 3, 5, 2, 3, 4, 0, 1, 5};
    static const uint32_t with_absences[] = {0, 1, ARA_PILOT, 3, ARA_NONE, 5, 6, 7};
    return (ara_pass){
        .bit_count = INPUT_COUNT,
        .symbol = variant == 2 ? with_absences : number,
        .accumulate = true,
        .targets = {start, row},
        .fan = variant == 2 ? 0 : 3,
        .state_slot = STATE_SLOT,
        .weight = variant == 1 ? NULL : factor + 4,
        .run_length = INPUT_COUNT / RUN_COUNT,
        .bucket_slot = BUCKET_SLOT,
    };
}

/* Every kind of step, each of which leaves its trace in the first ROW_COUNT outputs. */
static void write_steps(ara_plan *plan) {
    static const uint64_t mask[] = {0x35, 0x4e, 0x7b};
    ara_step(&plan->load, ARA_STEP_LOAD, 0);
    ara_term(&plan->load, 3);
    ara_term(&plan->load, 6);
    ara_program *steps = &plan->steps;
    ara_step(steps, ARA_STEP_SCALED, 1);
    ara_scaled_term(steps, 1, 1);
    for (uint32_t slot = STATE_SLOT; slot < TABLE_SLOT; slot++)
        ara_scaled_term(steps, slot, factor[slot - STATE_SLOT]);
    ara_program_bit_product(steps, &(ara_bit_product){7, 3, number + 1, number, mask, TABLE_SLOT});
    ara_program_product(steps,
                        &(ara_product){ARA_PRODUCT_ADDS, 3, 3, number + 3, number, factor_row, 1});
    ara_step(&plan->store, ARA_STEP_SPREAD, ARA_OUTPUT);
    ara_term(&plan->store, 0);
    ara_term(&plan->store, 1);
    for (uint32_t row = 1; row < ROW_COUNT; row++) {
        ara_step_from(&plan->store, ARA_OUTPUT | row, row);
        ara_term(&plan->store, row - 1);
    }
    plan->clear_end = TABLE_SLOT;
    plan->slot_count = TABLE_SLOT + ara_bit_table_size(3);
}

/* A product from the inputs to `count` outputs. */
static void write_product(ara_program *program, uint32_t first_output, uint32_t count) {
    uint32_t target[ARA_PRODUCT_TARGETS];
    for (uint32_t t = 0; t < count; t++) target[t] = ARA_OUTPUT | (first_output + t);
    ara_program_product(program,
                        &(ara_product){ARA_PRODUCT_LOADS, count, 3, target, number, factor_row, 2});
}

typedef struct {
    const ara_kernels *kernels;
    ara_arena arena;
    ara_plan mixed, product;
    uint8_t *input, *output;
    uint64_t digest;
} checker;

static void digest_output(checker *c, size_t bytes) {
    uint64_t digest = c->digest;
    for (size_t i = 0; i < bytes; i++) digest = 33 * digest + c->output[i];
    c->digest = digest;
}

static ara_status run(checker *c, const ara_plan *plan, size_t bytes, size_t output_count) {
    /* The inputs overlap, and start at odd places. */
    ara_symbols input = {c->input + 1, 13, NULL}, output = {c->output, (ptrdiff_t)bytes, NULL};
    ARA_TRY(ara_plan_status(plan));
    ARA_TRY(ara_plan_run(plan, c->kernels, input, input, output, 0, bytes));
    digest_output(c, output_count * bytes);
    return ARA_OK;
}

/* Every backend has room for so many trials or words in a lane. */
#define TRIAL_COUNT 64

static void digest_lanes(checker *c, const uint8_t *lanes, size_t count) {
    size_t lane_bytes = c->kernels->lane_bytes;
    for (size_t i = 0; i < count; i++) {
        for (uint32_t t = 0; t < TRIAL_COUNT; t++) {
            uint32_t m = ara_bit_of_trial(lane_bytes, t);
            c->digest = 33 * c->digest + (lanes[i * lane_bytes + m / 8] >> m % 8 & 1);
        }
    }
}

/* The erasures of some trials, and what two sweeps make of them. With bits, those are drawn in the
 * same way, and the rows are summed too. */
static ara_status run_bundle(checker *c, ara_channel channel, bool has_bits) {
    enum { NODE_COUNT = 4, CHECK_COUNT = 3, PARITY_COUNT = 2, INPUT_ENTRY = 7, ENTRY_COUNT = 11 };
    static const uint32_t start[] = {0, 2, 5, 6};
    static const uint32_t padded[2 * ARA_SWEEP_AHEAD + 6] = {[ARA_SWEEP_AHEAD] = 0, 2, 1, 2, 3, 1};
    const uint32_t *node = padded + ARA_SWEEP_AHEAD;
    size_t lane_bytes = c->kernels->lane_bytes;
    uint32_t count = has_bits ? 2 * ENTRY_COUNT : ENTRY_COUNT;
    uint64_t *stream = ARA_NEW(&c->arena, uint64_t, TRIAL_COUNT);
    uint8_t *lanes = ara_arena_fill(&c->arena, count + CHECK_COUNT, lane_bytes, 0);
    if (!stream || !lanes) return ARA_NO_MEMORY;
    for (uint64_t t = 0; t < TRIAL_COUNT; t++) stream[t] = ara_random_open(0, t).state;
    c->kernels->erase(&channel, stream, (uint32_t)(8 * TRIAL_COUNT / lane_bytes), count, lanes);
    ara_sweep sweep = {has_bits,      true,  NODE_COUNT,           CHECK_COUNT, PARITY_COUNT,
                       {start, node}, lanes, number + INPUT_ENTRY, lanes};
    for (int backwards = 0; backwards < 2; backwards++) c->kernels->sweep(&sweep, backwards);
    if (has_bits) c->kernels->sum_rows(&sweep, lanes + count * lane_bytes);
    digest_lanes(c, lanes, count + CHECK_COUNT);
    return ARA_OK;
}

/* Unpacks three rows of bits, and packs them again: as they are, with a byte that is no bit, with
 * erasures that hide that byte, and as booleans. */
static void run_packing(checker *c, size_t length) {
    enum { COUNT = 3 };
    const ara_kernels *kernels = ara_kernels_for(c->kernels, length);
    uint8_t *row = c->output, *packed = row + COUNT * length;
    kernels->unpack(c->input + 1, length, COUNT, ara_end_to_end(row, length));
    ara_bit_rows rows = {COUNT, length, .bits = {row, row + length, row + 2 * length},
                         .erased = {row + length, c->input, row + 2 * length}};
    for (int variant = 0; variant < 4; variant++) {
        if (variant) row[COUNT * length - 1] = 0x40;
        rows.are_boolean = variant == 3;
        bool is_valid = kernels->pack(&rows, packed, variant == 2 ? packed + length : NULL);
        c->digest = 33 * c->digest + is_valid;
        digest_output(c, (COUNT + (variant == 2 ? 2u : 1u)) * length);
    }
}

/* The rows overlap, and the last lane of each overlaps the one before it. */
static void run_transposition(checker *c) {
    enum { BYTE_ROWS = 16, BYTE_COLUMNS = 72 };
    c->kernels->transpose(c->input + 1, 13, BYTE_ROWS, BYTE_COLUMNS, c->output, BYTE_ROWS);
    digest_output(c, BYTE_ROWS * BYTE_COLUMNS);
}

/* Hashes of less than a round, of a round and a little, and of several; alone and with a copy. */
static ara_status run_hashes(checker *c) {
    static const size_t hashed_bytes[] = {250, 1030, LONGEST_BYTES};
    ara_call call = {.kernels = c->kernels};
    for (size_t i = 0; i < 2 * sizeof hashed_bytes / sizeof *hashed_bytes; i++) {
        ara_hashing hashing = ara_hashing_of(c->input + 1, hashed_bytes[i / 2]);
        hashing.copy = i % 2 ? c->output : NULL;
        ARA_TRY(ara_hash_batch(&call, &hashing, 1));
        c->digest = 33 * c->digest + hashing.digest;
        if (hashing.copy) c->digest += !!memcmp(hashing.copy, hashing.body, hashing.body_bytes);
    }
    return ARA_OK;
}

static ara_status run_all(checker *c) {
    size_t input_bytes = LONGEST_BYTES + 13 * INPUT_COUNT;
    c->input = ARA_NEW(&c->arena, uint8_t, input_bytes);
    c->output = ARA_ZEROS(&c->arena, uint8_t, 3 * LONGEST_BYTES);
    if (!c->input || !c->output) return ARA_NO_MEMORY;
    ara_random stream = {0};
    for (size_t i = 0; i < input_bytes; i++) c->input[i] = (uint8_t)ara_random_next(&stream);

    write_steps(&c->mixed);
    for (uint32_t count = 1, first = ROW_COUNT; count <= ARA_PRODUCT_TARGETS; first += count++)
        write_product(&c->mixed.store, first, count);
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        for (size_t variant = 0; variant < 3; variant++) {
            c->mixed.pass = sample_pass(variant);
            ARA_TRY(run(c, &c->mixed, lengths[i], variant ? ROW_COUNT : OUTPUT_COUNT));
        }
    }
    uint64_t tenth = (UINT64_C(1) << 32) / 10;
    ara_channel bursts = {{2 * tenth, 9 * tenth}, {3 * tenth, tenth}, 7 * tenth};
    ARA_TRY(run_bundle(c, bursts, false));
    ARA_TRY(run_bundle(c, (ara_channel){.erase = {6 * tenth, 6 * tenth}}, true));
    for (size_t i = 0; i < 5; i++) run_packing(c, lengths[i]); /* Each width of lane has one. */
    run_transposition(c);
    ARA_TRY(run_hashes(c));
    write_product(&c->product.load, 0, 2); /* So long a product aligns its lanes. */
    return run(c, &c->product, LONGEST_BYTES, 2);
}

ara_status ara_check_kernels(const ara_kernels *kernels) {
    checker c = {.kernels = kernels};
    ara_status status = run_all(&c);
    ara_plan_free(&c.mixed);
    ara_plan_free(&c.product);
    ara_arena_free(&c.arena);
    return status == ARA_OK && c.digest != KNOWN_ANSWER ? ARA_INVALID : status;
}
