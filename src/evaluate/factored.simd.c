/* det(J - z I) from the factors of J, by the stationary qd transform, a different z in each lane.
 *
 *   P_m = q_m - z V_m^(theta)
 *   V_{m+1}^(i+1) = V_{m+1}^(i) + e_m^(i) V_m^(i+1) P_m^-1 b_m,   V_1^(i) = V_m^(0) = I
 *
 * The determinant is the product of the det P_m. Pivoting stays inside a block. */
#include "base/lanes.h"
#include "evaluate/kernels.h"

KERNEL cvec cvec_of(double value)
{
    return (cvec){vec_all(value), (vec){0}};
}

/* In the lanes where row i has the larger entry in column k, exchanges rows k and i. */
KERNEL void raise_pivot(int p, cvec *system, int k, int i, scaled_cvec *f)
{
    vec_bits larger = cvec_size(system[i + k * p], false) > cvec_size(system[k + k * p], false);
    negate_where(f, larger);
    for (int j = k; j < 2 * p; j++) {
        cvec upper = system[k + j * p];
        system[k + j * p] = cvec_select(larger, system[i + j * p], upper);
        system[i + j * p] = cvec_select(larger, upper, system[i + j * p]);
    }
}

/* `system` is [P b]. Multiplies f by det P and leaves P^-1 b in place of b. */
KERNEL void solve(int p, cvec *system, scaled_cvec *f)
{
    for (int k = 0; k < p; k++) {
        for (int i = k + 1; i < p; i++) {
            raise_pivot(p, system, k, i, f);
        }
        cvec inverse = take_pivot(f, system[k + k * p], false);
        for (int j = k + 1; j < 2 * p; j++) {
            cvec *column = system + j * p;
            column[k] = cvec_times(column[k], inverse, false);
            for (int i = k + 1; i < p; i++) {
                column[i] = cvec_minus_product(column[i], system[i + k * p], column[k], false);
            }
        }
    }
    for (cvec *column = system + p * p; column < system + 2 * p * p; column += p) {
        for (int k = p - 1; k > 0; k--) {
            for (int i = 0; i < k; i++) {
                column[i] = cvec_minus_product(column[i], system[i + k * p], column[k], false);
            }
        }
    }
}

/* v = before + e v x. */
KERNEL void advance(int p, cvec *v, const cvec *before, const double *e, const cvec *x, cvec *spare)
{
    for (int j = 0; j < p; j++) {
        for (int i = 0; i < p; i++) {
            cvec negated = cvec_of(0);
            for (int k = 0; k < p; k++) {
                negated = cvec_minus_product(negated, v[i + k * p], x[k + j * p], false);
            }
            spare[i + j * p] = negated;
        }
    }
    for (int j = 0; j < p; j++) {
        for (int i = 0; i < p; i++) {
            cvec sum = before[i + j * p];
            for (int k = 0; k < p; k++) {
                sum.re -= e[i + k * p] * spare[k + j * p].re;
                sum.im -= e[i + k * p] * spare[k + j * p].im;
            }
            v[i + j * p] = sum;
        }
    }
}

KERNEL scaled_cvec determinant_of(int p, const lattice *factors, span rows, cvec z, cvec *work)
{
    const int theta = factors->shape.theta;
    const gbqd_index size = (gbqd_index)p * p;
    cvec *system = work;
    cvec *spare = work + 2 * size;
    cvec *v = work + 3 * size; /* V^(0) ... V^(theta) */
    for (gbqd_index k = 0; k < (theta + 1) * size; k++) {
        v[k] = cvec_of(k % size % (p + 1) == 0);
    }
    scaled_cvec f = scaled_one();
    const double *q = lattice_q(factors, 0, rows.first);
    for (gbqd_index m = 0; m < rows.count; m++, q += (theta + 2) * size) {
        const double *b = q + (theta + 1) * size;
        for (gbqd_index k = 0; k < size; k++) {
            system[k] = cvec_minus_product(cvec_of(q[k]), z, v[theta * size + k], false);
            system[size + k] = cvec_of(b[k]);
        }
        solve(p, system, &f);
        for (int i = 0; i < theta; i++) {
            advance(p, v + (i + 1) * size, v + i * size, q + (i + 1) * size, system + size, spare);
        }
    }
    return f;
}

static void multiply(const lattice *factors, span rows, const point_batch *z, double *work,
                     scaled_batch *f)
{
    unsigned mode = denormals_off();
    const int p = factors->shape.p;
    for (int lane = 0; lane < BATCH; lane += LANES) {
        cvec shift = cvec_load(z, lane);
        scaled_join(f, lane,
                    p == 1 ? determinant_of(1, factors, rows, shift, (cvec *)work)
                           : determinant_of(p, factors, rows, shift, (cvec *)work));
    }
    denormals_restore(mode);
}

const factored_kernel SIMD_NAME(factored_kernel) = {multiply};
