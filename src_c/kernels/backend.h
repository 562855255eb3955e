/* All the kernels, for a backend that has defined the names which these headers ask for. */
#include "body.h"
#include "hash.h"
#include "sweep.h"
#include "transpose.h"
#include "trials.h"

/* In the order of the table. */
#define ALL_KERNELS scatter, run, pack, unpack, transpose, erase, sweep, sum_rows, hash
