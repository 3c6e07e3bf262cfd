#include "matrix/moments/query.h"

static const lattice_request *lattice_asked_for(const void *request)
{
    return &((const query *)request)->of;
}

/* H_n^(alpha) or its inverse; NULL when the run cannot go on. */
static mpfr_ptr find_norm(mp_run *run, const gbqd_moment_data *source, gbqd_index alpha,
                          gbqd_index n, bool inverted)
{
    family found;
    if (!family_of(run, source, plan_for_norm(alpha, n, inverted), &found)) {
        return NULL;
    }
    return mp_block(inverted ? found.inverses : found.norms, n, found.p);
}

void query_norm(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = lattice_asked_for(request);
    mpfr_ptr norm = find_norm(run, &of->source, of->alpha, of->shape.n, false);
    if (norm) {
        mp_copy(results, norm, of->shape.p * of->shape.p);
    }
}

/* NULL when the run cannot go on. */
static mpfr_ptr find_coefficients(mp_run *run, const lattice_request *of)
{
    gbqd_index n = of->shape.n;
    int p = of->shape.p;
    bool left = of->shape.kind == TODA_I;
    family_plan plan = left ? plan_for_p(of->alpha, n) : plan_for_q(of->alpha, n);
    family found;
    mpfr_ptr blocks = mp_array(run, (double)(n + 1) * (left ? 1 : n + 1) * p * p);
    if (!blocks || !family_of(run, &of->source, plan, &found)) {
        return NULL;
    }
    if (left) {
        family_p(run, &found, n, blocks);
        return blocks;
    }
    family_q_table(run, &found, n, blocks);
    return mp_block(blocks, n * (n + 1), p);
}

void query_coefficients(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = lattice_asked_for(request);
    mpfr_ptr coefficients = find_coefficients(run, of);
    if (coefficients) {
        mp_copy(results, coefficients, (of->shape.n + 1) * of->shape.p * of->shape.p);
    }
}

/* value = value * point, where both have `parts` parts and `spare` has two. */
static void multiply_by_point(mpfr_ptr value, const double *point, int parts, mpfr_ptr spare)
{
    if (parts == 1) {
        mpfr_mul_d(value, value, point[0], MPFR_RNDN);
        return;
    }
    for (int part = 0; part < 2; part++) {
        mpfr_mul_d(spare + part, value + part, point[1], MPFR_RNDN);
        mpfr_mul_d(value + part, value + part, point[0], MPFR_RNDN);
    }
    mpfr_sub(value, value, spare + 1, MPFR_RNDN);
    mpfr_add(value + 1, value + 1, spare, MPFR_RNDN);
}

/* Horner's rule, entry by entry. What it cancels is made up by the precision. */
void query_values(mp_run *run, const void *request, mpfr_ptr results)
{
    const query *asked = request;
    int size = asked->of.shape.p * asked->of.shape.p;
    mpfr_ptr spare = mp_array(run, 2);
    mpfr_ptr coefficients = spare ? find_coefficients(run, &asked->of) : NULL;
    for (gbqd_index k = 0; coefficients && k < asked->point_count * size; k++) {
        mpfr_ptr value = results + k * asked->parts;
        for (gbqd_index power = asked->of.shape.n; power >= 0; power--) {
            multiply_by_point(value, asked->points + k / size * asked->parts, asked->parts, spare);
            mpfr_add(value, value, coefficients + power * size + k % size, MPFR_RNDN);
        }
    }
}

void query_recurrence(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = lattice_asked_for(request);
    gbqd_index j = ((const query *)request)->j;
    gbqd_index n = of->shape.n;
    int p = of->shape.p;
    family found;
    if (of->shape.kind == TODA_II) {
        if (family_of(run, &of->source, plan_for_q(of->alpha, n + 1), &found)) {
            mp_copy(results, family_ell(&found, n, j), p * p);
        }
        return;
    }
    family_plan plan = {of->alpha, n + of->shape.theta + 1, j + 1, j + 1, true};
    mpfr_ptr coefficients = mp_array(run, (double)(n + 1) * p * p);
    if (coefficients && family_of(run, &of->source, plan, &found)) {
        family_p(run, &found, n, coefficients);
        family_kappa(run, &found, coefficients, n, j, results);
    }
}

/* The step made of H_n^(alpha) and the inverse of H_{other_n}^(other_alpha). */
static void find_step(mp_run *run, const lattice_request *of, gbqd_index alpha,
                      gbqd_index other_alpha, gbqd_index other_n, mpfr_ptr result)
{
    mpfr_ptr inverse = find_norm(run, &of->source, other_alpha, other_n, true);
    mpfr_ptr norm = inverse ? find_norm(run, &of->source, alpha, of->shape.n, false) : NULL;
    if (norm) {
        step_coefficient(run, &of->shape, norm, inverse, result);
    }
}

void query_christoffel(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = lattice_asked_for(request);
    find_step(run, of, of->alpha + christoffel_shift(&of->shape), of->alpha, of->shape.n, results);
}

void query_geronimus(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = lattice_asked_for(request);
    find_step(run, of, of->alpha, of->alpha + geronimus_shift(&of->shape), of->shape.n - 1,
              results);
}

void query_lattice(mp_run *run, const void *request, mpfr_ptr results)
{
    moment_lattice_factors(run, lattice_asked_for(request), results);
}
