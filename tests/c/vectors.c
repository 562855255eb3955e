/* Every backend gives the vectors of docs/formats/default-code.md, and the same bytes as every
 * other.
 *
 * Arguments, if there are any, name the backends that the CPU must offer, fastest first. One that
 * starts with ! must fail the known-answer check, and one that starts with - is only to pass it. */
#include <string.h>

#include "exercise.h"
#include "hash/xxh3.h"
#include "plan/check.h"

typedef struct {
    uint32_t k, index[4];
    uint32_t bytes[4]; /* The first is the highest. */
} vector;

static const vector vectors[] = {
    {1, {0, 1, 2, 8}, {0x4ee66dd6, 0x6a3f42a3, 0xbc8dd7ec, 0x26153e61}},
    {7, {0, 1, 6, 26}, {0x5ead4520, 0x61fb24c9, 0x0373e1df, 0xf1cd92a4}},
    {1000, {0, 1, 999, 3005}, {0x064ee078, 0x155e71f3, 0x7fd9c87e, 0x440f9c45}},
    {1537, {0, 1, 1536, 4616}, {0x26ee4c41, 0x68f4718c, 0x9825b464, 0x8e1c9114}},
};

/* A symbol repeats the four bytes of the vector, so that it is wide enough for every lane. */
#define SYMBOL_BYTES 332

static void check_vector(const ara_kernels *kernels, const vector *v) {
    ara_arena arena = {0};
    uint8_t *source = ara_arena_take(&arena, v->k, SYMBOL_BYTES), repair[4][SYMBOL_BYTES];
    CHECK(source);
    for (uint32_t i = 0; i < v->k * SYMBOL_BYTES; i++)
        source[i] = (uint8_t)((i / SYMBOL_BYTES + 1) * UINT32_C(2654435761) >> i % 4 * 8);

    ara_rateless code;
    ara_plan plan = {0};
    uint32_t id[4];
    for (int i = 0; i < 4; i++) id[i] = v->k + v->index[i];
    ara_symbols input = {source, SYMBOL_BYTES, NULL},
                output = {(uint8_t *)repair, SYMBOL_BYTES, NULL};
    CHECK(ara_rateless_draw(&arena, v->k, 0, 0, &code) == ARA_OK);
    CHECK(ara_plan_repair((ara_code){.rateless = &code}, kernels, (ara_ids){id, 4}, &plan) ==
          ARA_OK);
    CHECK(ara_plan_run(&plan, kernels, input, input, output, 0, SYMBOL_BYTES) == ARA_OK);
    for (int i = 0; i < 4; i++) {
        for (int at = 0; at < SYMBOL_BYTES; at++)
            CHECK(repair[i][at] == (uint8_t)(v->bytes[i] >> (24 - at % 4 * 8)));
    }
    ara_plan_free(&plan);
    ara_arena_free(&arena);
}

/* Returns a digest of round trips at lengths around each width of lane, tile, band and stripe. */
static uint64_t digest_trips(const ara_kernels *kernels, int first_sample, int end) {
    static const size_t lengths[] = {1,  7,  8,   15,  16,  17,  31,  32,  33,  63,
                                     64, 65, 127, 129, 191, 255, 256, 257, 2049};
    uint64_t digest = 0;
    for (int sample = first_sample; sample < end; sample++) {
        ara_arena arena = {0};
        ara_code code;
        CHECK(draw_sample(&arena, kernels, sample, &code) == ARA_OK);
        uint32_t success_count = 0;
        for (uint32_t i = 0; i < COUNT_OF(lengths); i++) {
            trip t = {kernels, lengths[i], 20 + 11 * (i % 4), ARA_METHOD_ML, 1000, i};
            trip_result result;
            CHECK(trip_by_word(code, t, &result) == ARA_OK);
            digest = 3 * digest + result.digest;
            success_count += !result.missing_count;
        }
        CHECK(success_count > 0 && success_count < COUNT_OF(lengths));
        ara_arena_free(&arena);
    }
    return digest;
}

/* Words of bits by themselves, and in lanes of each width that the kernels have. */
static void check_bits(const ara_kernels *kernels) {
    static const size_t counts[] = {3, 260, 20, 70, 130};
    for (int sample = 1; sample < SAMPLE_CAUCHY; sample++) {
        ara_arena arena = {0};
        ara_code code;
        CHECK(draw_sample(&arena, kernels, sample, &code) == ARA_OK);
        trip t = {kernels, 1, 30, ARA_METHOD_PEELING, 1000, 1};
        CHECK(trip_by_bits(code.graph, t, counts[sample % (int)COUNT_OF(counts)], 1) == ARA_OK);
        ara_arena_free(&arena);
    }
}

/* What the portable backend gives on x86-64. Codes from a seed are the same everywhere. */
#define DIGEST UINT64_C(0x42ae1549d7e0e283)
#define MATRIX_DIGEST UINT64_C(0x7058a877dff0a711)

/* What the xxhash package gives for the same inputs. */
#define HASH_DIGEST UINT64_C(0x32595f75a7722ea4)

/* Every length up to two rounds and more, with a seed and without, and also with a head and a copy.
 */
static uint64_t digest_hashes(const ara_kernels *kernels) {
    enum { LONGEST_BYTES = 2200 };
    static uint8_t data[LONGEST_BYTES + 100], copy[LONGEST_BYTES];
    for (size_t i = 0; i < sizeof data; i++) data[i] = (uint8_t)(i * i >> 3);
    ara_call call = {.kernels = kernels};
    uint64_t digest = 0, plain, seeded;
    for (size_t n = 0; n < LONGEST_BYTES; n++) {
        const uint8_t *input = data + n % 7;
        CHECK(ara_hash(&call, input, n, 0, &plain) == ARA_OK);
        CHECK(ara_hash(&call, input, n, n * UINT64_C(0x9e3779b97f4a7c15), &seeded) == ARA_OK);
        digest = 33 * (33 * digest + plain) + seeded;
        if (n < ARA_HEAD_BYTES) continue;
        ara_hashing apart = {input, input + ARA_HEAD_BYTES, n - ARA_HEAD_BYTES, copy, 0};
        CHECK(ara_hash_batch(&call, &apart, 1) == ARA_OK);
        CHECK(apart.digest == plain && !memcmp(copy, apart.body, apart.body_bytes));
    }
    return digest;
}

static void check_backend(const ara_kernels *kernels) {
    CHECK(digest_hashes(kernels) == HASH_DIGEST);
    for (size_t i = 0; i < COUNT_OF(vectors); i++) check_vector(kernels, &vectors[i]);
    CHECK(digest_trips(kernels, 0, SAMPLE_CAUCHY) == DIGEST);
    CHECK(digest_trips(kernels, SAMPLE_CAUCHY, SAMPLE_MATRIX_PATH + 1) == MATRIX_DIGEST);
    CHECK(digest_trips(kernels, SAMPLE_DIRECT_PATH, SAMPLE_COUNT) ==
          digest_trips(kernels, SAMPLE_MATRIX_PATH, SAMPLE_DIRECT_PATH));
    check_bits(kernels);
    printf("%s: right\n", kernels->name);
}

int main(int argc, char **argv) {
    ara_field_init();
    int count = 0;
    for (const ara_kernels *kernels; (kernels = ara_backend((size_t)count)); count++) {
        CHECK(argc == 1 || count + 1 < argc);
        const char *name = argc == 1 ? kernels->name : argv[count + 1];
        bool is_broken = *name == '!', is_brief = is_broken || *name == '-';
        CHECK(!strcmp(name + is_brief, kernels->name));
        CHECK(ara_check_kernels(kernels) == (is_broken ? ARA_INVALID : ARA_OK));
        if (is_broken) printf("%s: refused\n", kernels->name);
        if (!is_brief) check_backend(kernels);
    }
    CHECK(argc == 1 || argc == 1 + count);
    return 0;
}
