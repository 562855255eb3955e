/* A libFuzzer harness: any code, pattern, ids and limit that the input describes make a round trip
 * in which every byte is checked. */
#include "exercise.h"

#define MAX_DEGREE 12
#define MAX_IDS 400

/* The input, followed by as many zeros as are asked for. */
typedef struct {
    const uint8_t *next, *end;
} input;

static uint32_t take_byte(input *in) { return in->next < in->end ? *in->next++ : 0; }

static uint32_t take_below(input *in, uint32_t limit) {
    uint32_t value = take_byte(in);
    for (uint32_t left = (limit - 1) >> 8; left; left >>= 8) value = value << 8 | take_byte(in);
    return value % limit;
}

static trip take_trip(input *in) {
    uint32_t backend = take_below(in, 4);
    while (!ara_backend(backend)) backend--;
    trip t = {.kernels = ara_backend(backend)};
    t.symbol_bytes = 1 + take_below(in, take_byte(in) < 224 ? 9 : 300);
    t.loss_percent = take_below(in, 101);
    t.method = take_below(in, 2) ? ARA_METHOD_PEELING : ARA_METHOD_ML;
    t.max_inactivations = take_below(in, 1000);
    t.seed = take_byte(in);
    return t;
}

/* Returns the count of nodes. */
static uint32_t take_degrees(input *in, uint32_t count[MAX_DEGREE]) {
    uint32_t total = 0;
    for (int d = 0; d < MAX_DEGREE; d++) total += count[d] = take_below(in, 64);
    return total;
}

static ara_status take_graph(input *in, ara_arena *arena, const trip *t, ara_graph *graph) {
    uint32_t bits[MAX_DEGREE], checks[MAX_DEGREE], shape = take_byte(in);
    ara_recipe recipe = {
        .upper = shape & 1,
        .lower = shape & 2,
        .sends_bits = (shape & 7) != 2,
        .bits = {bits, MAX_DEGREE},
        .checks = {checks, MAX_DEGREE},
        .girth = shape >> 4 == 15 ? take_below(in, 12) : 0,
    };
    recipe.pilot_count = take_below(in, 16);
    recipe.outer_count = take_below(in, ARA_MAX_OUTER_COUNT + 2);
    uint32_t bit_count = take_degrees(in, bits), check_count = take_degrees(in, checks);
    recipe.n =
        (recipe.sends_bits ? bit_count + recipe.pilot_count : 0) + (recipe.lower ? check_count : 0);
    recipe.n -= shape & 8 ? take_below(in, recipe.n + 1) : 0;
    recipe.by_class = shape >> 4 == 14 && recipe.sends_bits;
    if (recipe.by_class) recipe.sent_bit_count = take_below(in, recipe.n + 2);
    ARA_TRY(ara_draw_graph(arena, t->kernels, &recipe, t->seed, graph));
    CHECK(ara_graph_check(graph, graph->edges.start[graph->bit_count]) == ARA_OK);
    return ARA_OK;
}

/* Mostly runs of ids, with jumps and repeats; a few are out of range. */
static ara_ids take_ids(input *in, ara_code code, uint32_t id[MAX_IDS]) {
    uint32_t count = take_below(in, MAX_IDS + 1), next = ara_code_k(code);
    uint32_t limit = code.rateless ? 70000 : ara_code_n(code) + 2;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t move = take_byte(in);
        id[i] = next = move == 255 ? take_below(in, limit) : next;
        next += move == 254 ? 0 : 1 + move % 4;
    }
    return (ara_ids){id, count};
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    ara_field_init();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    input in = {data, data + size};
    trip t = take_trip(&in);
    ara_arena arena = {0};
    ara_rateless rateless;
    ara_graph graph;
    ara_code code = {0};
    ara_cauchy cauchy;
    uint32_t kind = take_below(&in, 5);
    if (kind == 4) {
        cauchy.k = 1 + take_below(&in, ARA_CAUCHY_ID_LIMIT);
        cauchy.n = cauchy.k + take_below(&in, ARA_CAUCHY_ID_LIMIT + 1 - cauchy.k);
        code.cauchy = &cauchy;
    } else if (kind % 2) {
        uint32_t k = 1 + take_below(&in, 700), drawn_count = take_below(&in, 1000);
        CHECK(ara_rateless_draw(&arena, k, drawn_count, t.seed, &rateless) == ARA_OK);
        code.rateless = &rateless;
        code.path = (ara_path)take_below(&in, ARA_PATH_DIRECT + 1);
    } else if (take_graph(&in, &arena, &t, &graph) == ARA_OK) {
        code.graph = &graph;
    }
    if (code.rateless || code.graph || code.cauchy) {
        trip_result result;
        uint32_t id[MAX_IDS];
        CHECK(trip_by_word(code, t, &result) == ARA_OK);
        ara_status status = trip_by_ids(code, t, take_ids(&in, code, id), &result);
        CHECK(status == ARA_OK || status == ARA_INVALID);
        size_t word_count = take_below(&in, take_byte(&in) < 240 ? 24 : 530);
        if (code.graph) CHECK(trip_by_bits(code.graph, t, word_count, 1) == ARA_OK);
    }
    ara_arena_free(&arena);
    return 0;
}
