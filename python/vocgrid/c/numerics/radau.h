/* The three-stage Radau IIA method: order 5, L-stable, with error control.
 *
 * It serves stiff models, both inside an FMU and in the master. Steps are the given span halved
 * some number of times, so that the factored matrices last. The method and its error estimate are
 * those of Hairer and Wanner, "Solving Ordinary Differential Equations II", section IV.8. */
#ifndef VOCGRID_RADAU_H
#define VOCGRID_RADAU_H

#include <string.h>

#include "lu.h"

#define RADAU_WORK(n) (4 * (size_t)(n) * (size_t)(n) + 18 * (size_t)(n))

/* What lasts from one call to the next, apart from the work array. All zeros is a fresh start. */
typedef struct {
    double wish;        /* the step to try */
    double factored;    /* the step that the factors are for, or 0 */
    double previous;    /* the step whose stages are kept, or 0 */
    double contraction; /* how fast Newton's method converged */
    int has_jacobian;
} RadauMemory;

typedef struct {
    size_t n;
    bool (*rates)(void *context, double t, const double *x, double *dx);
    void *context;
    const double *nominal;
    double tolerance;
    RadauMemory *memory;
    double *work; /* RADAU_WORK(n) doubles */
} Radau;

typedef struct {
    double *jacobian, *real_pivots, *complex_pivots;
    Numbers real, complex;
    double *z, *kept, *f; /* three stages each: increments, those of the last step, and rates */
    double *rates, *weight, *trial, *error;
} RadauArrays;

static const double radau_nodes[3] = {0.15505102572168222, 0.6449489742783178, 1};
/* The inverse of the method's matrix is T diag(gamma, alpha + i beta) T^-1. */
static const double radau_gamma = 3.6378342527444957;
static const double radau_alpha = 2.6810828736277523, radau_beta = 3.0504301992474105;
static const double radau_t[3][3] = {
    {0.09443876248897537, -0.14125529502095402, -0.030029194105147337},
    {0.25021312296533355, 0.2041293522937999, 0.38294211275726187},
    {1, 1, 0}};
static const double radau_t_inverse[3][3] = {
    {4.178718591551906, 0.32768282076106153, 0.523376445499449},
    {-4.178718591551906, -0.32768282076106153, 0.476623554500551},
    {-0.5028726349457902, 2.5719269498556057, -0.5960392048282253}};
static const double radau_estimate[3] = {-10.048809399827414, 1.382142733160748, -1.0 / 3};

static inline RadauArrays radau_arrays(const Radau *r) {
    const size_t n = r->n;
    double *const m = r->work, *const v = m + 4 * n * n;
    return (RadauArrays){.jacobian = m,
                         .real = {m + n * n, NULL},
                         .complex = {m + 2 * n * n, m + 3 * n * n},
                         .real_pivots = v,
                         .complex_pivots = v + n,
                         .z = v + 2 * n,
                         .kept = v + 5 * n,
                         .f = v + 8 * n,
                         .rates = v + 11 * n,
                         .weight = v + 12 * n,
                         .trial = v + 13 * n,
                         .error = v + 14 * n};
}

/* The product of a row of three with the three stages of state k. */
static ALWAYS double radau_mix(const double row[3], const double *stages, size_t n, ptrdiff_t k) {
    return row[0] * stages[k] + row[1] * stages[n + k] + row[2] * stages[2 * n + k];
}

static inline bool radau_jacobian(const Radau *r, const RadauArrays *a, double t, const double *x) {
    memcpy(a->trial, x, r->n * sizeof *x);
    EACH(j, r->n) {
        double *column = a->jacobian + j * r->n;
        a->trial[j] += 1e-7 * (fabs(x[j]) + r->nominal[j]);
        if (!r->rates(r->context, t, a->trial, column)) return false;
        const double by = 1 / (a->trial[j] - x[j]);
        EACH(i, r->n) column[i] = (column[i] - a->rates[i]) * by;
        a->trial[j] = x[j];
    }
    return true;
}

static inline bool radau_factor(const Radau *r, const RadauArrays *a, double h) {
    const size_t n = r->n;
    EACH(k, n * n) a->real.re[k] = a->complex.re[k] = -a->jacobian[k], a->complex.im[k] = 0;
    EACH(k, n) {
        a->real.re[k * n + k] += radau_gamma / h;
        a->complex.re[k * n + k] += radau_alpha / h;
        a->complex.im[k * n + k] = radau_beta / h;
    }
    return lu_factor(n, a->real, a->real_pivots) && lu_factor(n, a->complex, a->complex_pivots);
}

/* Guesses the stages by continuing the last step's polynomial. */
static inline void radau_predict(const Radau *r, const RadauArrays *a, double h) {
    if (r->memory->previous == 0) {
        memset(a->z, 0, 3 * r->n * sizeof *a->z);
        return;
    }
    EACH(stage, 3) {
        const double at = 1 + radau_nodes[stage] * h / r->memory->previous;
        double basis[3];
        EACH(i, 3) {
            basis[i] = at / radau_nodes[i];
            EACH(j, 3) {
                if (j != i) basis[i] *= (at - radau_nodes[j]) / (radau_nodes[i] - radau_nodes[j]);
            }
        }
        basis[2] -= 1;
        EACH(k, r->n) a->z[stage * r->n + k] = radau_mix(basis, a->kept, r->n, k);
    }
}

/* Solves for the stages. Returns the number of iterations, or 0 if they do not converge. */
static inline int radau_newton(const Radau *r, const RadauArrays *a, double t, double h,
                               const double *x) {
    const size_t n = r->n;
    double *const change = a->error, last = 0;
    double contraction = pow(casadi_fmax(r->memory->contraction, 1e-12), 0.8);
    if (r->memory->previous == 0) contraction = 1;
    radau_predict(r, a, h);
    for (int iteration = 1; iteration <= 7; iteration++) {
        EACH(stage, 3) {
            EACH(k, n) a->trial[k] = x[k] + a->z[stage * n + k];
            if (!r->rates(r->context, t + radau_nodes[stage] * h, a->trial, a->f + stage * n))
                return 0;
        }
        EACH(k, n) {
            double w[3], g[3];
            EACH(i, 3) {
                w[i] = radau_mix(radau_t_inverse[i], a->z, n, k) / h;
                g[i] = radau_mix(radau_t_inverse[i], a->f, n, k);
            }
            change[k] = g[0] - radau_gamma * w[0];
            change[n + k] = g[1] - (radau_alpha * w[1] - radau_beta * w[2]);
            change[2 * n + k] = g[2] - (radau_beta * w[1] + radau_alpha * w[2]);
        }
        lu_solve(n, a->real, a->real_pivots, (Numbers){change, NULL});
        lu_solve(n, a->complex, a->complex_pivots, (Numbers){change + n, change + 2 * n});
        double size = 0;
        EACH(stage, 3)
            EACH(k, n) {
                const double step = radau_mix(radau_t[stage], change, n, k);
                a->z[stage * n + k] += step;
                size += casadi_sq(step * a->weight[k]);
            }
        size = sqrt(size / (3.0 * (double)n));
        if (!(size < INFINITY)) return 0;
        if (iteration > 1 && size > 1e-4) {
            if (size >= 0.9 * last) return 0;
            contraction = size / (last - size);
        } else if (iteration > 1) {
            contraction = casadi_fmin(size / last, 1); /* As small as rounding lets it be. */
        }
        if (contraction * size < 0.01) {
            r->memory->contraction = contraction;
            return iteration;
        }
        last = size;
    }
    return 0;
}

/* The error of a step over the tolerance. A second pass discounts modes that the step damps. */
static inline double radau_error(const Radau *r, const RadauArrays *a, double t, double h,
                                 const double *x) {
    double size = INFINITY;
    for (int pass = 0; pass < 2 && !(size <= 1); pass++) {
        if (pass) {
            EACH(k, r->n) a->trial[k] = x[k] + a->error[k];
            if (!r->rates(r->context, t, a->trial, a->f)) break;
        }
        const double *rates = pass ? a->f : a->rates;
        EACH(k, r->n) a->error[k] = rates[k] + radau_mix(radau_estimate, a->z, r->n, k) / h;
        lu_solve(r->n, a->real, a->real_pivots, (Numbers){a->error, NULL});
        size = 0;
        EACH(k, r->n) size += casadi_sq(a->error[k] * a->weight[k]);
        size = sqrt(size / (double)r->n);
    }
    return size < INFINITY ? size : INFINITY;
}

/* Takes one step of at most *h, halving it as needed. Returns the step's error, or -1. */
static inline double radau_step(const Radau *r, const RadauArrays *a, double t, double *h,
                                double *x) {
    RadauMemory *const memory = r->memory;
    bool fresh = false;
    if (!r->rates(r->context, t, x, a->rates)) return -1;
    EACH(k, r->n) a->weight[k] = 1 / (r->tolerance * (fabs(x[k]) + r->nominal[k]));
    while (*h > 1e-18) {
        if (!memory->has_jacobian) {
            if (!radau_jacobian(r, a, t, x)) return -1;
            memory->has_jacobian = fresh = true;
            memory->factored = 0;
        }
        if (!(fabs(memory->factored - *h) < 1e-6 * *h))
            memory->factored = radau_factor(r, a, *h) ? *h : 0;
        const int iterations = memory->factored > 0 ? radau_newton(r, a, t, *h, x) : 0;
        if (!iterations && !fresh) {
            memory->has_jacobian = false;
            continue;
        }
        const double error = iterations ? radau_error(r, a, t, *h, x) : INFINITY;
        if (error <= 1) {
            EACH(k, r->n) x[k] += a->z[2 * r->n + k];
            memcpy(a->kept, a->z, 3 * r->n * sizeof *a->z);
            memory->previous = *h;
            if (iterations > 4) memory->has_jacobian = false;
            return error;
        }
        if (!iterations) memory->previous = 0;
        *h /= error > 200 ? 4 : 2;
    }
    return -1;
}

/* Takes x from t to t + span. Returns false if the rates fail or the step collapses. */
static inline bool radau_advance(const Radau *r, double t, double span, double *x) {
    const RadauArrays a = radau_arrays(r);
    double wish = r->memory->wish > 0 ? r->memory->wish : span, done = 0;
    for (long steps = 0; steps < 200000; steps++) {
        const double left = ceil((span - done) / wish * (1 - 1e-6)), tried = (span - done) / left;
        double h = tried;
        const double error = radau_step(r, &a, t + done, &h, x);
        if (error < 0) return false;
        done += h;
        if (h < tried)
            wish = h;
        else if (error < 0.02 && fmod(left, 2) == 1 && wish < span)
            wish = casadi_fmax(wish, 2 * h);
        if (left == 1 && h == tried) {
            r->memory->wish = wish;
            return true;
        }
    }
    return false;
}

#endif
