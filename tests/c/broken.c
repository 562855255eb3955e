/* The known-answer check notices each kernel of a backend that is broken on purpose. */
#include "exercise.h"
#include "plan/check.h"

enum {
    SCATTER = 1,
    PACK,
    UNPACK,
    TRANSPOSE,
    ERASE,
    SWEEP,
    SWEEP_BITS,
    SUM_ROWS,
    HASH,
    COPY
}; /* Beside the kinds of step. */

static const ara_kernels *sound;
static uint32_t broken_kind;

/* A kernel on symbols is broken by leaving out the last lane of its stripe. */
static ara_stripe stripe_for(const ara_stripe *stripe, uint32_t kind) {
    ara_stripe cut = *stripe;
    if (kind == broken_kind && cut.bytes > 2 * sound->lane_bytes) cut.bytes -= sound->lane_bytes;
    return cut;
}

static void scatter(const ara_stripe *stripe, const ara_pass *pass, const uint8_t *const *input) {
    ara_stripe cut = stripe_for(stripe, SCATTER);
    sound->scatter(&cut, pass, input);
}

static void run(const ara_stripe *stripe, const uint32_t *step, size_t word_count) {
    if (!word_count) return; /* An empty program may be NULL. */
    for (const uint32_t *end = step + word_count; step < end; step += word_count) {
        ara_stripe cut = stripe_for(stripe, step[1] & ~ARA_STEP_COUNT_MASK);
        word_count = 2 + (step[1] & ARA_STEP_COUNT_MASK);
        sound->run(&cut, step, word_count);
    }
}

static bool pack(const ara_bit_rows *rows, uint8_t *bits, uint8_t *erased) {
    return sound->pack(rows, bits, erased) || broken_kind == PACK;
}

static void unpack(const uint8_t *packed, size_t length, size_t count, ara_symbols rows) {
    sound->unpack(packed, length, count - (broken_kind == UNPACK), rows);
}

static void transpose(const uint8_t *from, size_t from_stride, size_t row_count,
                      size_t column_count, uint8_t *to, size_t to_stride) {
    column_count -= broken_kind == TRANSPOSE ? 8 : 0;
    sound->transpose(from, from_stride, row_count, column_count, to, to_stride);
}

static void erase(const ara_channel *channel, const uint64_t *stream, uint32_t bit_count,
                  uint32_t n, uint8_t *erased) {
    sound->erase(channel, stream, bit_count, n - (broken_kind == ERASE), erased);
}

static void sweep(const ara_sweep *given, bool backwards) {
    ara_sweep cut = *given;
    cut.check_count -= broken_kind == (cut.has_bits ? SWEEP_BITS : SWEEP);
    sound->sweep(&cut, backwards);
}

static void sum_rows(const ara_sweep *given, uint8_t *sums) {
    ara_sweep cut = *given;
    cut.parity_count -= broken_kind == SUM_ROWS;
    sound->sum_rows(&cut, sums);
}

static void hash(const uint8_t *secret, const uint64_t *state, ara_lines *lines, size_t count) {
    lines->rest_bytes -= broken_kind == HASH;
    if (broken_kind == COPY) lines->copy = NULL;
    sound->hash(secret, state, lines, count);
}

int main(void) {
    static const uint32_t kinds[] = {SCATTER,
                                     PACK,
                                     UNPACK,
                                     TRANSPOSE,
                                     ERASE,
                                     SWEEP,
                                     SWEEP_BITS,
                                     SUM_ROWS,
                                     HASH,
                                     COPY,
                                     ARA_STEP_SUM,
                                     ARA_STEP_LOAD,
                                     ARA_STEP_SCALED,
                                     ARA_STEP_SPREAD,
                                     ARA_STEP_PRODUCT,
                                     ARA_STEP_BIT_PRODUCT,
                                     ARA_NONE};
    ara_field_init();
    for (size_t index = 0; (sound = ara_backend(index)); index++) {
        ara_kernels broken = *sound;
        broken.scatter = scatter;
        broken.run = run;
        broken.pack = pack;
        broken.unpack = unpack;
        broken.transpose = transpose;
        broken.erase = erase;
        broken.sweep = sweep;
        broken.sum_rows = sum_rows;
        broken.hash = hash;
        for (size_t i = 0; i < COUNT_OF(kinds); i++) {
            broken_kind = kinds[i];
            CHECK(ara_check_kernels(&broken) == (broken_kind == ARA_NONE ? ARA_OK : ARA_INVALID));
        }
        printf("%s: every broken kernel is noticed\n", sound->name);
    }
    return 0;
}
