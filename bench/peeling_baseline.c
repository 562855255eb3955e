/* The baseline of bench/simulation.py: the peeling loop that one would write for a single matrix.
 *
 * A check keeps the number of its erased bits and the XOR of their indices, which names the last
 * one. It shares no code with araext, but draws the same erasures, so the counts can be compared.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    uint32_t erased_count, erased_xor;
} check;

static uint64_t splitmix64(uint64_t *state) {
    uint64_t z = *state += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

/* Each draw serves two bits, so `erased` needs room for one more. */
static void draw_erasures(uint64_t seed, uint64_t trial, double p, uint32_t n, uint8_t *erased) {
    uint64_t limit = (uint64_t)(p * 0x1p32 + 0.5), state = splitmix64(&seed) + trial;
    state = splitmix64(&state);
    splitmix64(&state); /* araext keeps this draw for the trial's graph. */
    for (uint32_t i = 0; i < n; i += 2) {
        uint64_t draw = splitmix64(&state);
        erased[i] = draw >> 32 < limit;
        erased[i + 1] = (uint32_t)draw < limit;
    }
}

/* Returns how many trials leave a message bit erased, or -1 without memory. Column j has its ones
 * in the rows row[start[j]..start[j + 1]). The columns from `sent_count` on are always erased. */
int64_t count_failures(uint32_t row_count, uint32_t column_count, uint32_t sent_count,
                       const uint32_t *start, const uint32_t *row, const uint8_t *is_message,
                       double p, uint64_t seed, uint64_t trials) {
    check *checks = malloc(row_count * sizeof *checks);
    uint32_t *ready = malloc(row_count * sizeof *ready);
    uint8_t *erased = malloc(column_count + 1);
    int64_t failures = checks && ready && erased ? 0 : -1;

    for (uint64_t trial = 0; trial < trials && failures >= 0; trial++) {
        draw_erasures(seed, trial, p, sent_count, erased);
        memset(erased + sent_count, 1, column_count - sent_count);
        memset(checks, 0, row_count * sizeof *checks);
        uint32_t missing = 0, ready_count = 0;
        for (uint32_t j = 0; j < column_count; j++) {
            if (!erased[j]) continue;
            missing += is_message[j];
            for (uint32_t e = start[j]; e < start[j + 1]; e++) {
                checks[row[e]].erased_count++;
                checks[row[e]].erased_xor ^= j;
            }
        }
        for (uint32_t i = 0; i < row_count; i++)
            if (checks[i].erased_count == 1) ready[ready_count++] = i;

        while (ready_count) {
            check solved = checks[ready[--ready_count]];
            if (solved.erased_count != 1) continue;
            uint32_t j = solved.erased_xor;
            missing -= is_message[j];
            for (uint32_t e = start[j]; e < start[j + 1]; e++) {
                checks[row[e]].erased_xor ^= j;
                if (--checks[row[e]].erased_count == 1) ready[ready_count++] = row[e];
            }
        }
        failures += missing > 0;
    }
    free(checks);
    free(ready);
    free(erased);
    return failures;
}
