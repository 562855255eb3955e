/* Solving the blocks of a message from the packets in its inbox. */
#ifndef ARA_ASSEMBLY_H
#define ARA_ASSEMBLY_H

#include "inbox.h"

/* Solves the message and checks it against its id, unless more packets are needed first. After a
 * failure the inbox still has all its packets. */
ara_status ara_try_to_complete(ara_call *call, ara_inbox *inbox);

/* Writes all that the packets of an incomplete message determine into `padded`, and a 1 for each
 * such row into `known`. Both must start as zeros, and are zeros again if the message comes out
 * whole but does not match its id. */
ara_status ara_solve_partly(ara_call *call, ara_inbox *inbox, uint8_t *padded, uint8_t *known);

#endif
