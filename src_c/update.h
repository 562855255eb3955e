/* Repair symbols that follow a change of some source symbols.
 *
 * Every code is linear. So the repair symbols change by the repair symbols of the change itself,
 * which is a message that is zero in all other rows. */
#ifndef ARA_UPDATE_H
#define ARA_UPDATE_H

#include "base/call.h"
#include "codec.h"

typedef struct {
    ara_ids rows;        /* The source symbols that have changed, each named once. */
    ara_symbols symbols; /* For each of those, its old content XOR its new. */
    size_t symbol_bytes;
} ara_change;

/* Brings one repair symbol for each of `ids` up to date, in place. `plan` is that of
 * ara_plan_repair for these ids; the Cauchy code needs none. After a failure or an interrupt no
 * symbol has been written. */
ara_status ara_update(ara_call *call, ara_code code, const ara_plan *plan, ara_ids ids,
                      const ara_change *change, ara_symbols repair);

#endif
