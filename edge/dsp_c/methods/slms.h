/* The inner loop of zero-attracting sign LMS on a Fourier basis. */
#ifndef VITALD_SLMS_H
#define VITALD_SLMS_H

#include <math.h>

#include "simd.h"

/* Push every coefficient by `push`, pull it towards zero by `pull`, and turn it on to the next sample.
   Gives the sum of the real parts. Single precision doubles the speed, and its error is far below the
   chatter of a sign update. The floor makes the sign of zero zero. */
VECTORISED static float slms_step(float *restrict re, float *restrict im, const float *restrict cosine,
                                  const float *restrict sine, ptrdiff_t count, float push, float pull)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t k = 0; k < count; k++) {
        float keep = 1.0f - pull / sqrtf(re[k] * re[k] + im[k] * im[k] + 1e-30f);
        float x = re[k] * keep + push, y = im[k] * keep;
        re[k] = x * cosine[k] - y * sine[k];
        im[k] = x * sine[k] + y * cosine[k];
        sum += re[k];
    }
    return sum;
}

#endif
