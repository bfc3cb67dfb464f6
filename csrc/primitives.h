/* The vector loops that every kernel may call. */
#ifndef RD_PRIMITIVES_H
#define RD_PRIMITIVES_H

#include <stddef.h>

#include "dispatch.h"

/* Element by element; out may be x. An element's result doesn't depend on its position. */
RD_DECLARE(void, rd_exp, (const double *x, double *out, ptrdiff_t n));
RD_DECLARE(void, rd_log, (const double *x, double *out, ptrdiff_t n));
RD_DECLARE(void, rd_normal_cdf, (const double *x, double *out, ptrdiff_t n));

#endif
