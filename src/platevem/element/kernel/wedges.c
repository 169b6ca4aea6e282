/* The fields of the tips' functions, as `TipIntegrals` makes them from wedge_functions.py. */

#include <complex.h>

#include "dense.h"

typedef double complex Complex;

#define COMPLEX __builtin_complex /* glibc has no CMPLX for Clang */

enum { FIELDS = 12 };

/* How many derivatives each field has. */
static const int DERIVATIVES[FIELDS] = {0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3};

/* C's own product spends most of its time on the rules for infinities. */
static inline Complex times(Complex a, Complex b) {
    return COMPLEX(
        creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b)
    );
}

/* `_derivatives`: f(ζ) and its first four derivatives, at ζ = ray + root conj(ray). */
VECTORISED static inline void set_derivatives(
    Complex ray, double angle, Complex root, Complex power, double log_scale, Complex found[5]
) {
    Complex zeta = ray + times(root, conj(ray));
    if (root != 0) angle += carg(times(zeta, conj(ray)));
    double square = creal(times(zeta, conj(zeta)));
    Complex logarithm = COMPLEX(log(square) / 2, angle), inverse = conj(zeta) * (1 / square);
    Complex exponent = times(power, logarithm);
    Complex value = exp(creal(exponent)) * COMPLEX(cos(cimag(exponent)), sin(cimag(exponent)));
    /* With a logarithm, each derivative is `value` × (logarithm + log_scale) + `rest`. */
    Complex rest = 0;
    for (int lost = 0; lost < 5; lost++) {
        Complex rate = times(power - lost, inverse);
        found[lost] = value;
        if (!isnan(log_scale)) {
            found[lost] = times(value, logarithm + log_scale) + rest;
            rest = times(rest, rate) + times(value, inverse);
        }
        value = times(value, rate);
    }
}

/* `building_blocks`, at one point. */
VECTORISED static inline void set_blocks(
    Complex ray, double angle, const Complex roots[2], Index are_apart, Complex power,
    double log_scale, Complex plain[5], Complex divided[4]
) {
    Complex other[5] = {0}, step = roots[1] - roots[0];
    set_derivatives(ray, angle, roots[0], power, log_scale, plain);
    if (step != 0)
        set_derivatives(ray, angle, roots[1] - (are_apart ? 0 : step / 2), power, log_scale, other);
    Complex inverse = are_apart ? conj(step) * (1 / creal(times(step, conj(step)))) : 0;
    for (int j = 0; j < 4; j++)
        if (are_apart) divided[j] = times(other[j] - plain[j], inverse);
        else divided[j] = times(conj(ray), step != 0 ? other[j + 1] : plain[j + 1]);
}

/* `factors` are (cells, functions, terms, fields, 2), on the two building blocks. It adds to
 * `fields` (fields, cells, points, functions) and `values` (cells, functions, terms, points). */
EXPORTED VECTORISED void wedge_fields(
    Index cells, Index functions, Index terms, Index points, const Complex roots[2],
    Index are_apart, const Complex *rays, const double *angles, const Complex *powers,
    const double *log_scales, const Complex (*factors)[FIELDS][2], double *fields, Complex *values
) {
    for (Index term = 0; term < cells * functions * terms; term++) {
        Index function = term / terms, cell = function / functions;
        const Complex(*own)[2] = factors[term];
        if (own[0][0] == 0 && own[0][1] == 0) continue; /* the cell has fewer */
        for (Index q = 0; q < points; q++) {
            Complex plain[5], divided[4];
            Index at = function * points + q;
            set_blocks(
                rays[at], angles[at], roots, are_apart, powers[term], log_scales[function], plain,
                divided
            );
            values[term * points + q] += times(own[0][0], plain[0]) + times(own[0][1], divided[0]);
            double *here = fields + (cell * points + q) * functions + function % functions;
            for (int k = 0; k < FIELDS; k++) {
                int j = DERIVATIVES[k];
                here[k * cells * points * functions] +=
                    creal(times(own[k][0], plain[j]) + times(own[k][1], divided[j]));
            }
        }
    }
}
