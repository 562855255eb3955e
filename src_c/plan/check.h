/* A known-answer check of a backend, against a CPU or compiler that computes wrongly. Symbols have
 * no checksum, so a wrong kernel would otherwise go unnoticed until they are needed. */
#ifndef ARA_CHECK_H
#define ARA_CHECK_H

#include "kernels/kernels.h"

/* Runs every kernel, and the narrower ones that they use, on fixed input. Returns ARA_OK if they
 * give the known answer, and ARA_INVALID if not. */
ara_status ara_check_kernels(const ara_kernels *kernels);

#endif
