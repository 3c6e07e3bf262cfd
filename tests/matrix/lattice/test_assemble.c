#include "matrix/band/matrices.h"
#include "matrix/lattice/assemble.h"
#include "support/oracle.h"

#include <float.h>

static lattice zero_lattice(lattice_shape shape)
{
    gbqd_error error = {0};
    lattice factors;
    team alone = team_alone();
    REQUIRE_OK(lattice_create_share(&factors, &shape, &alone, &error), &error);
    return factors;
}

/* `sizes` are those of q, e and b. One block in ten is zero, and one entry in ten. */
static lattice random_lattice(uint64_t seed, const double sizes[3])
{
    lattice_kind kind = seed % 3 == 0 ? TODA_I : TODA_II;
    lattice factors = zero_lattice((lattice_shape){
        kind, 1 + (int)(random_key(seed, 0) % 5), 1 + (int)(random_key(seed, 1) % 5), seed % 3 == 1,
        1 + (gbqd_index)(random_key(seed, 2) % 7)});
    const lattice_shape *shape = &factors.shape;
    for (gbqd_index k = 0; k < lattice_size(&factors); k++) {
        gbqd_index block = k / tile_size(&factors.tiling);
        gbqd_index slot = block % lattice_slots(shape);
        int role = (slot >= lattice_uppers(shape)) + (slot > shape->theta);
        bool zero = random_uniform(seed + 1, (uint64_t)block) < 0.1 ||
                    random_uniform(seed + 2, (uint64_t)k) < 0.1 ||
                    (role > 0 && block / lattice_slots(shape) == shape->n - 1);
        factors.data[k] = zero ? 0 : sizes[role] * random_normal(seed + 3, (uint64_t)k);
    }
    return factors;
}

static assembled assembled_of(const lattice *factors)
{
    gbqd_error error = {0};
    assembled result;
    REQUIRE_OK(lattice_assemble(test_alone(), factors, false, &result, &error), &error);
    return result;
}

static long double *product_of_moduli(const lattice *factors)
{
    lattice moduli = *factors;
    moduli.data = oracle_memory(lattice_size(factors), sizeof(double));
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        moduli.data[k] = fabs(factors->data[k]);
    }
    long double *product = oracle_product(&moduli);
    lattice_free(&moduli);
    return product;
}

/* Each entry must be right to its own rounding, unless it is below 1e-500 of M's largest. */
static void assert_matches_product(const lattice *factors)
{
    assembled result = assembled_of(factors);
    const sparse *matrix = &result.matrix;
    long double *wanted = oracle_product(factors);
    long double *moduli = product_of_moduli(factors);
    long double negligible = 0;
    for (gbqd_index k = 0; k < matrix->start[matrix->order]; k++) {
        CU_ASSERT(isfinite(matrix->value[k]) && matrix->value[k] != 0);
        negligible = fmaxl(negligible, 1e-500L * fabs(matrix->value[k]));
    }
    gbqd_index p = factors->shape.p;
    int wrong = 0;
    for (gbqd_index i = 0, k = 0; i < matrix->order; i++) {
        for (gbqd_index j = 0; j < matrix->order; j++) {
            double value =
                k < matrix->start[i + 1] && matrix->column[k] == j ? matrix->value[k++] : 0;
            int shift =
                (int)(result.row_exponent[j / p] - result.row_exponent[i / p]) - result.exponent;
            long double exact = ldexpl(wanted[i * matrix->order + j], shift);
            long double noise = 32 * LDBL_EPSILON * ldexpl(moduli[i * matrix->order + j], shift);
            wrong += !(fabsl(value - exact) <= DBL_EPSILON / 2 * fabsl(exact) + noise + negligible);
        }
    }
    CU_ASSERT_EQUAL(wrong, 0);
    free(wanted);
    free(moduli);
    assembled_free(&result);
}

static void both_kinds_match_the_dense_product_at_every_scale(void)
{
    const double sizes[] = {1, 1e150, 1e-150, 0};
    for (uint64_t seed = 0; seed < 960; seed++) {
        lattice factors = random_lattice(
            seed, (double[]){sizes[seed % 4], sizes[seed / 4 % 4], sizes[seed / 16 % 4]});
        assert_matches_product(&factors);
        lattice_free(&factors);
    }
}

/* With q = e = s and b = 1, the product is similar to s times that for s = 1. */
static void extreme_factors_keep_their_eigenvalues(void)
{
    const int exponents[] = {0, 1000, -1000};
    for (int kind = TODA_II; kind <= TODA_I; kind++) {
        double complex *wanted = NULL;
        for (int k = 0; k < 3; k++) {
            lattice factors = zero_lattice((lattice_shape){kind, 4, 1, false, 6});
            for (gbqd_index i = 0; i < lattice_size(&factors); i++) {
                factors.data[i] = ldexp(1 + random_uniform(0, (uint64_t)i), exponents[k]);
            }
            assembled result = assembled_of(&factors);
            double complex *found = dense_eigenvalues(&result.matrix);
            for (int i = 0; i < 6; i++) {
                found[i] *=
                    ldexp(1, result.exponent - exponents[k] * lattice_uppers(&factors.shape));
            }
            wanted = wanted ? wanted : found;
            ASSERT_AT_MOST(spectrum_distance(wanted, found, 6), 1e-11);
            if (found != wanted) {
                free(found);
            }
            assembled_free(&result);
            lattice_free(&factors);
        }
        free(wanted);
    }
}

static void an_entry_that_cancels_is_exact(void)
{
    lattice factors = zero_lattice((lattice_shape){TODA_II, 1, 1, true, 2});
    *lattice_e(&factors, 0, 0) = 1 + 0x1p-50;
    *lattice_b(&factors, 0) = 1 - 0x1p-50;
    *lattice_q(&factors, 0, 1) = -1;
    assembled result = assembled_of(&factors);
    CU_ASSERT_EQUAL_FATAL(result.matrix.start[2], 2);
    CU_ASSERT_EQUAL(ldexp(result.matrix.value[1], result.exponent), -0x1p-100);
    assembled_free(&result);
    lattice_free(&factors);
}

static void a_graded_lattice_loses_no_entry(void)
{
    lattice factors = zero_lattice((lattice_shape){TODA_II, 2, 1, false, 41});
    for (gbqd_index k = 0; k < lattice_size(&factors); k++) {
        gbqd_index m = k / 3;
        factors.data[k] = pow(10, 200 - 10 * (double)m);
    }
    assembled result = assembled_of(&factors);
    CU_ASSERT_EQUAL(result.matrix.start[41], 4 * 41 - 4);
    assert_matches_product(&factors);
    assembled_free(&result);
    lattice_free(&factors);
}

static void a_number_that_is_not_finite_is_refused(void)
{
    gbqd_error error = {0};
    assembled result;
    lattice factors = zero_lattice((lattice_shape){TODA_II, 1, 2, false, 3});
    lattice_e(&factors, 0, 1)[3] = NAN;
    CU_ASSERT_EQUAL(lattice_assemble(test_alone(), &factors, false, &result, &error),
                    GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "block row 2"));
    lattice_free(&factors);
}

TESTS(TEST(both_kinds_match_the_dense_product_at_every_scale),
      TEST(extreme_factors_keep_their_eigenvalues), TEST(an_entry_that_cancels_is_exact),
      TEST(a_graded_lattice_loses_no_entry), TEST(a_number_that_is_not_finite_is_refused))
