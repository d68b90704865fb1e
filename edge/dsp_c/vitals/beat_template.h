#include "beat_correlation.h"

/* out[i] += sum over the listed k of signal[i + k] * shape[k]. It reads whole blocks, as add_correlation does. */
VECTORISED static void add_sparse_correlation(const double *signal, const double *shape, const int *listed,
                                              ptrdiff_t width, double *out, ptrdiff_t count) {
    for (ptrdiff_t start = 0; start < count; start += BLOCK) {
        double sums[BLOCK] = {0};
        for (ptrdiff_t k = 0; k < width; k++) {
            const double *from = signal + start + listed[k], weight = shape[listed[k]];
#pragma omp simd
            for (int i = 0; i < BLOCK; i++) sums[i] += from[i] * weight;
        }
        for (ptrdiff_t i = 0; i < BLOCK && start + i < count; i++) out[start + i] += sums[i];
    }
}

/* The mean, and about it the sums of products at lags 0, 1 and 2. */
VECTORISED static double centred_products(const double *signal, ptrdiff_t count, double *products) {
    double mean = 0, r0 = 0, r1 = 0, r2 = 0;
#pragma omp simd reduction(+ : mean)
    for (ptrdiff_t i = 0; i < count; i++) mean += signal[i];
    mean /= count;
#pragma omp simd reduction(+ : r0, r1, r2)
    for (ptrdiff_t i = 0; i < count - 2; i++) {
        const double x = signal[i] - mean;
        r0 += x * x;
        r1 += x * (signal[i + 1] - mean);
        r2 += x * (signal[i + 2] - mean);
    }
    products[0] = r0, products[1] = r1, products[2] = r2;
    return mean;
}
