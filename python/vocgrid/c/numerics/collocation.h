/* The five-stage Radau IIA method's numbers, and the polynomial through the stages of a step. */
#ifndef VOCGRID_COLLOCATION_H
#define VOCGRID_COLLOCATION_H

#include "lu.h"

enum { STAGES = LANES };

/* The nodes are a step's start and its stages. The inverse of the method's matrix is T L T^-1,
 * where L multiplies lanes by the eigenvalues. */
static const double radau_nodes[STAGES + 1] = {
    0.0, 0.05710419611451768, 0.2768430136381238, 0.5835904323689168, 0.8602401356562195, 1.0};
static const Lanes radau_eigenvalues = {{5.70095329867179, 3.655694325463572, 3.2102656003085497,
                                         6.543736899360077, 6.2867047517292765}};
static const double radau_t[STAGES][STAGES] = {
    {-0.011478515255229515, -0.010242047817908826, -0.01401985889287541, 0.04767387729029572,
     0.013576867344947943},
    {-0.007668830749180163, 0.05017286451737106, 0.024708578426518527, -0.09433181918161143,
     0.0016179004017190875},
    {0.01939846399882895, -0.23053953404341795, 0.08180035370375117, 0.1027030453801259,
     0.07915785334744721},
    {0.40760117128019907, 0.37789390224886127, 0.19968242788680252, 0.46674413033249434,
     0.41225608268046143},
    {1.0, 1.0, 0.0, 0.0, 1.0}};
static const double radau_t_inverse[STAGES][STAGES] = {
    {-33.041880213519, -17.376953479063566, -0.17212906325400557, -0.09916977798254265,
     0.5312281158383066},
    {5.344186437834912, 4.593615567759161, -3.0363603234594243, 1.050660190231459,
     -0.27277861186429625},
    {-8.611443979875292, 9.699991409528808, 1.9147286396968743, 2.41869200608494,
     -1.0474634879353375},
    {3.748059807439805, -3.984965736343885, -1.0444156416080188, 1.1840985681379486,
     -0.44991777015678036},
    {27.697693775684087, 12.783337911304406, 3.20848938671343, -0.9514904122489162,
     0.7415504960259897}};
/* h times the slope of a step's polynomial at its start and at its end, from the lanes. */
static const double radau_first_slope[STAGES] = {-0.307961674273244, -0.779713216203345,
                                                 -0.4952143139832336, 1.5202585891172267,
                                                 0.42637858753754015};
static const double radau_last_slope[STAGES] = {5.70095329867179, 3.655694325463572,
                                                -3.2102656003085497, -6.543736899360077,
                                                6.2867047517292765};

static ALWAYS double radau_dot(const double row[STAGES], const double values[STAGES]) {
    double sum = row[0] * values[0];
    for (int k = 1; k < STAGES; k++) sum += row[k] * values[k];
    return sum;
}

/* The weight of each node from `first` on in the polynomial through them, at some share of a step.
 */
static inline void radau_basis(double at, int first, double basis[STAGES + 1]) {
    EACH(i, STAGES + 1) {
        double above = i >= first, below = 1;
        for (int j = first; j <= STAGES; j++) {
            if (j != i) above *= at - radau_nodes[j], below *= radau_nodes[i] - radau_nodes[j];
        }
        basis[i] = above / below;
    }
}

/* Continues `count` quantities, given as a row for each node, to some share of their step. */
static APART UNUSED void radau_interpolate(const double *nodes, size_t count, double at,
                                           double *RESTRICT result) {
    double basis[STAGES + 1];
    radau_basis(at, 0, basis);
    EACH(k, count) {
        const double last = nodes[STAGES * count + k];
        double change = 0;
        EACH(i, STAGES) change += basis[i] * (nodes[i * count + k] - last);
        result[k] = last + change;
    }
}

#endif
