#include "field.h"

ara_field_tables ara_field;

/* Multiplication by c is linear over GF(2): both tables follow from c * 2^bit. */
static void add_factor(uint8_t c) {
    uint64_t affine = 0;
    uint8_t product = c;
    for (int bit = 0; bit < 8; bit++, product = ara_field_twice(product)) {
        uint8_t *table = ara_field.nibble[c][bit / 4];
        int weight = 1 << bit % 4;
        for (int x = 0; x < weight; x++) table[weight + x] = table[x] ^ product;
        for (int out = 0; out < 8; out++)
            affine |= (uint64_t)(product >> out & 1) << (8 * (7 - out) + bit);
    }
    ara_field.affine[c] = affine;
}

void ara_field_init(void) {
    uint8_t power = 1;
    for (int n = 0; n < 255; n++, power = ara_field_twice(power)) {
        ara_field.exp[n] = power;
        ara_field.log[power] = (uint8_t)n;
        add_factor(power);
    }
    for (uint32_t n = 0; n < 255; n++) ara_field.inverse[ara_field_exp(n)] = ara_field_exp(255 - n);
    for (uint32_t h = 0; h < 16; h++)
        for (uint32_t b = 0; b < 16; b++) ara_field.cauchy[h][b] = ara_field_cauchy(h, 16 + b);
}
