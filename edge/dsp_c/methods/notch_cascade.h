/* Notches in series, in direct form I, whose state is plain signal and so survives retuning. */
#ifndef VITALD_NOTCH_CASCADE_H
#define VITALD_NOTCH_CASCADE_H

#include <string.h>

#include "simd.h"

#define NOTCH_GROUP 4 /* stages whose state fits the registers; their recursions then overlap */

typedef double notch_pair __attribute__((vector_size(16))); /* a real and an imaginary part */
enum { NOTCH_X1, NOTCH_X2, NOTCH_Y1, NOTCH_Y2, NOTCH_DELAYS };

static inline __attribute__((always_inline)) void
notch_group(const int stages, const double *betas, double rho, double *state, int parts, const double *in,
            double *out, ptrdiff_t count)
{
    const double gain = (1 + rho) / 2;
    double beta[NOTCH_GROUP];
    notch_pair z[NOTCH_GROUP][NOTCH_DELAYS];
    memcpy(beta, betas, stages * sizeof beta[0]);
    memcpy(z, state, stages * sizeof z[0]);
    for (ptrdiff_t i = 0; i < count; i++) {
        notch_pair x = {in[parts * i], parts == 2 ? in[2 * i + 1] : 0};
        for (int k = 0; k < stages; k++) {
            notch_pair *d = z[k];
            notch_pair y = gain * (x + d[NOTCH_X2]) - rho * d[NOTCH_Y2] + beta[k] * (d[NOTCH_X1] - d[NOTCH_Y1]);
            d[NOTCH_X2] = d[NOTCH_X1];
            d[NOTCH_X1] = x;
            d[NOTCH_Y2] = d[NOTCH_Y1];
            d[NOTCH_Y1] = x = y;
        }
        out[parts * i] = x[0];
        if (parts == 2)
            out[2 * i + 1] = x[1];
    }
    memcpy(state, z, stages * sizeof z[0]);
}

/* `parts` is 1 for real samples and 2 for complex ones. `state` holds NOTCH_DELAYS pairs for each stage. */
VECTORISED static void notch_cascade(ptrdiff_t stages, const double *betas, double rho, double *state,
                                     int parts, const double *in, double *out, ptrdiff_t count)
{
    for (ptrdiff_t k = 0; k < stages; k += NOTCH_GROUP, in = out) {
        double *z = state + 2 * NOTCH_DELAYS * k;
        switch (stages - k) { /* a constant count lets the compiler unroll */
        case 1: notch_group(1, betas + k, rho, z, parts, in, out, count); break;
        case 2: notch_group(2, betas + k, rho, z, parts, in, out, count); break;
        case 3: notch_group(3, betas + k, rho, z, parts, in, out, count); break;
        default: notch_group(NOTCH_GROUP, betas + k, rho, z, parts, in, out, count);
        }
    }
}

#endif
