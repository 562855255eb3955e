/* Advice to the system about large memory, whose page faults cost more than filling it. It changes
 * no content, and does nothing where the system does not take it. */
#ifndef ARA_PAGES_H
#define ARA_PAGES_H

#include "base.h"

#define ARA_HUGE_PAGE_BYTES ((size_t)2 << 20)
#define ARA_LEAST_PREPARED_BYTES (128 << 10) /* Below this, malloc seldom gives fresh pages. */

/* Huge pages are asked for unless this is called, which must be before any other function. */
void ara_forgo_huge_pages(void);

/* Asks for the huge pages that fit into a range. They spare page faults and TLB misses. */
void ara_ask_for_huge_pages(uint8_t *start, size_t bytes);

/* For a range that is about to be written whole: asks for huge pages, and maps the small pages at
 * its two ends at once, which is quicker than a fault for each. */
void ara_prepare_pages(uint8_t *start, size_t bytes);

#endif
