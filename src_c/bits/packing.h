/* Between words that each have a row of their own, and symbols that have one bit of each word.
 * Word w has bit w % 8 of byte w / 8 of every symbol. */
#ifndef ARA_PACKING_H
#define ARA_PACKING_H

#include "array.h"
#include "base/call.h"
#include "kernels/kernels.h"

/* Words or messages as a caller gives them. */
typedef struct {
    size_t count;
    const ara_array *bits;
    const ara_array *erased; /* A mask of the same shape. Words without one have -1 for erasures. */
} ara_batch_of_bits;

/* Symbols that start `stride` bytes apart. Either they are single bytes that lie end to end, or
 * their length is a multiple of 8, and there is room for seven more after the last. */
typedef struct {
    size_t count, symbol_bytes, stride;
    uint8_t *bits;
    uint8_t *erased; /* Symbols of erasure flags, or NULL if there are to be none. */
} ara_packed;

/* How much `scratch` the functions below need for up to `count` symbols of up to that length. */
size_t ara_packing_scratch_bytes(size_t count, size_t symbol_bytes);

/* Packs `count` words from `first` on, and fills up the symbols with zeros. An erased place gives
 * either bit. ARA_INVALID if any other place holds neither 0 nor 1. */
ara_status ara_pack_words(ara_call *call, const ara_batch_of_bits *batch, size_t first,
                          size_t count, ara_packed packed, uint8_t *scratch);

/* Writes the first `count` words end to end, with one bit in each byte. */
ara_status ara_unpack_words(ara_call *call, ara_packed packed, size_t count, uint8_t *words,
                            uint8_t *scratch);

#endif
