/* The lagged products behind a slice of the third-order cumulant. */
#ifndef VITALD_BISPECTRUM_SLICE_H
#define VITALD_BISPECTRUM_SLICE_H

#include "simd.h"

#define SLICE_TILE 32 /* lags summed together: their sums stay in registers */

/* sums[j] = the sum over n < count of weights[n] * padded[n + j]. `lags` is a multiple of SLICE_TILE,
   and `padded` is zero outside [first, first + count). */
VECTORISED static void slice_sums(const double *weights, const double *padded, ptrdiff_t count,
                                  ptrdiff_t first, double *sums, ptrdiff_t lags)
{
    for (ptrdiff_t j = 0; j < lags; j += SLICE_TILE) {
        double tile[SLICE_TILE] = {0};
        ptrdiff_t start = first > j + SLICE_TILE ? first - j - SLICE_TILE : 0;
        ptrdiff_t end = j > first ? count + first - j : count;
        for (ptrdiff_t n = start; n < end; n++) {
#pragma GCC unroll 8
            for (int k = 0; k < SLICE_TILE; k += 4) {
#pragma omp simd
                for (int lane = 0; lane < 4; lane++)
                    tile[k + lane] += weights[n] * padded[n + j + k + lane];
            }
        }
        for (int k = 0; k < SLICE_TILE; k++)
            sums[j + k] = tile[k];
    }
}

#endif
