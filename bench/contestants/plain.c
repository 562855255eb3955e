/* An encoder and a peeler for bits, written the obvious way, as a baseline. They check nothing, and
 * the peeler has no outer code, so it leaves some bits of many words unknown. */
#include <stdint.h>
#include <string.h>

#define NONE UINT32_MAX

/* List i is item[start[i]] up to item[start[i + 1]]. */
typedef struct {
    const uint32_t *start, *item;
} lists;

/* An ARA code without puncturing. `v` and `w` are room for the bit nodes and the checks. */
typedef struct {
    uint32_t k, bit_count, parity_count, outer_count;
    lists checks_of_node;
    const uint32_t *message_index;
    const uint64_t *outer_mask;
    uint8_t *v, *w;
} ara_code;

static void encode_word(const ara_code *code, const uint8_t *message, uint8_t *word) {
    uint32_t first_outer = code->bit_count - code->outer_count;
    uint8_t *v = code->v, *w = code->w, before = 0;
    uint64_t outer = 0;
    for (uint32_t j = 0; j < code->bit_count; j++) {
        if (j >= first_outer)
            v[j] = outer >> (j - first_outer) & 1;
        else if (code->message_index[j] == NONE)
            v[j] = 0;
        else
            v[j] = before ^ message[code->message_index[j]];
        if (code->outer_count) outer ^= code->outer_mask[j] * v[j];
        word[j] = v[j] ^ before;
        before = v[j];
    }
    lists checks = code->checks_of_node;
    memset(w, 0, code->parity_count);
    for (uint32_t j = 0; j < code->bit_count; j++)
        for (uint32_t e = checks.start[j]; e < checks.start[j + 1]; e++) w[checks.item[e]] ^= v[j];
    uint8_t z = 0;
    for (uint32_t c = 0; c < code->parity_count; c++) word[code->bit_count + c] = z ^= w[c];
}

void encode(const ara_code *code, size_t count, const uint8_t *messages, uint8_t *words) {
    size_t n = code->bit_count + code->parity_count;
    for (size_t i = 0; i < count; i++) encode_word(code, messages + i * code->k, words + i * n);
}

/* A parity-check matrix whose first n columns are sent. The last five arrays are room to work in.
 */
typedef struct {
    uint32_t k, n, row_count, column_count;
    lists columns_of_row, rows_of_column;
    const uint32_t *message_column;
    uint8_t *bit, *is_known, *sum;
    uint32_t *degree, *queue;
} matrix;

static void peel(const matrix *h) {
    lists columns = h->columns_of_row, rows = h->rows_of_column;
    uint32_t head = 0, tail = 0;
    for (uint32_t r = 0; r < h->row_count; r++) {
        uint32_t degree = 0;
        uint8_t sum = 0;
        for (uint32_t e = columns.start[r]; e < columns.start[r + 1]; e++) {
            degree += !h->is_known[columns.item[e]];
            sum ^= h->bit[columns.item[e]];
        }
        h->degree[r] = degree;
        h->sum[r] = sum;
        if (degree == 1) h->queue[tail++] = r;
    }
    while (head < tail) {
        uint32_t r = h->queue[head++];
        if (h->degree[r] != 1) continue;
        const uint32_t *column = columns.item + columns.start[r];
        while (h->is_known[*column]) column++;
        h->bit[*column] = h->sum[r];
        h->is_known[*column] = 1;
        for (uint32_t e = rows.start[*column]; e < rows.start[*column + 1]; e++) {
            h->sum[rows.item[e]] ^= h->bit[*column];
            if (--h->degree[rows.item[e]] == 1) h->queue[tail++] = rows.item[e];
        }
    }
}

void decode(const matrix *h, size_t count, const uint8_t *word, const uint8_t *erased,
            uint8_t *message, uint8_t *unknown) {
    for (; count > 0; count--, word += h->n, erased += h->n, message += h->k, unknown += h->k) {
        for (uint32_t j = 0; j < h->column_count; j++) {
            h->is_known[j] = j < h->n && !erased[j];
            h->bit[j] = j < h->n ? word[j] & h->is_known[j] : 0;
        }
        peel(h);
        for (uint32_t i = 0; i < h->k; i++) {
            message[i] = h->bit[h->message_column[i]];
            unknown[i] = !h->is_known[h->message_column[i]];
        }
    }
}
