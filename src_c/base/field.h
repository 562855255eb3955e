/* GF(256) with polynomial 0x11d. The element 2 generates it. */
#ifndef ARA_FIELD_H
#define ARA_FIELD_H

#include "base.h"

#define ARA_FIELD_REDUCTION 0x1d /* XOR this in when doubling a byte overflows. */

typedef struct {
    _Alignas(ARA_CACHE_LINE_BYTES)
        uint8_t nibble[256][2][16]; /* [c][half][x] is c * (x << 4 * half), for byte shuffles. */
    uint64_t affine[256];           /* Multiplication by c as the bit matrix that GFNI takes. */
    uint8_t exp[255], inverse[256];
    uint8_t log[256];       /* The inverse of `exp`, and 0 for zero. */
    uint8_t cauchy[16][16]; /* [h][b] is ara_field_cauchy(h, 16 + b), for the outer code. */
} ara_field_tables;

/* Written by ara_field_init, before any other use of the library, and constant from then on. */
extern ara_field_tables ara_field;
void ara_field_init(void);

static inline uint8_t ara_field_twice(uint8_t a) {
    return (uint8_t)(a << 1 ^ (a >> 7) * ARA_FIELD_REDUCTION);
}

static inline uint8_t ara_field_mul(uint8_t a, uint8_t b) {
    return ara_field.nibble[a][0][b & 15] ^ ara_field.nibble[a][1][b >> 4];
}

/* 2 to the power `n`. */
static inline uint8_t ara_field_exp(uint32_t n) { return ara_field.exp[n % 255]; }

/* `a` must not be zero. */
static inline uint8_t ara_field_inverse(uint8_t a) { return ara_field.inverse[a]; }

/* An entry of the Cauchy matrix. `row` and `column` must differ, and be below 256. */
static inline uint8_t ara_field_cauchy(uint32_t row, uint32_t column) {
    return ara_field_inverse((uint8_t)(row ^ column));
}

#endif
