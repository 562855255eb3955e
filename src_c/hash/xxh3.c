#include "xxh3.h"

#define PRIME32_1 UINT64_C(0x9e3779b1)
#define PRIME32_2 UINT64_C(0x85ebca77)
#define PRIME32_3 UINT64_C(0xc2b2ae3d)
#define PRIME64_1 UINT64_C(0x9e3779b185ebca87)
#define PRIME64_2 UINT64_C(0xc2b2ae3d27d4eb4f)
#define PRIME64_3 UINT64_C(0x165667b19e3779f9)
#define PRIME64_4 UINT64_C(0x85ebca77c2b2ae63)
#define PRIME64_5 UINT64_C(0x27d4eb2f165667c5)
#define PRIME_MX1 UINT64_C(0x165667919e3779f9)
#define PRIME_MX2 UINT64_C(0x9fb21c651e98df25)

#define MAX_SHORT_BYTES 240 /* A longer input goes to the kernel. */

/* A long input is hashed in steps of this many bytes, which are whole rounds, so that the call can
 * be interrupted between them. */
#define STEP_BYTES ((size_t)4 << 20)

/* Beside its bytes, an input costs about as much work as this many more. */
#define INPUT_WORK_BYTES 200

static const _Alignas(ARA_CACHE_LINE_BYTES) uint8_t default_secret[ARA_SECRET_BYTES] = {
    0xb8, 0xfe, 0x6c, 0x39, 0x23, 0xa4, 0x4b, 0xbe, 0x7c, 0x01, 0x81, 0x2c, 0xf7, 0x21, 0xad, 0x1c,
    0xde, 0xd4, 0x6d, 0xe9, 0x83, 0x90, 0x97, 0xdb, 0x72, 0x40, 0xa4, 0xa4, 0xb7, 0xb3, 0x67, 0x1f,
    0xcb, 0x79, 0xe6, 0x4e, 0xcc, 0xc0, 0xe5, 0x78, 0x82, 0x5a, 0xd0, 0x7d, 0xcc, 0xff, 0x72, 0x21,
    0xb8, 0x08, 0x46, 0x74, 0xf7, 0x43, 0x24, 0x8e, 0xe0, 0x35, 0x90, 0xe6, 0x81, 0x3a, 0x26, 0x4c,
    0x3c, 0x28, 0x52, 0xbb, 0x91, 0xc3, 0x00, 0xcb, 0x88, 0xd0, 0x65, 0x8b, 0x1b, 0x53, 0x2e, 0xa3,
    0x71, 0x64, 0x48, 0x97, 0xa2, 0x0d, 0xf9, 0x4e, 0x38, 0x19, 0xef, 0x46, 0xa9, 0xde, 0xac, 0xd8,
    0xa8, 0xfa, 0x76, 0x3f, 0xe3, 0x9c, 0x34, 0x3f, 0xf9, 0xdc, 0xbb, 0xc7, 0xc7, 0x0b, 0x4f, 0x1d,
    0x8a, 0x51, 0xe0, 0x4b, 0xcd, 0xb4, 0x59, 0x31, 0xc8, 0x9f, 0x7e, 0xc9, 0xd9, 0x78, 0x73, 0x64,
    0xea, 0xc5, 0xac, 0x83, 0x34, 0xd3, 0xeb, 0xc3, 0xc5, 0x81, 0xa0, 0xff, 0xfa, 0x13, 0x63, 0xeb,
    0x17, 0x0d, 0xdd, 0x51, 0xb7, 0xf0, 0xda, 0x49, 0xd3, 0x16, 0x55, 0x26, 0x29, 0xd4, 0x68, 0x9e,
    0x2b, 0x16, 0xbe, 0x58, 0x7d, 0x47, 0xa1, 0xfc, 0x8f, 0xf8, 0xb8, 0xd1, 0x7a, 0xd0, 0x31, 0xce,
    0x45, 0xcb, 0x3a, 0x8f, 0x95, 0x16, 0x04, 0x28, 0xaf, 0xd7, 0xfb, 0xca, 0xbb, 0x4b, 0x40, 0x7e,
};

static const uint64_t first_state[ARA_HASH_WORDS] = {
    PRIME32_3, PRIME64_1, PRIME64_2, PRIME64_3, PRIME64_4, PRIME32_2, PRIME64_5, PRIME32_1,
};

/* Arithmetic */

static inline uint64_t word(const uint8_t *at) { return ara_load(at, 8); }
static inline uint64_t rotate(uint64_t x, int count) { return x << count | x >> (64 - count); }

static inline uint64_t reverse_bytes(uint64_t x) {
    const uint64_t bytes = UINT64_C(0x00ff00ff00ff00ff), pairs = UINT64_C(0x0000ffff0000ffff);
    x = (x & bytes) << 8 | (x >> 8 & bytes);
    return rotate((x & pairs) << 16 | (x >> 16 & pairs), 32);
}

/* The two halves of a 128-bit product, XORed. */
static inline uint64_t fold_product(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    uint64_t a_low = a & UINT32_MAX, a_high = a >> 32, b_low = b & UINT32_MAX, b_high = b >> 32;
    uint64_t middle = a_high * b_low + (a_low * b_low >> 32);
    uint64_t carry = (a_low * b_high + (middle & UINT32_MAX)) >> 32;
    return (a * b) ^ (a_high * b_high + (middle >> 32) + carry);
#endif
}

static inline uint64_t avalanche(uint64_t x) {
    x = (x ^ x >> 37) * PRIME_MX1;
    return x ^ x >> 32;
}

static uint64_t xxh64_avalanche(uint64_t x) {
    x = (x ^ x >> 33) * PRIME64_2;
    x = (x ^ x >> 29) * PRIME64_3;
    return x ^ x >> 32;
}

/* Short inputs */

/* Two neighbouring words of the secret, XORed. */
static inline uint64_t key_at(size_t at) {
    return word(default_secret + at) ^ word(default_secret + at + 8);
}

static uint64_t hash_up_to_16(const uint8_t *input, size_t bytes, uint64_t seed) {
    if (bytes > 8) {
        uint64_t low = word(input) ^ (key_at(24) + seed);
        uint64_t high = word(input + bytes - 8) ^ (key_at(40) - seed);
        return avalanche(bytes + reverse_bytes(low) + high + fold_product(low, high));
    }
    if (bytes > 3) {
        uint64_t ends = ara_load(input, 4) << 32 | ara_load(input + bytes - 4, 4);
        uint64_t x = ends ^ (key_at(8) - (seed ^ reverse_bytes(seed & UINT32_MAX)));
        x = (x ^ rotate(x, 49) ^ rotate(x, 24)) * PRIME_MX2;
        x = (x ^ ((x >> 35) + bytes)) * PRIME_MX2;
        return x ^ x >> 28;
    }
    if (!bytes) return xxh64_avalanche(seed ^ key_at(56));
    uint8_t picked[4] = {input[bytes - 1], (uint8_t)bytes, input[0], input[bytes / 2]};
    uint64_t key = ara_load(default_secret, 4) ^ ara_load(default_secret + 4, 4);
    return xxh64_avalanche(ara_load(picked, 4) ^ (key + seed));
}

static inline uint64_t mix_16(const uint8_t *input, size_t secret_at, uint64_t seed) {
    const uint8_t *secret = default_secret + secret_at;
    return fold_product(word(input) ^ (word(secret) + seed),
                        word(input + 8) ^ (word(secret + 8) - seed));
}

static inline uint64_t hash_short(const uint8_t *input, size_t bytes, uint64_t seed) {
    if (bytes <= 16) return hash_up_to_16(input, bytes, seed);
    uint64_t sum = bytes * PRIME64_1;
    const uint8_t *last = input + bytes - 16;
    if (bytes <= 128) { /* From both ends, until they meet. */
        for (size_t at = 0; 2 * at < bytes; at += 16)
            sum += mix_16(input + at, 2 * at, seed) + mix_16(last - at, 2 * at + 16, seed);
        return avalanche(sum);
    }
    for (size_t at = 0; at < 128; at += 16) sum += mix_16(input + at, at, seed);
    sum = avalanche(sum);
    for (size_t at = 128; at + 16 <= bytes; at += 16) sum += mix_16(input + at, at - 125, seed);
    return avalanche(sum + mix_16(last, 119, seed));
}

/* Long inputs */

/* Takes the first line of an input from its head, if it has one, and the start of its body.
 * `head_bytes` is a constant after inlining. */
static inline void start_lines(ara_lines *lines, const ara_hashing *input, size_t head_bytes) {
    size_t taken = ARA_LINE_BYTES - head_bytes;
    uint8_t line[ARA_LINE_BYTES];
    memcpy(line, input->body, taken);
    if (head_bytes) memcpy(lines->first, input->head, head_bytes);
    memcpy(lines->first + head_bytes, line, taken);
    if (input->copy) memcpy(input->copy, line, taken);
    lines->rest = input->body + taken;
    lines->rest_bytes = input->body_bytes - taken;
    lines->is_end = true;
    lines->copy = input->copy ? input->copy + taken : NULL;
}

static inline uint64_t merge_state(const uint64_t *state, const uint8_t *secret, uint64_t bytes) {
    uint64_t sum = bytes * PRIME64_1;
    for (size_t i = 0; i < ARA_HASH_WORDS; i += 2) {
        const uint8_t *key = secret + 11 + 8 * i;
        sum += fold_product(state[i] ^ word(key), state[i + 1] ^ word(key + 8));
    }
    return avalanche(sum);
}

/* Hashes one input, whose `lines` have been started, in steps that can be interrupted. */
static ara_status hash_long(ara_call *call, const uint8_t *secret, ara_lines *lines,
                            uint64_t *digest) {
    uint64_t state[ARA_HASH_WORDS], bytes = ARA_LINE_BYTES + (uint64_t)lines->rest_bytes;
    const uint64_t *before = first_state;
    while (lines->rest_bytes > 2 * STEP_BYTES) {
        size_t step_bytes = STEP_BYTES - ARA_LINE_BYTES;
        ara_hashing later =
            ara_hashing_of(lines->rest + step_bytes, lines->rest_bytes - step_bytes);
        later.copy = lines->copy ? lines->copy + step_bytes : NULL;
        lines->rest_bytes = step_bytes;
        lines->is_end = false;
        ARA_TRY(ara_announce(call, STEP_BYTES));
        call->kernels->hash(secret, before, lines, 1);
        before = memcpy(state, lines->state, sizeof state);
        start_lines(lines, &later, 0);
    }
    ARA_TRY(ara_announce(call, lines->rest_bytes));
    call->kernels->hash(secret, before, lines, 1);
    *digest = merge_state(lines->state, secret, bytes);
    return ARA_OK;
}

ara_status ara_hash(ara_call *call, const uint8_t *input, size_t bytes, uint64_t seed,
                    uint64_t *digest) {
    if (bytes <= MAX_SHORT_BYTES) {
        *digest = hash_short(input, bytes, seed);
        return ARA_OK;
    }
    uint8_t secret[ARA_SECRET_BYTES];
    for (size_t at = 0; at < sizeof secret; at += 16) {
        ara_store(secret + at, 8, word(default_secret + at) + seed);
        ara_store(secret + at + 8, 8, word(default_secret + at + 8) - seed);
    }
    ara_lines lines;
    ara_hashing whole = ara_hashing_of(input, bytes);
    start_lines(&lines, &whole, 0);
    return hash_long(call, secret, &lines, digest);
}

/* Batches */

static size_t length_of(const ara_hashing *input) {
    return (input->head ? ARA_HEAD_BYTES : 0) + input->body_bytes;
}

static uint64_t hash_short_input(const ara_hashing *input) {
    uint8_t whole[MAX_SHORT_BYTES], *body = whole + (input->head ? ARA_HEAD_BYTES : 0);
    if (input->head) memcpy(whole, input->head, ARA_HEAD_BYTES);
    if (input->body_bytes) memcpy(body, input->body, input->body_bytes);
    if (input->copy) memcpy(input->copy, body, input->body_bytes);
    return hash_short(whole, length_of(input), 0);
}

/* Each of the three stages goes over the whole batch. A stage reads in other widths than the one
 * before it wrote, and a CPU stalls on that unless some time has passed. */
ara_status ara_hash_batch(ara_call *call, ara_hashing *input, size_t count) {
    ara_lines lines[ARA_BATCH_COUNT], *next = lines;
    ara_hashing *waiting[ARA_BATCH_COUNT];
    uint64_t work_bytes = 0;
    for (size_t i = 0; i < count; i++) work_bytes += input[i].body_bytes + INPUT_WORK_BYTES;
    ARA_TRY(ara_announce(call, work_bytes));

    for (ara_hashing *each = input; each < input + count; each++) {
        if (length_of(each) <= MAX_SHORT_BYTES) {
            each->digest = hash_short_input(each);
            continue;
        }
        if (each->head)
            start_lines(next, each, ARA_HEAD_BYTES);
        else
            start_lines(next, each, 0);
        if (each->body_bytes > STEP_BYTES / ARA_BATCH_COUNT)
            ARA_TRY(hash_long(call, default_secret, next, &each->digest));
        else
            waiting[next++ - lines] = each;
    }
    size_t waiting_count = (size_t)(next - lines);
    if (waiting_count) call->kernels->hash(default_secret, first_state, lines, waiting_count);
    for (size_t i = 0; i < waiting_count; i++)
        waiting[i]->digest = merge_state(lines[i].state, default_secret, length_of(waiting[i]));
    return ARA_OK;
}

ara_status ara_hash_rows(ara_call *call, ara_symbols rows, size_t row_bytes, size_t count,
                         uint64_t *digest) {
    ara_hashing batch[ARA_BATCH_COUNT];
    for (size_t first = 0; first < count; first += ARA_BATCH_COUNT) {
        size_t size = ara_min(ARA_BATCH_COUNT, count - first);
        for (size_t i = 0; i < size; i++)
            batch[i] = ara_hashing_of(ara_symbol_at(&rows, first + i), row_bytes);
        ARA_TRY(ara_hash_batch(call, batch, size));
        for (size_t i = 0; i < size; i++) digest[first + i] = batch[i].digest;
    }
    return ARA_OK;
}
