#include "simd.h"

/* out[i] += sum over k of signal[i + k] * shape[k]. Zeros in the shape cost nothing. */
VECTORISED static void add_sparse_correlation(const double *restrict signal, const double *restrict shape,
                                              ptrdiff_t width, double *restrict out, ptrdiff_t count,
                                              double negligible) {
    for (ptrdiff_t k = 0; k < width; k++) {
        const double weight = shape[k];
        if (weight > negligible || weight < -negligible)
            for (ptrdiff_t i = 0; i < count; i++) out[i] += signal[i + k] * weight;
    }
}
