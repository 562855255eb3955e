/* The loops that touch symbols, and the table that picks them for this CPU.
 *
 * Kernels compute in *slots*: scratch symbols that are aligned and padded to whole lanes. The
 * caller's symbols are only ever read whole or written whole, so they may have any length and
 * alignment: the last lane of one simply overlaps the lane before it. */
#ifndef ARA_KERNELS_H
#define ARA_KERNELS_H

#include "base/base.h"

/* Asks for a cache line that will soon be used. Any address will do, as it never faults. */
#if defined(__GNUC__) || defined(__clang__)
#define ARA_PREFETCH(address) __builtin_prefetch((const void *)(address))
#elif defined(_M_X64)
#include <intrin.h>
#define ARA_PREFETCH(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define ARA_PREFETCH(address) ((void)(address))
#endif

/* A pass holds this many lanes of a symbol in registers. Two such tiles and their temporaries fit
 * in the sixteen registers of AVX2. With AVX-512, eight lanes were slower in bench/tuning. */
#define ARA_TILE_LANES 4

/* A caller's symbols: each at an address of its own, or else at a regular distance. */
typedef struct {
    uint8_t *start;
    ptrdiff_t stride;
    uint8_t *const *address; /* Per row, or NULL to use `start` and `stride`. */
} ara_symbols;

static inline ara_symbols ara_at_addresses(uint8_t *const *address) {
    return (ara_symbols){NULL, 0, address};
}

static inline ara_symbols ara_end_to_end(const uint8_t *start, size_t row_bytes) {
    return (ara_symbols){(uint8_t *)start, (ptrdiff_t)row_bytes, NULL};
}

static inline uint8_t *ara_symbol_at(const ara_symbols *symbols, size_t row) {
    return symbols->address ? symbols->address[row]
                            : symbols->start + (ptrdiff_t)row * symbols->stride;
}

/* The same bytes of every symbol. Output must not overlap any input that is read. */
typedef struct {
    size_t offset; /* Where the stripe starts in a caller's symbol. A slot holds only the stripe. */
    size_t bytes;  /* At least one lane. */
    uint8_t *slots;
    size_t slot_stride;
    bool far; /* The slots or symbols outgrow the near caches, so a program should prefetch. */
    ara_symbols input[2], output;
} ara_stripe;

/* An input symbol is a row number of input[0], or of input[1] if it has this flag. */
#define ARA_SECOND_INPUT (UINT32_C(1) << 31)

static inline const uint8_t *ara_input_at(const ara_stripe *stripe, uint32_t symbol) {
    return ara_symbol_at(&stripe->input[symbol >> 31], symbol & ~ARA_SECOND_INPUT);
}

/* A program is a sequence of steps, each of which sets a target to a sum of terms:
 *
 *     target, kind | count of the words that follow, terms...
 *
 * The target is a slot, which may be one of the terms, or a row of the output if it is flagged. */
#define ARA_OUTPUT (UINT32_C(1) << 31)
#define ARA_STEP_SUM UINT32_C(0)            /* A term is a slot. */
#define ARA_STEP_LOAD (UINT32_C(1) << 29)   /* A term is an input symbol. */
#define ARA_STEP_SCALED (UINT32_C(2) << 29) /* A term is two words: slot, GF(256) factor. */
/* No sum: the target is the slot of the first term, which is also added to those of the others. */
#define ARA_STEP_SPREAD (UINT32_C(3) << 29)
#define ARA_STEP_COUNT_MASK (ARA_STEP_LOAD - 1)

/* A product sets several targets to sums of the same terms, each with GF(256) factors of its own:
 *
 *     flags | target count, kind | count of the words that follow, four targets, terms...
 *
 * A term is two words: a slot, and four bytes that are its factor for each target. The targets are
 * all slots or all rows of the output, and none of them is a term. */
#define ARA_STEP_PRODUCT (UINT32_C(4) << 29)
#define ARA_PRODUCT_TARGETS 4
#define ARA_PRODUCT_TERMS 32                 /* The most in one step. */
#define ARA_PRODUCT_LOADS (UINT32_C(1) << 8) /* The terms are input symbols, not slots. */
/* Add to what the targets hold. If those are outputs, the stripe must be whole lanes. */
#define ARA_PRODUCT_ADDS (UINT32_C(1) << 9)

/* A bit product adds to each of many target slots a sum of up to 64 source slots:
 *
 *     source count | table bits << 8, kind | count of the words that follow, table slot,
 *     sources..., then per target: its slot, and the low and high half of its mask of sources
 *
 * It works in tables, one for every `table bits` sources, of all sums of those. They take the slots
 * from `table slot` on. A target may be a source, which counts with the value that it had before.
 */
#define ARA_STEP_BIT_PRODUCT (UINT32_C(5) << 29)

/* In place of an input symbol: the bit node is a pilot. */
#define ARA_PILOT (ARA_NONE - 1)

#define ARA_BUCKET_COUNT 16

/* The working slots of a pass, counted from its `state_slot`. All must be zero before it. */
enum { ARA_STATE_ZERO, ARA_STATE_BIT, ARA_STATE_HORNER, ARA_STATE_COUNT };

/* One pass over the bit nodes: form each v, and add it to the slots that its edges lead to. */
typedef struct {
    uint32_t bit_count;
    /* Per node: its input symbol, or ARA_NONE for zero. An ARA_PILOT stores the sum so far, which
     * is the input that cancels it, in its first target and makes v zero. */
    const uint32_t *symbol;
    bool accumulate; /* v is the running sum of the inputs, not the input itself. */
    ara_lists targets;
    uint32_t fan; /* If not 0: every node has this many targets, v is a running sum, and there are
                     no pilots. */
    uint32_t state_slot; /* ARA_STATE_BIT ends as the last v. */
    /* The GF(256) outer code, unless `weight` is NULL: horner = 2 * horner + v at every node, and
     * bucket[r mod 16] += weight[r] * horner at the end of run r. */
    const uint8_t *weight;
    uint32_t run_length, bucket_slot;
} ara_pass;

/* A pass reads this many entries past the last node of its list of inputs. */
#define ARA_NODES_AHEAD 16

/* A Gilbert-Elliott channel. State 0 is good and 1 bad; probabilities are in units of 2^-32. It
 * erases independently if both states erase alike. */
typedef struct {
    uint64_t erase[2], leave[2], start_bad;
} ara_channel;

/* Erasures are drawn for many trials at once, one in each bit of a lane. In a lane of W 64-bit
 * words, trial t has bit t / W of word t % W. They are drawn for a multiple of so many bits. */
#define ARA_DRAW_BITS 4

/* The same place as a number m, which stands for bit m % 8 of byte m / 8. */
static inline uint32_t ara_bit_of_trial(size_t lane_bytes, uint32_t trial) {
    uint32_t words = (uint32_t)(lane_bytes / 8), bit = trial / words;
#ifdef ARA_BIG_ENDIAN
    bit ^= 56;
#endif
    return 64 * (trial % words) + bit;
}

#define ARA_MAX_LANE_BYTES 64

/* A sweep prefetches the node of the edge that comes so many later. So that many node numbers must
 * lie before its list of nodes, and as many after it. */
#define ARA_SWEEP_AHEAD 32

/* A graph to be peeled for many words at once, each in one bit of a lane. An *entry* is a lane that
 * flags the words in which a value is unknown. With `has_bits`, a lane of its bits follows, and the
 * bit of an unknown value is a guess. */
typedef struct {
    bool has_bits, upper;
    uint32_t bit_count, check_count, parity_count;
    ara_lists nodes; /* Per check: its bit nodes. */
    /* An entry for each v, then one of zeros where the lower accumulator starts, and then one for
     * each parity symbol. */
    uint8_t *variables;
    /* The upper accumulator's input at node j is the entry input[j] of `received`. */
    const uint32_t *input;
    const uint8_t *received;
} ara_sweep;

/* Up to eight rows of the same length, with one bit in each byte. */
typedef struct {
    size_t count, length;
    const uint8_t *bits[8];
    const uint8_t *erased[8]; /* Not zero where the bit is erased, and may be any byte. */
    bool are_boolean;         /* Each byte of `bits` that is not zero counts as 1. */
    /* How far after these rows the next eight probably lie, which are prefetched. */
    uintptr_t bits_ahead, erased_ahead;
} ara_bit_rows;

/* XXH3 reads a long input in lines of 64 bytes, and scrambles its state after each round of 16
 * lines. Its specification calls them stripes and blocks, which mean other things here. */
#define ARA_LINE_BYTES 64
#define ARA_ROUND_LINES 16
#define ARA_SECRET_BYTES 192
#define ARA_HASH_WORDS 8 /* Of the state. */

/* Lines to hash, from the start of a round on. */
typedef struct {
    _Alignas(ARA_CACHE_LINE_BYTES) union {
        uint8_t
            first[ARA_LINE_BYTES]; /* A copy of the first line, which the kernel replaces with */
        uint64_t state[ARA_HASH_WORDS]; /* the state after the last. */
    };
    const uint8_t *rest;
    size_t rest_bytes;
    /* The input ends here, and the last 64 bytes of `rest` are its final line, even if they overlap
     * the line before. Without this, `rest_bytes` is a multiple of 64. */
    bool is_end;
    uint8_t *copy; /* If not NULL, it gets the bytes of `rest`, exactly as they were hashed. */
} ara_lines;

typedef struct ara_kernels {
    const char *name;
    size_t lane_bytes;
    uint32_t product_cost; /* About how many XORs take as long as one GF(256) product. */
    const struct ara_kernels *narrower; /* Serves stripes shorter than a lane. */
    /* `input` has the address of each node's symbol, or NULL for zero. */
    void (*scatter)(const ara_stripe *stripe, const ara_pass *pass, const uint8_t *const *input);
    void (*run)(const ara_stripe *stripe, const uint32_t *program, size_t word_count);
    /* Puts row r into bit r of each byte of `bits`, and its erasures likewise unless `erased` is
     * NULL. Returns whether all that is not erased is 0 or 1. Rows are at least a lane long. */
    bool (*pack)(const ara_bit_rows *rows, uint8_t *bits, uint8_t *erased);
    /* The other way: sets the bytes of each row r below `count` to bit r of those of `packed`. */
    void (*unpack)(const uint8_t *packed, size_t length, size_t count, ara_symbols rows);

    /* The others are NULL in kernels whose lane is shorter than a 64-bit word. */

    /* Transposes a matrix of bytes. Both counts are first rounded up to a multiple of eight, and
     * the columns must then fill a lane. */
    void (*transpose)(const uint8_t *from, size_t from_stride, size_t row_count,
                      size_t column_count, uint8_t *to, size_t to_stride);
    /* Writes a lane of erasure flags for each of `n` symbols, in the lowest `bit_count` bits of
     * each word. That must be a multiple of ARA_DRAW_BITS, from 4 to 64. `stream` has the state of
     * each such trial's random generator. */
    void (*erase)(const ara_channel *channel, const uint64_t *stream, uint32_t bit_count,
                  uint32_t n, uint8_t *erased);
    /* Peels each check in turn, and then the upper accumulator as far as it goes. Afterwards the
     * guesses of neighbouring nodes agree with each input that has arrived. */
    void (*sweep)(const ara_sweep *sweep, bool backwards);
    /* Writes a lane for each check. In a word where a row ends with that check, as its parity
     * symbol is known or it has none, this is what the row's bits add up to. Needs `has_bits`. */
    void (*sum_rows)(const ara_sweep *sweep, uint8_t *sums);
    /* Runs XXH3 over each of `count` inputs, from the same `state`. */
    void (*hash)(const uint8_t *secret, const uint64_t *state, ara_lines *lines, size_t count);
} ara_kernels;

/* The backends that this CPU can run, fastest first; NULL past the last. */
const ara_kernels *ara_backend(size_t index);

/* The widest kernels, from `kernels` down, whose lane fits in `bytes`. `bytes` is at least 1. */
static inline const ara_kernels *ara_kernels_for(const ara_kernels *kernels, size_t bytes) {
    while (kernels->lane_bytes > bytes) kernels = kernels->narrower;
    return kernels;
}

/* The bytes that a slot needs for a stripe of `bytes`. */
static inline size_t ara_slot_bytes(const ara_kernels *kernels, size_t bytes) {
    size_t lane_bytes = ara_kernels_for(kernels, bytes)->lane_bytes;
    return (bytes + lane_bytes - 1) & ~(lane_bytes - 1);
}

#endif
