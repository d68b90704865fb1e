#include "simd.h"

enum { BLOCK = 32 }; /* candidates whose sums stay in registers */

#if defined(__GNUC__) && !defined(__clang__)
/* GCC would merge two rounds of the loop over features, and then fail to vectorise it: eight times slower. */
#define UNMERGED __attribute__((optimize("no-loop-unroll-and-jam")))
#else
#define UNMERGED
#endif

/* For a block of candidates: odds += gain * max(bias + the weighted sum of its features, least). */
VECTORISED UNMERGED static void add_unit(const float *restrict values, const ptrdiff_t *places,
                                         const float *weights, ptrdiff_t features, float bias, float least,
                                         float gain, float *restrict odds) {
    float sums[BLOCK];
    for (int i = 0; i < BLOCK; i++) sums[i] = bias;
    for (ptrdiff_t f = 0; f < features; f++) {
        const float *feature = values + places[f];
#pragma omp simd
        for (int i = 0; i < BLOCK; i++) sums[i] += feature[i] * weights[f];
    }
    for (int i = 0; i < BLOCK; i++) odds[i] += gain * (sums[i] < least ? least : sums[i]);
}
