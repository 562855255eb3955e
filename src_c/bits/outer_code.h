/* The last step of the paper's section 7.2, for the few unknowns that peeling usually leaves: the
 * leftover rows and the outer code, solved by Gaussian elimination. */
#ifndef ARA_OUTER_CODE_H
#define ARA_OUTER_CODE_H

#include "remainder.h"
#include "solver/decode.h"

/* An equation is one 64-bit integer, with a bit for each section. */
#define ARA_FEW_SECTIONS 64

/* The error of a section is `value`, plus those of the sections in `free`. Nothing fixes these. */
typedef struct {
    uint64_t free;
    uint8_t value;
} ara_section_error;

/* Writes an error for each section. They may be no more than ARA_FEW_SECTIONS, and no more than
 * `options.max_inactivations`. */
ara_status ara_solve_few_sections(const ara_remainder *remainder, ara_options options,
                                  ara_section_error *error);

/* A quick test for a remainder of any size. It sets `*is_hopeless` only if the paper's decoder can
 * find nothing in it: no row has degree 1, and those of degree 2 leave the outer code too much. */
ara_status ara_peeling_is_hopeless(const ara_remainder *remainder, bool *is_hopeless);

#endif
