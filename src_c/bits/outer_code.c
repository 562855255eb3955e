#include "outer_code.h"

/* The errors of these sections add up to `sum`. */
typedef struct {
    uint64_t sections;
    uint8_t sum;
} equation;

/* Equations in reduced echelon form: that of a pivot section has no other pivot. */
typedef struct {
    uint64_t all, pivots;
    equation of_pivot[ARA_FEW_SECTIONS];
} echelon;

static uint64_t bit(uint32_t section) { return UINT64_C(1) << section; }
static uint64_t without_lowest(uint64_t bits) { return bits & (bits - 1); }

static void add_to(equation *sum, equation term) {
    sum->sections ^= term.sections;
    sum->sum ^= term.sum;
}

static void add_equation(echelon *known, equation next) {
    for (uint64_t rest = next.sections & known->pivots; rest; rest = without_lowest(rest))
        add_to(&next, known->of_pivot[ara_lowest_bit(rest)]);
    if (!next.sections) return;
    uint32_t pivot = ara_lowest_bit(next.sections);
    for (uint64_t rest = known->pivots; rest; rest = without_lowest(rest)) {
        equation *other = &known->of_pivot[ara_lowest_bit(rest)];
        if (other->sections & bit(pivot)) add_to(other, next);
    }
    known->of_pivot[pivot] = next;
    known->pivots |= bit(pivot);
}

/* Adds each row in which at most `most` of the `counted` sections are. */
static void add_rows(echelon *known, const ara_remainder *r, const uint64_t *row_sections,
                     uint64_t counted, uint32_t most) {
    for (uint32_t row = 0; row < r->row_count && known->pivots != known->all; row++) {
        uint32_t degree = ara_count_bits(row_sections[row] & counted);
        if (degree && degree <= most)
            add_equation(known, (equation){row_sections[row], r->row_sum[row]});
    }
}

static void add_outer_equations(echelon *known, const ara_remainder *r) {
    uint64_t mask[ARA_FEW_SECTIONS];
    for (uint32_t s = 0; s < r->section_count; s++)
        mask[s] = ara_outer_mask_of(r->graph, r->section[s]);
    for (uint32_t h = 0; h < r->graph->outer_count && known->pivots != known->all; h++) {
        equation next = {0, r->outer_sum[h]};
        for (uint32_t s = 0; s < r->section_count; s++) next.sections |= (mask[s] >> h & 1) << s;
        add_equation(known, next);
    }
}

/* Peeling may get further here, since two edges between the same section and row have cancelled.
 * The paper then uses the rows of degree 2, and tries the outer code if it has enough equations. */
static void solve_as_the_paper_does(echelon *known, const ara_remainder *r,
                                    const uint64_t *row_sections) {
    uint64_t peeled;
    do {
        peeled = known->pivots;
        add_rows(known, r, row_sections, ~peeled, 1);
    } while (known->pivots != peeled);
    add_rows(known, r, row_sections, ~peeled, 2);
    if (ara_count_bits(known->all ^ known->pivots) <= r->graph->outer_count)
        add_outer_equations(known, r);
    else
        known->pivots = peeled;
}

ara_status ara_solve_few_sections(const ara_remainder *r, ara_options options,
                                  ara_section_error *error) {
    uint64_t *row_sections = ARA_ZEROS(r->arena, uint64_t, r->row_count);
    if (!row_sections) return ARA_NO_MEMORY;
    echelon known;
    known.all = known.pivots = 0;
    for (uint32_t s = 0; s < r->section_count; s++) {
        for (uint32_t e = r->rows.start[s]; e < r->rows.start[s + 1]; e++)
            row_sections[r->rows.item[e]] ^= bit(s);
        known.all |= bit(s);
        known.pivots |= ara_is_empty(r->section[s]) ? bit(s) : 0;
        known.of_pivot[s] = (equation){bit(s), 0};
    }

    if (options.method == ARA_METHOD_PEELING) {
        solve_as_the_paper_does(&known, r, row_sections);
    } else {
        add_rows(&known, r, row_sections, known.all, ARA_FEW_SECTIONS);
        add_outer_equations(&known, r);
    }
    for (uint32_t s = 0; s < r->section_count; s++) {
        equation own = known.pivots & bit(s) ? known.of_pivot[s] : (equation){0, 0};
        error[s] = (ara_section_error){own.sections ^ bit(s), own.sum};
    }
    return ARA_OK;
}

ara_status ara_peeling_is_hopeless(const ara_remainder *r, bool *is_hopeless) {
    /* Per row: its degree, and the section that has just reached it for an odd time. */
    uint32_t *degree = ARA_ZEROS(r->arena, uint32_t, r->row_count);
    uint32_t *odd_section = ARA_NONES(r->arena, r->row_count);
    if (!degree || !odd_section) return ARA_NO_MEMORY;
    uint32_t unknown_count = 0, single_count = 0, pair_count = 0;
    for (uint32_t s = 0; s < r->section_count; s++) {
        unknown_count += !ara_is_empty(r->section[s]);
        for (uint32_t e = r->rows.start[s], end = r->rows.start[s + 1]; e < end; e++) {
            uint32_t row = r->rows.item[e];
            bool cancels = odd_section[row] == s;
            degree[row] += cancels ? UINT32_MAX : 1;
            odd_section[row] = cancels ? ARA_NONE : s;
        }
    }
    for (uint32_t row = 0; row < r->row_count; row++) {
        single_count += degree[row] == 1;
        pair_count += degree[row] == 2;
    }
    *is_hopeless = !single_count && unknown_count > pair_count + r->graph->outer_count;
    return ARA_OK;
}
