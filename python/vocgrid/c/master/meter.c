/* Measures evenly sampled waveforms cycle by cycle.
 *
 * A cycle runs from one upward zero crossing of the first phase's voltage to the next, so it
 * follows the real frequency. Positions count samples and may lie between them. The structures are
 * mirrored in cosim/kernel.py. */
#include "kernel.h"

#define TWO_PI 6.283185307179586
#define DEAD 1e-12 /* V. A smaller rise through zero is the rounding on a dead bus. */

typedef struct {
    ptrdiff_t voltage, current; /* the first phase's columns; a bus has no current, and -1 */
    double start;               /* of the cycle in progress */
    int at_crossing;            /* whether `start` is a crossing */
} Meter;

typedef struct {
    double meter, start, stop, p, q, amplitude, frequency, thd, harmonics[3]; /* 3rd, 5th and 7th */
} Cycle;

typedef struct {
    const double *samples;
    size_t width, phases;
    double first;    /* the position of the first row */
    double spacing;  /* s */
    double shortest; /* Closer crossings are ripple. */
    double longest;  /* After this long without one, the signal is not oscillating. */
    double *work;    /* five arrays of `longest` + 4 */
} Window;

/* The zero between y[1] and y[2] of the cubic through four samples, from 0 to 1. */
static double crossing(const double y[4]) {
    const double c2 = (y[0] + y[2]) / 2 - y[1], c3 = (y[3] - y[0]) / 6 + (y[1] - y[2]) / 2;
    const double c1 = y[2] - y[1] - c2 - c3, linear = y[1] / (y[1] - y[2]);
    double s = linear;
    EACH(k, 2) s -= (y[1] + s * (c1 + s * (c2 + s * c3))) / (c1 + s * (2 * c2 + 3 * s * c3));
    return s >= 0 && s <= 1 ? s : linear;
}

/* Measures from row `from` to row `to`. Harmonics are taken from what the fundamental leaves. */
static Cycle measure(const Window *w, const Meter *meter, double from, double to, bool periodic) {
    const size_t first = (size_t)from, count = (size_t)ceil(to) - first + 1;
    const double length = to - from, head = from - (double)first, tail = ceil(to) - to;
    double *RESTRICT weight = w->work, *RESTRICT cosine = weight + count,
                     *RESTRICT sine = cosine + count;
    double *RESTRICT v = sine + count, *RESTRICT i = v + count;
    Cycle cycle = {0};

    /* The trapezoidal rule, less the pieces of the outer intervals that lie outside the cycle. */
    EACH(k, count) weight[k] = 1;
    weight[0] = casadi_sq(1 - head) / 2, weight[count - 1] = casadi_sq(1 - tail) / 2;
    weight[1] -= head * head / 2, weight[count - 2] -= tail * tail / 2;
    const double turn = TWO_PI / length, by_cos = cos(4 * turn), by_sin = sin(4 * turn);
    EACH(k, 4) cosine[k] = cos(turn * (double)k), sine[k] = sin(turn * (double)k);
    for (size_t k = 4; k < count; k++) {
        cosine[k] = cosine[k - 4] * by_cos - sine[k - 4] * by_sin;
        sine[k] = sine[k - 4] * by_cos + cosine[k - 4] * by_sin;
    }

    double v_cos = 0, v_sin = 0, square = 0;
    for (size_t phase = meter->current < 0 ? 1 : w->phases; phase-- > 0;) {
        const double *row = w->samples + first * w->width + phase;
        double power = 0, i_cos = 0, i_sin = 0;
        EACH(k, count) {
            v[k] = row[k * w->width + meter->voltage];
            i[k] = meter->current < 0 ? 0 : row[k * w->width + meter->current];
        }
        v_cos = v_sin = 0;
#pragma omp simd reduction(+ : power, v_cos, v_sin, i_cos, i_sin)
        for (size_t k = 0; k < count; k++) {
            const double wv = weight[k] * v[k], wi = weight[k] * i[k];
            power += wv * i[k];
            v_cos += wv * cosine[k], v_sin += wv * sine[k];
            i_cos += wi * cosine[k], i_sin += wi * sine[k];
        }
        cycle.p += power / length;
        cycle.q += 2 * (v_cos * i_sin - v_sin * i_cos) / (length * length);
    }
    v_cos *= periodic * 2 / length, v_sin *= periodic * 2 / length;

    double c3 = 0, s3 = 0, c5 = 0, s5 = 0, c7 = 0, s7 = 0;
#pragma omp simd reduction(+ : square, c3, s3, c5, s5, c7, s7)
    for (size_t k = 0; k < count; k++) {
        const double c = cosine[k], s = sine[k], twice = 4 * c * c - 2; /* 2 cos 2x */
        const double rest = v[k] - v_cos * c - v_sin * s, weighted = weight[k] * rest;
        const double cos3 = twice * c - c, cos5 = twice * cos3 - c, cos7 = twice * cos5 - cos3;
        const double sin3 = twice * s + s, sin5 = twice * sin3 - s, sin7 = twice * sin5 - sin3;
        square += weighted * rest;
        c3 += weighted * cos3, c5 += weighted * cos5, c7 += weighted * cos7;
        s3 += weighted * sin3, s5 += weighted * sin5, s7 += weighted * sin7;
    }
    const double others = sqrt(2 * square / length), fundamental = hypot(v_cos, v_sin);
    const double relative = periodic ? 1 / fundamental : NAN;
    cycle.start = (w->first + from) * w->spacing, cycle.stop = (w->first + to) * w->spacing;
    cycle.amplitude = periodic ? fundamental : others;
    cycle.frequency = periodic ? 1 / (length * w->spacing) : NAN;
    if (!periodic) cycle.q = 0;
    cycle.thd = others * relative;
    cycle.harmonics[0] = 2 / length * hypot(c3, s3) * relative;
    cycle.harmonics[1] = 2 / length * hypot(c5, s5) * relative;
    cycle.harmonics[2] = 2 / length * hypot(c7, s7) * relative;
    return cycle;
}

/* Finds the cycles that end just before the rows `from` to `to` - 1. Rows from `longest` + 4
 * before them, and one after, must be there. Returns the number written, in order of time. */
EXPORT size_t meter_cycles(const Window *w, Meter *meters, size_t meter_count, size_t from,
                           size_t to, Cycle *cycles) {
    const ptrdiff_t width = (ptrdiff_t)w->width;
    size_t found = 0;
    for (size_t row = from; row < to; row++) {
        const double *now = w->samples + row * w->width,
                     overdue = w->first + (double)row - w->longest;
        for (size_t k = 0; k < meter_count; k++) {
            Meter *meter = meters + k;
            const double *v = now + meter->voltage;
            const bool crossed = (v[-width] < 0) & (v[0] >= 0) && v[0] - v[-width] > DEAD;
            if (!crossed && meter->start > overdue) continue;
            const double start = meter->start - w->first;
            double stop = (double)row;
            if (crossed) {
                stop += crossing((const double[]){v[-2 * width], v[-width], v[0], v[width]}) - 1;
                if (meter->at_crossing && stop - start < w->shortest) continue;
            }
            if (meter->at_crossing || !crossed) {
                cycles[found] = measure(w, meter, start, stop, crossed);
                cycles[found++].meter = (double)k;
            }
            meter->start = w->first + stop;
            meter->at_crossing = crossed;
        }
    }
    return found;
}
