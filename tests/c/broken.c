/* The known-answer check notices each kernel of a backend that is broken on purpose. */
#include "exercise.h"
#include "plan/check.h"

enum { SCATTER = 1, ERASE, SWEEP, HASH, COPY }; /* Beside the kinds of step. */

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

static void erase(const ara_channel *channel, const uint64_t *stream, uint32_t bit_count,
                  uint32_t n, uint8_t *erased) {
    sound->erase(channel, stream, bit_count, n - (broken_kind == ERASE), erased);
}

static void sweep(const ara_sweep *given, bool backwards) {
    ara_sweep cut = *given;
    cut.check_count -= broken_kind == SWEEP;
    sound->sweep(&cut, backwards);
}

static void hash(const uint8_t *secret, const uint64_t *state, ara_lines *lines, size_t count) {
    lines->rest_bytes -= broken_kind == HASH;
    if (broken_kind == COPY) lines->copy = NULL;
    sound->hash(secret, state, lines, count);
}

int main(void) {
    static const uint32_t kinds[] = {SCATTER,
                                     ERASE,
                                     SWEEP,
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
        broken.erase = erase;
        broken.sweep = sweep;
        broken.hash = hash;
        for (size_t i = 0; i < COUNT_OF(kinds); i++) {
            broken_kind = kinds[i];
            CHECK(ara_check_kernels(&broken) == (broken_kind == ARA_NONE ? ARA_OK : ARA_INVALID));
        }
        printf("%s: every broken kernel is noticed\n", sound->name);
    }
    return 0;
}
