#include "eliminate.h"

#include <string.h>

#define PANEL_COLUMNS 64

/* A program yields this many bytes of each row in one run: a cache line per slot. */
#define MAP_STRIPE_BYTES 64

ara_status ara_bit_matrix_of_program(ara_arena *arena, const ara_kernels *kernels,
                                     const ara_program *program, uint32_t slot_count,
                                     uint32_t first_input, uint32_t row_count,
                                     uint32_t column_count, ara_bit_matrix *matrix) {
    ARA_TRY(ara_program_status(program));
    size_t row_bytes = ara_slot_bytes(kernels, 8 * ara_max(1, ara_ceil_div(column_count, 64)));
    size_t slot_stride = ara_min(row_bytes, MAP_STRIPE_BYTES);
    size_t table_size = column_count > PANEL_COLUMNS ? ara_bit_table_size(row_count) : 0;
    *matrix = (ara_bit_matrix){
        .row_count = row_count,
        .column_count = column_count,
        .row_words = row_bytes / 8,
        .bits = ara_arena_take(arena, row_count + table_size, row_bytes),
    };
    uint64_t *slots = ara_arena_take(arena, slot_count, slot_stride);
    if (!matrix->bits || !slots) return ARA_NO_MEMORY;

    /* A slot holds one bit per column, so the program computes many columns at once. */
    uint64_t *input = slots + first_input * (slot_stride / 8);
    memset(input, 0, column_count * slot_stride);
    for (size_t offset = 0; offset < row_bytes; offset += slot_stride) {
        size_t first = 8 * offset, end = ara_min(first + 8 * slot_stride, column_count);
        for (size_t c = first; c < end; c++)
            input[c * (slot_stride / 8) + (c - first) / 64] = UINT64_C(1) << c % 64;
        ara_stripe stripe = {
            .bytes = ara_min(slot_stride, row_bytes - offset),
            .slots = (uint8_t *)slots,
            .slot_stride = slot_stride,
            .output = {(uint8_t *)matrix->bits + offset, (ptrdiff_t)row_bytes, NULL},
        };
        ara_program_run(program, kernels, &stripe);
        for (size_t c = first; c < end; c++) input[c * (slot_stride / 8) + (c - first) / 64] = 0;
    }
    return ARA_OK;
}

/* A row's bits in one panel, or a sum of such rows: `mix` says of which pivot rows. */
typedef struct {
    uint64_t word, mix;
} panel_row;

static void add_row_if(uint64_t condition, panel_row *sum, panel_row term) {
    sum->word ^= term.word & (0 - condition);
    sum->mix ^= term.mix & (0 - condition);
}

/* Finds the pivots of a panel. It takes the unused rows in order, and reduces each by the pivots so
 * far; if anything is left, the row becomes the pivot of its lowest column. Returns a bit for each
 * column that has a pivot. For such a column, `pivot` has its row, and `reduced` the sum of pivot
 * rows that is zero in the other pivot columns. Here the bits of a mix stand for columns. */
static uint64_t find_pivots(uint32_t row_count, const bool *used, const uint64_t *word,
                            uint32_t width, uint32_t *pivot, panel_row *reduced) {
    uint64_t found = 0, all = UINT64_MAX >> (PANEL_COLUMNS - width);
    for (uint32_t r = 0; r < row_count && found != all; r++) {
        if (used[r]) continue;
        panel_row row = {word[r], 0};
        for (uint64_t rest = row.word & found; rest; rest &= rest - 1)
            add_row_if(1, &row, reduced[ara_lowest_bit(rest)]);
        if (!row.word) continue;
        uint32_t bit = ara_lowest_bit(row.word);
        row.mix |= UINT64_C(1) << bit;
        for (uint32_t other = 0; other < width; other++)
            add_row_if(reduced[other].word >> bit & 1, &reduced[other], row);
        reduced[bit] = row;
        pivot[bit] = r;
        found |= UINT64_C(1) << bit;
    }
    return found;
}

/* Eliminates within one panel, whose bits are in `word`. It finds the pivots and `mix`. */
static void eliminate_panel(ara_bit_matrix *matrix, uint32_t first_column, bool *used,
                            uint64_t *restrict word, uint64_t *restrict mix) {
    uint32_t width = (uint32_t)ara_min(PANEL_COLUMNS, matrix->column_count - first_column);
    uint32_t pivot[PANEL_COLUMNS], first_rank = matrix->rank;
    panel_row reduced[PANEL_COLUMNS] = {{0, 0}};
    uint64_t found = find_pivots(matrix->row_count, used, word, width, pivot, reduced);
    /* From here on, bit i of a mix stands for the i-th pivot, and no longer for column i. */
    for (uint32_t bit = width; bit-- > 0;) {
        uint64_t below = (UINT64_C(1) << bit) - 1;
        for (uint32_t i = 0; !(found >> bit & 1) && i < width; i++)
            reduced[i].mix = (reduced[i].mix & below) | (reduced[i].mix >> 1 & ~below);
    }

    /* Add to each row the pivots of the columns in which it has a 1. A table serves four columns at
     * a time. */
    panel_row table[PANEL_COLUMNS / 4][16];
    uint32_t table_count = (width + 3) / 4;
    for (uint32_t t = 0; t < table_count; t++) {
        table[t][0] = (panel_row){0, 0};
        for (uint32_t m = 1; m < 16; m++) {
            table[t][m] = table[t][m & (m - 1)];
            add_row_if(1, &table[t][m], reduced[4 * t + ara_lowest_bit(m)]);
        }
    }
    for (uint32_t r = 0; r < matrix->row_count; r++) {
        panel_row row = {word[r], 0};
        for (uint32_t t = 0; t < table_count; t++)
            add_row_if(1, &row, table[t][word[r] >> 4 * t & 15]);
        word[r] = row.word;
        mix[r] = row.mix;
    }

    for (uint32_t bit = 0; bit < width; bit++) {
        if (!(found >> bit & 1)) {
            matrix->open_column[matrix->open_count++] = first_column + bit;
            continue;
        }
        word[pivot[bit]] = reduced[bit].word;
        mix[pivot[bit]] = reduced[bit].mix ^ UINT64_C(1) << (matrix->rank - first_rank);
        used[pivot[bit]] = true;
        matrix->pivot_row[matrix->rank] = pivot[bit];
        matrix->pivot_column[matrix->rank++] = first_column + bit;
    }
}

/* Applies a panel's product to the matrix. Its pivot rows are zero to the left of the panel, so the
 * work can start at any lane before it. */
static ara_status apply_panel(const ara_kernels *kernels, const ara_bit_matrix *matrix,
                              size_t panel, const ara_bit_product *product, ara_program *program) {
    size_t row_bytes = 8 * matrix->row_words;
    size_t offset = 8 * panel & ~(ara_kernels_for(kernels, row_bytes)->lane_bytes - 1);
    ara_stripe stripe = {
        .bytes = row_bytes - offset,
        .slots = (uint8_t *)matrix->bits + offset,
        .slot_stride = row_bytes,
    };
    ara_program_bit_product(program, product);
    return ara_program_flush(program, kernels, &stripe);
}

ara_status ara_eliminate(ara_arena *arena, const ara_kernels *kernels, ara_bit_matrix *matrix) {
    uint32_t row_count = matrix->row_count;
    size_t panel_count = ara_ceil_div(matrix->column_count, PANEL_COLUMNS);
    matrix->pivot_row = ARA_NEW(arena, uint32_t, matrix->column_count);
    matrix->pivot_column = ARA_NEW(arena, uint32_t, matrix->column_count);
    matrix->open_column = ARA_NEW(arena, uint32_t, matrix->column_count);
    matrix->mix = ara_arena_fill(arena, row_count, panel_count * sizeof(uint64_t), 0);
    uint64_t *word = ARA_NEW(arena, uint64_t, row_count);
    uint32_t *every_row = ARA_NEW(arena, uint32_t, row_count);
    bool *used = ARA_ZEROS(arena, bool, row_count);
    if (!matrix->pivot_row || !matrix->pivot_column || !matrix->open_column || !matrix->mix ||
        !word || !every_row || !used)
        return ARA_NO_MEMORY;
    for (uint32_t r = 0; r < row_count; r++) every_row[r] = r;

    ara_program program = {0};
    ara_status status = ARA_OK;
    for (size_t panel = 0; panel < panel_count && status == ARA_OK; panel++) {
        uint64_t *column = matrix->bits + panel, *mix = matrix->mix + panel * row_count;
        uint32_t first_rank = matrix->rank;
        for (uint32_t r = 0; r < row_count; r++) word[r] = column[r * matrix->row_words];
        eliminate_panel(matrix, (uint32_t)(panel * PANEL_COLUMNS), used, word, mix);
        if (panel + 1 == panel_count) {
            for (uint32_t r = 0; r < row_count; r++) column[r * matrix->row_words] = word[r];
        } else {
            ara_bit_product product = {
                .source_count = matrix->rank - first_rank,
                .source = matrix->pivot_row + first_rank,
                .target_count = row_count,
                .target = every_row,
                .mask = mix,
                .table_slot = row_count,
            };
            status = apply_panel(kernels, matrix, panel, &product, &program);
        }
    }
    ara_program_free(&program);
    return status;
}

/* Starts a product whose targets are the slots of the pivot columns; returns its masks to fill. */
static uint64_t *product_on_pivots(ara_arena *arena, const ara_bit_matrix *matrix,
                                   uint32_t first_slot, uint32_t table_slot,
                                   ara_bit_product *product) {
    uint32_t *target = ARA_NEW(arena, uint32_t, matrix->rank);
    uint64_t *mask = ARA_NEW(arena, uint64_t, matrix->rank);
    if (!target || !mask) return NULL;
    for (uint32_t i = 0; i < matrix->rank; i++) target[i] = first_slot + matrix->pivot_column[i];
    *product = (ara_bit_product){0, matrix->rank, NULL, target, mask, table_slot};
    return mask;
}

ara_status ara_write_elimination(ara_arena *arena, const ara_bit_matrix *matrix,
                                 uint32_t first_slot, uint32_t table_slot, ara_program *program) {
    ara_bit_product product;
    uint64_t *mask = product_on_pivots(arena, matrix, first_slot, table_slot, &product);
    if (!mask) return ARA_NO_MEMORY;
    for (uint32_t first = 0, end = 0; first < matrix->rank; first = end) {
        size_t panel = matrix->pivot_column[first] / PANEL_COLUMNS;
        while (end < matrix->rank && matrix->pivot_column[end] / PANEL_COLUMNS == panel) end++;
        const uint64_t *mix = matrix->mix + panel * matrix->row_count;
        for (uint32_t i = 0; i < matrix->rank; i++) mask[i] = mix[matrix->pivot_row[i]];
        product.source = product.target + first;
        product.source_count = end - first;
        ara_program_bit_product(program, &product);
    }
    return ARA_OK;
}

ara_status ara_write_open_terms(ara_arena *arena, const ara_bit_matrix *matrix, uint32_t first_slot,
                                uint32_t table_slot, ara_program *program) {
    ara_bit_product product;
    uint64_t *mask = product_on_pivots(arena, matrix, first_slot, table_slot, &product);
    if (!mask) return ARA_NO_MEMORY;
    uint32_t source[PANEL_COLUMNS];
    product.source = source;
    for (uint32_t first = 0; matrix->rank && first < matrix->open_count; first += PANEL_COLUMNS) {
        const uint32_t *open = matrix->open_column + first;
        product.source_count = (uint32_t)ara_min(PANEL_COLUMNS, matrix->open_count - first);
        for (uint32_t f = 0; f < product.source_count; f++) source[f] = first_slot + open[f];
        for (uint32_t i = 0; i < matrix->rank; i++) {
            mask[i] = 0;
            for (uint32_t f = 0; f < product.source_count; f++)
                mask[i] |= (uint64_t)ara_matrix_bit(matrix, matrix->pivot_row[i], open[f]) << f;
        }
        ara_program_bit_product(program, &product);
    }
    return ARA_OK;
}
