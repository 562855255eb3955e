/* Times ISA-L from C, for contestants.py. An encode has its tables ready. A decode inverts a matrix
 * and makes its tables, as it must for a new erasure pattern. */
#define _POSIX_C_SOURCE 199309L
#include <isa-l/erasure_code.h>
#include <string.h>
#include <time.h>

#define MAX_N 256

static unsigned char generator[MAX_N * MAX_N], received[MAX_N * MAX_N], inverse[MAX_N * MAX_N];
static _Alignas(64) unsigned char tables[32 * MAX_N * MAX_N / 4];
static unsigned char *input[MAX_N], *output[MAX_N];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double time_encode(int k, int bytes, unsigned char *message, int count, unsigned char *repair) {
    gf_gen_cauchy1_matrix(generator, k + count, k);
    ec_init_tables(k, count, generator + k * k, tables);
    for (int j = 0; j < k; j++) input[j] = message + j * bytes;
    for (int i = 0; i < count; i++) output[i] = repair + i * bytes;
    double start = now();
    ec_encode_data(bytes, k, count, tables, input, output);
    return now() - start;
}

/* Each of the `count` repair symbols takes the place of one erased symbol. */
double time_decode(int k, int bytes, unsigned char *message, int count, unsigned char *repair,
                   const unsigned char *erased, const unsigned char *id) {
    gf_gen_cauchy1_matrix(generator, id[count - 1] + 1, k);
    double start = now();
    int lost[MAX_N];
    for (int j = 0, i = 0; j < k; j++) {
        memcpy(received + j * k, generator + (erased[j] ? id[i] : j) * k, (size_t)k);
        input[j] = erased[j] ? repair + i * bytes : message + j * bytes;
        if (erased[j]) lost[i++] = j;
    }
    gf_invert_matrix(received, inverse, k);
    for (int i = 0; i < count; i++) {
        memcpy(received + i * k, inverse + lost[i] * k, (size_t)k);
        output[i] = message + lost[i] * bytes;
    }
    ec_init_tables(k, count, received, tables);
    ec_encode_data(bytes, k, count, tables, input, output);
    return now() - start;
}
