#include "simd.h"

/* Summed in any order, so that the additions need not wait for each other. */
static inline double dot(const double *left, const double *right, ptrdiff_t count) {
    double sums[4] = {0};
    ptrdiff_t i = 0;
    for (; i + 4 <= count; i += 4) {
#pragma omp simd
        for (int k = 0; k < 4; k++) sums[k] += left[i + k] * right[i + k];
    }
    for (; i < count; i++) sums[0] += left[i] * right[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}
