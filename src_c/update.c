#include "update.h"

#include "plan/stripes.h"

/* A plan takes about so many products for each source symbol, whatever has changed. */
#define PLAN_PRODUCTS 8

/* A program that adds products of the input symbols to the output symbols. */
typedef struct {
    ara_program program;
    ara_symbols input, output;
    size_t symbol_bytes, part_bytes;
} addition;

/* Kernels let their last lane overlap the one before, which here would add some bytes twice. So
 * each gets whole lanes, and what is left goes to a narrower one. */
static void add_range(const ara_kernels *kernels, const addition *a, size_t start, size_t stop) {
    ara_stripe stripe = {.offset = start, .input = {a->input}, .output = a->output};
    for (; stripe.offset < stop; stripe.offset += stripe.bytes) {
        kernels = ara_kernels_for(kernels, stop - stripe.offset);
        stripe.bytes = (stop - stripe.offset) & ~(kernels->lane_bytes - 1);
        kernels->run(&stripe, a->program.word, a->program.word_count);
    }
}

/* It announces no work, so that nothing can stop it halfway. */
static ara_status add_part(ara_call *call, void *work, size_t part) {
    const addition *a = work;
    size_t start = part * a->part_bytes, stop = ara_min(a->symbol_bytes, start + a->part_bytes);
    size_t to_line = (0 - (uintptr_t)ara_symbol_at(&a->output, 0) - start) % ARA_CACHE_LINE_BYTES;
    size_t aligned = stop - start > 32 * ARA_CACHE_LINE_BYTES ? start + to_line : start;
    add_range(call->kernels, a, start, aligned);
    add_range(call->kernels, a, aligned, stop);
    return ARA_OK;
}

static ara_status run_addition(ara_call *call, addition *a) {
    uint64_t work_bytes = a->program.word_count / 2 * (uint64_t)a->symbol_bytes;
    ARA_TRY(ara_program_status(&a->program));
    a->part_bytes = (size_t)ara_part_size(call, a->symbol_bytes, work_bytes);
    return ara_share(call, add_part, a, (size_t)ara_parts_for(a->symbol_bytes, a->part_bytes),
                     work_bytes);
}

/* Adds to each of `count` outputs the product of its row of `matrix` with `width` inputs. */
static ara_status write_product(ara_arena *arena, const uint8_t *matrix, uint32_t count,
                                uint32_t width, ara_program *program) {
    uint32_t *target = ARA_NEW(arena, uint32_t, count), *term = ARA_NEW(arena, uint32_t, width);
    const uint8_t **row = ARA_NEW(arena, const uint8_t *, count);
    if (!target || !term || !row) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < width; j++) term[j] = j;
    for (uint32_t i = 0; i < count; i++) {
        target[i] = ARA_OUTPUT | i;
        row[i] = matrix + (size_t)i * width;
    }
    uint32_t flags = ARA_PRODUCT_LOADS | ARA_PRODUCT_ADDS;
    ara_program_product(program, &(ara_product){flags, count, width, target, term, row, 1});
    return ARA_OK;
}

/* Adds each of `count` inputs to the output in the same place. */
static void write_sums(uint32_t count, ara_program *program) {
    const uint8_t one = 1, *row = &one;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t flags = ARA_PRODUCT_LOADS | ARA_PRODUCT_ADDS, target = ARA_OUTPUT | i;
        ara_program_product(program, &(ara_product){flags, 1, 1, &target, &i, &row, 1});
    }
}

/* Writes the repair symbols of a change, end to end. */
static ara_status encode_change(ara_call *call, ara_arena *arena, uint32_t k, const ara_plan *plan,
                                const ara_change *change, uint8_t *repair) {
    uint8_t **row = ARA_NEW(arena, uint8_t *, k);
    uint8_t *zeros = ARA_ZEROS(arena, uint8_t, change->symbol_bytes);
    if (!row || !zeros) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < k; j++) row[j] = zeros;
    for (uint32_t i = 0; i < change->rows.count; i++)
        row[change->rows.id[i]] = ara_symbol_at(&change->symbols, i);
    ara_symbols message = ara_at_addresses(row),
                output = ara_end_to_end(repair, change->symbol_bytes);
    return ara_run_in_stripes(call, plan, message, message, output, change->symbol_bytes);
}

/* Finds the factor of each changed row in each repair symbol. For any code, those are the repair
 * symbols of a change in which row i is all zeros but for a 1 in byte i. */
static ara_status find_factors(ara_call *call, ara_arena *arena, ara_code code,
                               const ara_plan *plan, ara_ids ids, ara_ids rows, uint8_t *matrix) {
    if (code.cauchy) {
        for (uint32_t i = 0; i < ids.count; i++)
            for (uint32_t j = 0; j < rows.count; j++)
                *matrix++ = ara_field_cauchy(ids.id[i], rows.id[j]);
        return ARA_OK;
    }
    uint8_t *zeros = ARA_ZEROS(arena, uint8_t, 2 * (size_t)rows.count);
    if (!zeros) return ARA_NO_MEMORY;
    zeros[rows.count] = 1;
    ara_change identity = {rows, {zeros + rows.count, -1, NULL}, rows.count};
    return encode_change(call, arena, ara_code_k(code), plan, &identity, matrix);
}

static ara_status update(ara_call *call, ara_arena *arena, ara_code code, const ara_plan *plan,
                         ara_ids ids, const ara_change *change, addition *a) {
    uint32_t k = ara_code_k(code), width = change->rows.count;
    bool by_matrix = code.cauchy || (width < change->symbol_bytes &&
                                     (uint64_t)width * ids.count <= PLAN_PRODUCTS * (uint64_t)k);
    uint8_t *rows = ara_arena_take(arena, ids.count, by_matrix ? width : change->symbol_bytes);
    if (!rows) return ARA_NO_MEMORY;
    if (by_matrix) {
        ARA_TRY(find_factors(call, arena, code, plan, ids, change->rows, rows));
        ARA_TRY(write_product(arena, rows, ids.count, width, &a->program));
        a->input = change->symbols;
    } else {
        ARA_TRY(encode_change(call, arena, k, plan, change, rows));
        write_sums(ids.count, &a->program);
        a->input = ara_end_to_end(rows, change->symbol_bytes);
    }
    return run_addition(call, a);
}

ara_status ara_update(ara_call *call, ara_code code, const ara_plan *plan, ara_ids ids,
                      const ara_change *change, ara_symbols repair) {
    if (!ids.count || !change->rows.count) return ARA_OK;
    ara_arena arena = {0};
    addition a = {.output = repair, .symbol_bytes = change->symbol_bytes};
    ara_status status = update(call, &arena, code, plan, ids, change, &a);
    ara_program_free(&a.program);
    ara_arena_free(&arena);
    return status;
}
