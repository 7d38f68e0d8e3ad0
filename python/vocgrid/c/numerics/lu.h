/* Dense LU factors with row pivoting, of a real or a complex matrix.
 *
 * Matrices are stored by columns. `im` is NULL for a real one. The diagonal is kept inverted, and
 * the pivot rows are kept as doubles so that all of a solver's memory is one array. */
#ifndef VOCGRID_LU_H
#define VOCGRID_LU_H

#include "arithmetic.h"

typedef struct {
    double *re, *im;
} Numbers;

static ALWAYS Numbers lu_offset(Numbers x, size_t by) {
    return (Numbers){x.re + by, x.im ? x.im + by : NULL};
}

static ALWAYS void lu_swap(Numbers x, size_t a, size_t b) {
    double kept = x.re[a];
    x.re[a] = x.re[b], x.re[b] = kept;
    if (x.im) kept = x.im[a], x.im[a] = x.im[b], x.im[b] = kept;
}

/* x[k] *= by[at] */
static ALWAYS void lu_scale(Numbers x, size_t k, Numbers by, size_t at) {
    double re = x.re[k];
    x.re[k] *= by.re[at];
    if (!x.im) return;
    x.re[k] -= x.im[k] * by.im[at];
    x.im[k] = x.im[k] * by.re[at] + re * by.im[at];
}

/* x[from..to) -= x[k] * column[from..to) */
static ALWAYS void lu_subtract(Numbers x, size_t k, Numbers column, size_t from, size_t to) {
    const double a = x.re[k], b = x.im ? x.im[k] : 0;
    double *RESTRICT re = x.re, *RESTRICT im = x.im;
    const double *RESTRICT c = column.re, *RESTRICT d = column.im;
    if (a == 0 && b == 0) return;
    if (!im) {
        for (size_t i = from; i < to; i++) re[i] -= a * c[i];
        return;
    }
    for (size_t i = from; i < to; i++) {
        re[i] -= a * c[i] - b * d[i];
        im[i] -= a * d[i] + b * c[i];
    }
}

static inline bool lu_factor(size_t n, Numbers matrix, double *pivots) {
    for (size_t k = 0; k < n; k++) {
        Numbers column = lu_offset(matrix, k * n);
        size_t best = k;
        double largest = 0;
        for (size_t i = k; i < n; i++) {
            double size = casadi_sq(column.re[i]) + (column.im ? casadi_sq(column.im[i]) : 0);
            if (size > largest) largest = size, best = i;
        }
        if (!(largest > 0 && largest < INFINITY)) return false;
        pivots[k] = (double)best;
        lu_swap(column, k, best);
        column.re[k] /= largest;
        if (column.im) column.im[k] /= -largest;
        for (size_t i = k + 1; i < n; i++) lu_scale(column, i, column, k);
        for (size_t j = k + 1; j < n; j++) {
            lu_swap(lu_offset(matrix, j * n), k, best);
            lu_subtract(lu_offset(matrix, j * n), k, column, k + 1, n);
        }
    }
    return true;
}

static inline void lu_solve(size_t n, Numbers matrix, const double *pivots, Numbers x) {
    for (size_t k = 0; k < n; k++) {
        lu_swap(x, k, (size_t)pivots[k]);
        lu_subtract(x, k, lu_offset(matrix, k * n), k + 1, n);
    }
    for (size_t k = n; k-- > 0;) {
        lu_scale(x, k, matrix, k * n + k);
        lu_subtract(x, k, lu_offset(matrix, k * n), 0, k);
    }
}

#endif
