/* Multiplication by GFNI. The backend defines LANE_BROADCAST and LANE_AFFINE, its two intrinsics.
 */

/* Added to every product. Only a build for an emulator that inverts the result sets it. */
#ifndef ARA_AFFINE_CONSTANT
#define ARA_AFFINE_CONSTANT 0
#endif

/* GFNI's own product uses another polynomial, so this applies the factor's bit matrix. */
ARA_INLINE TARGET lane scale(lane x, uint8_t factor) {
    lane matrix = LANE_BROADCAST((long long)ara_field.affine[factor]);
    /* Keep it in a register. Some versions of clang would broadcast it from memory within the
     * instruction, and there they encode a short displacement wrongly (llvm-project pull 120340).
     */
    ARA_SETTLE(matrix);
    return LANE_AFFINE(x, matrix, ARA_AFFINE_CONSTANT);
}

ARA_INLINE TARGET lane lane_twice(lane x) { return scale(x, 2); }

ARA_INLINE TARGET lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    return lane_xor(sum, scale(x, factor));
}
