#include "simd.h"

enum { LANES = 8 }; /* signals that are transformed side by side, which fills a vector register */

/* One halving pass of a self-sorting FFT: `run` interleaved values belong to each of 2 * `half` points.
   Imaginary parts follow the real ones at `part`. Point p turns by entry p * `stride` of the tables. */
VECTORISED static void halve(const float *restrict in, float *restrict out, ptrdiff_t part, ptrdiff_t half,
                             ptrdiff_t run, const float *cosines, const float *sines, ptrdiff_t stride) {
    for (ptrdiff_t p = 0; p < half; p++) {
        const float c = cosines[p * stride], s = sines[p * stride];
        for (ptrdiff_t q = 0; q < run; q += LANES) {
            const float *a = in + p * run + q, *b = a + half * run;
            float *sum = out + 2 * p * run + q, *turned = sum + run;
#pragma omp simd
            for (int i = 0; i < LANES; i++) {
                const float real = a[i] - b[i], imaginary = a[part + i] - b[part + i];
                sum[i] = a[i] + b[i];
                sum[part + i] = a[part + i] + b[part + i];
                turned[i] = real * c + imaginary * s;
                turned[part + i] = imaginary * c - real * s;
            }
        }
    }
}

/* The last pass, a plain DFT of the odd number of points that is left. */
VECTORISED static void finish(const float *restrict in, float *restrict out, ptrdiff_t part, ptrdiff_t points,
                              ptrdiff_t run, const float *cosines, const float *sines, ptrdiff_t stride) {
    for (ptrdiff_t i = 0; i < 2 * part; i++) out[i] = 0;
    for (ptrdiff_t k = 0; k < points; k++)
        for (ptrdiff_t p = 0; p < points; p++) {
            const float c = cosines[k * p % points * stride], s = sines[k * p % points * stride];
            const float *a = in + p * run;
            float *sum = out + k * run;
#pragma omp simd
            for (ptrdiff_t i = 0; i < run; i++) {
                sum[i] += a[i] * c + a[part + i] * s;
                sum[part + i] += a[part + i] * c - a[i] * s;
            }
        }
}

/* The power of a real signal, from the transform of its even samples plus j times its odd ones. */
VECTORISED static void unpack_power(const float *restrict in, float *restrict power, ptrdiff_t points,
                                    const float *cosines, const float *sines) {
    const ptrdiff_t part = points * LANES;
    for (ptrdiff_t k = 0; k <= points; k++) {
        const float *a = in + (k < points ? k : 0) * LANES, *b = in + (k ? points - k : 0) * LANES;
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            const float odd_real = a[part + i] + b[part + i], odd_imaginary = b[i] - a[i];
            const float real = a[i] + b[i] + odd_real * cosines[k] + odd_imaginary * sines[k];
            const float imaginary = a[part + i] - b[part + i] + odd_imaginary * cosines[k] - odd_real * sines[k];
            power[k * LANES + i] = (real * real + imaginary * imaginary) / 4;
        }
    }
}
