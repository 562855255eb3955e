/* Turns a solution into the steps that carry it out on symbols. */
#ifndef ARA_SUBSTITUTE_H
#define ARA_SUBSTITUTE_H

#include "pass.h"
#include "solve.h"

/* Plans the pass and the steps that leave each unknown in the slot `*place_slot + its place`.
 * Unresolved and free unknowns are taken as zero: the plan's `load` clears their slots, and its
 * `steps` only read them. With `readouts`, the slot `*readout_slot + j` has the known part of v[j].
 */
ara_status ara_write_substitution(ara_arena *scratch, const ara_wiring *wiring,
                                  const ara_system *system, const ara_solution *solution,
                                  bool readouts, ara_plan *plan, uint32_t *place_slot,
                                  uint32_t *readout_slot);

/* Lists the places of the unresolved and the free unknowns. */
ara_status ara_undetermined_places(ara_arena *arena, const ara_system *system,
                                   const ara_solution *solution, const uint32_t **place,
                                   uint32_t *count);

#endif
