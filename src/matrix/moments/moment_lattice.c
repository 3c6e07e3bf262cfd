#include "matrix/moments/moment_lattice.h"

#include <inttypes.h>
#include <stdlib.h>

gbqd_status lattice_request_of(const moment_text *text, lattice_kind kind, lattice_request *request,
                               gbqd_error *error)
{
    *request =
        (lattice_request){moment_data_of(text), {kind, text->theta, text->p, false, text->n}, 0};
    if (text->nodes && text->count < text->n) {
        return fail(error, GBQD_ERROR_INPUT,
                    "n is %" PRId64 ", but the measure has too few nodes: its moment matrix is "
                    "singular at order n = %" PRId64 ", alpha = 0",
                    text->n, text->count);
    }
    return lattice_check_size(text->theta, text->n, text->p, 1, "moments", error);
}

void step_coefficient(mp_run *run, const lattice_shape *shape, mpfr_srcptr norm,
                      mpfr_srcptr inverse, mpfr_ptr result)
{
    if (shape->kind == TODA_I) {
        mp_add_product(run, result, norm, inverse, shape->p);
    } else {
        mp_add_product(run, result, inverse, norm, shape->p);
        mp_transpose(result, shape->p);
    }
}

/* families[i] is the family alpha + i. */
static void divide_norms(mp_run *run, const lattice_shape *shape, const family *families,
                         mpfr_ptr factors)
{
    int p = shape->p;
    for (int i = 0; i < lattice_uppers(shape); i++) {
        for (gbqd_index m = 0; m < shape->n; m++) {
            step_coefficient(run, shape,
                             mp_block(families[i + christoffel_shift(shape)].norms, m, p),
                             mp_block(families[i].inverses, m, p),
                             mp_block(factors, upper_index(shape, i, m), p));
        }
    }
    for (int i = 0; i < lattice_lowers(shape); i++) {
        for (gbqd_index m = 0; m + 1 < shape->n; m++) {
            step_coefficient(run, shape, mp_block(families[i].norms, m + 1, p),
                             mp_block(families[i + geronimus_shift(shape)].inverses, m, p),
                             mp_block(factors, lower_index(shape, i, m), p));
        }
    }
}

bool moment_lattice_factors(mp_run *run, const lattice_request *request, mpfr_ptr factors)
{
    const lattice_shape *shape = &request->shape;
    const mp_chunk *mark = run->newest;
    span wanted = {request->alpha, shape->n * (shape->theta + 1)};
    moment_table moments;
    family *families = allocate(run->error, shape->theta + 1, sizeof *families);
    bool going = families && moment_table_load(run, &request->source, wanted, &moments);
    for (int i = 0; going && i <= shape->theta; i++) {
        /* Only a Christoffel step divides by the last norm. The others may be singular, as they
         * are when one of n nodes is 0. */
        bool invert_last = i < lattice_uppers(shape);
        family_plan plan = plan_for_norm(request->alpha + i, shape->n - 1, invert_last);
        going = family_eliminate(run, &moments, plan, families + i);
    }
    if (going) {
        divide_norms(run, shape, families, factors);
    }
    free(families);
    mp_release(run, mark);
    return going;
}
