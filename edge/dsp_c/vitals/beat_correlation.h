#include "simd.h"

enum { BLOCK = 16 }; /* outputs whose sums stay in registers */

/* out[i] += sum over k of signal[i + k] * shape[k]. It reads as if `count` were a multiple of BLOCK. */
VECTORISED static void add_correlation(const double *signal, const double *shape, ptrdiff_t width,
                                       double *out, ptrdiff_t count) {
    for (ptrdiff_t start = 0; start < count; start += BLOCK) {
        double sums[BLOCK] = {0};
        for (ptrdiff_t k = 0; k < width; k++) {
#pragma omp simd
            for (int i = 0; i < BLOCK; i++) sums[i] += signal[start + k + i] * shape[k];
        }
        for (ptrdiff_t i = 0; i < BLOCK && start + i < count; i++) out[start + i] += sums[i];
    }
}
