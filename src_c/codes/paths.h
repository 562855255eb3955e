/* Chooses how a call of the default code is computed. Every path gives the same result. */
#ifndef ARA_PATHS_H
#define ARA_PATHS_H

#include "kernels/kernels.h"

typedef enum {
    ARA_PATH_QUICKEST, /* Whichever of the others is expected to take the least time. */
    ARA_PATH_SPARSE,   /* The pass over a wiring, and for a decode the whole solver. */
    ARA_PATH_MATRIX,   /* One product with rows of the generator matrix. */
    ARA_PATH_DIRECT,   /* For a decode: the pass, and one product that needs no solver. */
} ara_path;

/* The path for making `count` repair symbols, or for recovering `count` source symbols. */
ara_path ara_quickest_path(const ara_kernels *kernels, bool decoding, uint32_t k, uint32_t count);

#endif
