#include "decode.h"

#include <string.h>

#include "base/random.h"
#include "substitute.h"

/* An output is the sum of up to two unknowns and the known parts of up to two nodes. */
typedef struct {
    uint32_t row;
    uint32_t unknown[2], node[2]; /* ARA_NONE where there is none. */
} output;

typedef struct {
    const output *item;
    uint32_t count;
} outputs;

static uint32_t list_absent(const ara_wiring *wiring, const ara_system *system, output *item) {
    uint32_t count = 0;
    for (uint32_t s = 0; s < system->section_count; s++) {
        uint32_t row = wiring->output[system->node[s]];
        uint32_t before = wiring->accumulate && s ? s - 1 : ARA_NONE;
        item[count] = (output){row, {s, before}, {ARA_NONE, ARA_NONE}};
        count += row != ARA_NONE;
    }
    return count;
}

/* Lists v[j], or v[j] + v[j - 1], for each node that has an output row. */
static uint32_t list_nodes(const ara_wiring *wiring, output *item) {
    uint32_t count = 0, section_count = 0, unknown = ARA_NONE;
    for (uint32_t j = 0; j < wiring->bit_count; j++) {
        output next = {wiring->output[j], {ARA_NONE, ARA_NONE}, {j, ARA_NONE}};
        if (wiring->want == ARA_WANT_DIFFERENCES && j) {
            next.unknown[1] = unknown;
            next.node[1] = j - 1;
        }
        if (wiring->symbol[j] == ARA_NONE)
            unknown = section_count++;
        else if (!wiring->accumulate)
            unknown = ARA_NONE;
        next.unknown[0] = unknown;
        if (next.row != ARA_NONE) item[count++] = next;
    }
    return count;
}

static ara_status list_outputs(ara_arena *scratch, const ara_wiring *wiring,
                               const ara_system *system, outputs *wanted) {
    bool absent_only = wiring->want == ARA_WANT_ABSENT;
    output *item =
        ARA_NEW(scratch, output, absent_only ? system->section_count : wiring->bit_count);
    if (!item) return ARA_NO_MEMORY;
    wanted->count = absent_only ? list_absent(wiring, system, item) : list_nodes(wiring, item);
    wanted->item = item;
    return ARA_OK;
}

static void write_outputs(outputs wanted, const uint32_t *place, uint32_t place_slot,
                          uint32_t readout_slot, ara_program *store) {
    for (const output *out = wanted.item; out < wanted.item + wanted.count; out++) {
        ara_step(store, ARA_STEP_SUM, ARA_OUTPUT | out->row);
        for (int i = 0; i < 2; i++) {
            if (out->unknown[i] != ARA_NONE) ara_term(store, place_slot + place[out->unknown[i]]);
            if (out->node[i] != ARA_NONE) ara_term(store, readout_slot + out->node[i]);
        }
    }
}

/* The value of an unknown in a probe. */
typedef struct {
    uint64_t bits[2];
} probe_value;

/* Runs the steps on the all-zero word, with random values for the undetermined unknowns. An output
 * that depends on any of them comes out uniformly random, so it passes for known with probability
 * 2^-128. Sets `*value` to an array by place. */
static ara_status probe(ara_arena *scratch, const ara_kernels *kernels, const ara_system *system,
                        const ara_solution *solution, const ara_plan *plan, uint32_t place_slot,
                        const probe_value **value) {
    const uint32_t *place;
    uint32_t count;
    ARA_TRY(ara_undetermined_places(scratch, system, solution, &place, &count));
    probe_value *slots = ARA_ZEROS(scratch, probe_value, plan->slot_count);
    if (!slots) return ARA_NO_MEMORY;
    ara_random stream = ara_random_open(system->unknown_count, count);
    for (uint32_t i = 0; i < count; i++)
        for (int half = 0; half < 2; half++)
            slots[place_slot + place[i]].bits[half] = ara_random_next(&stream);
    ara_stripe stripe = {
        .bytes = sizeof *slots, .slots = (uint8_t *)slots, .slot_stride = sizeof *slots};
    ara_program_run(&plan->steps, kernels, &stripe);
    *value = slots + place_slot;
    return ARA_OK;
}

/* Without dense unknowns no test run is needed: an output is missing exactly if it contains an
 * unresolved unknown. */
static ara_status find_missing(outputs wanted, const ara_solution *solution,
                               const probe_value *value, ara_plan *plan) {
    uint32_t *missing = ARA_NEW(&plan->arena, uint32_t, wanted.count), count = 0;
    if (!missing) return ARA_NO_MEMORY;
    for (const output *out = wanted.item; out < wanted.item + wanted.count; out++) {
        uint64_t low = 0, high = 0;
        for (int i = 0; i < 2; i++) {
            if (out->unknown[i] == ARA_NONE) continue;
            uint32_t place = solution->triangle.place[out->unknown[i]];
            if (value) {
                low ^= value[place].bits[0];
                high ^= value[place].bits[1];
            } else {
                low |= place >= solution->peeling.pivot_count;
            }
        }
        missing[count] = out->row;
        count += (low | high) != 0;
    }
    plan->missing = missing;
    plan->missing_count = count;
    return ARA_OK;
}

static void note_effort(const ara_system *system, const ara_solution *solution, ara_method method,
                        ara_plan *plan) {
    const ara_peeling *peeling = &solution->peeling;
    plan->inactivations = peeling->dense_count - (system->unknown_count - system->section_count);
    plan->limit_reached = peeling->stalled && method == ARA_METHOD_ML;
    plan->peeled_edge_count = system->columns.start[system->section_count];
}

ara_status ara_write_decoder(ara_arena *scratch, const ara_kernels *kernels,
                             const ara_wiring *wiring, ara_options options, ara_plan *plan) {
    uint64_t edge_count = wiring->targets.start[wiring->bit_count];
    uint64_t node_count = (uint64_t)wiring->bit_count + wiring->row_count;
    ARA_TRY(ara_arena_expect(scratch, 12 * edge_count + 64 * node_count)); /* Seldom exceeded. */
    ara_system system;
    ARA_TRY(ara_reduce(scratch, wiring, &system));
    bool too_few_equations = system.unknown_count > system.row_count + wiring->outer.count;
    if (too_few_equations && options.goal == ARA_GOAL_VERDICT) return ARA_OK;
    plan->complete = !system.section_count && wiring->want == ARA_WANT_ABSENT;
    if (plan->complete) return ARA_OK;

    ara_solution solution;
    ARA_TRY(ara_solve(scratch, kernels, wiring, &system, options.method, options.max_inactivations,
                      &solution));
    note_effort(&system, &solution, options.method, plan);
    plan->complete = ara_solves_all(&solution);
    if (plan->complete && options.goal != ARA_GOAL_SYMBOLS) return ARA_OK;

    outputs wanted;
    ARA_TRY(list_outputs(scratch, wiring, &system, &wanted));
    bool needs_probe = !plan->complete && solution.peeling.dense_count;
    uint32_t place_slot = 0, readout_slot = 0;
    if (needs_probe || options.goal == ARA_GOAL_SYMBOLS)
        ARA_TRY(ara_write_substitution(scratch, wiring, &system, &solution,
                                       wiring->want != ARA_WANT_ABSENT, plan, &place_slot,
                                       &readout_slot));
    if (!plan->complete) {
        const probe_value *value = NULL;
        if (needs_probe)
            ARA_TRY(probe(scratch, kernels, &system, &solution, plan, place_slot, &value));
        ARA_TRY(find_missing(wanted, &solution, value, plan));
        plan->complete = !plan->missing_count; /* No output may need what is undetermined. */
    }
    if (options.goal == ARA_GOAL_SYMBOLS)
        write_outputs(wanted, solution.triangle.place, place_slot, readout_slot, &plan->store);
    return ara_program_status(&plan->store);
}
