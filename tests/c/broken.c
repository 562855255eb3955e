/* The known-answer check notices each kernel of a backend that is broken on purpose. */
#include "exercise.h"
#include "plan/check.h"

#define SCATTER 1u /* Beside the kinds of step. */

static const ara_kernels *sound;
static uint32_t broken_kind;

/* Each kernel is broken by leaving out the last lane of its stripe. */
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
    for (const uint32_t *end = step + word_count; step < end; step += word_count) {
        ara_stripe cut = stripe_for(stripe, step[1] & ~ARA_STEP_COUNT_MASK);
        word_count = 2 + (step[1] & ARA_STEP_COUNT_MASK);
        sound->run(&cut, step, word_count);
    }
}

int main(void) {
    static const uint32_t kinds[] = {
        SCATTER,         ARA_STEP_SUM,     ARA_STEP_LOAD,        ARA_STEP_SCALED,
        ARA_STEP_SPREAD, ARA_STEP_PRODUCT, ARA_STEP_BIT_PRODUCT, ARA_NONE};
    ara_field_init();
    for (size_t index = 0; (sound = ara_backend(index)); index++) {
        ara_kernels broken = *sound;
        broken.scatter = scatter;
        broken.run = run;
        for (size_t i = 0; i < COUNT_OF(kinds); i++) {
            broken_kind = kinds[i];
            CHECK(ara_check_kernels(&broken) == (broken_kind == ARA_NONE ? ARA_OK : ARA_INVALID));
        }
        printf("%s: every broken kernel is noticed\n", sound->name);
    }
    return 0;
}
