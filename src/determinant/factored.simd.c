/* det(J - z I) from the factors of a scalar lattice, by the stationary qd transform, a different z
 * in each lane. It is the product of the P_m:
 *
 *   P_m = q_m - z V_m^(theta)
 *   V_{m+1}^(i+1) = V_{m+1}^(i) + e_m^(i) V_m^(i+1) b_m / P_m,   V_1^(i) = V_m^(0) = 1 */
#include "base/lanes.h"
#include "determinant/kernels.h"

KERNEL cvec cvec_of(double value)
{
    return (cvec){vec_all(value), (vec){0}};
}

/* `v` has room for V^(1) ... V^(theta). */
KERNEL scaled_cvec determinant_of(const lattice *factors, span rows, cvec z, cvec *v)
{
    const int theta = factors->shape.theta;
    for (int i = 0; i < theta; i++) {
        v[i] = cvec_of(1);
    }
    scaled_cvec f = scaled_one();
    const double *q = lattice_q(factors, 0, rows.first);
    for (gbqd_index m = 0; m < rows.count; m++, q += theta + 2) {
        const cvec pivot = cvec_minus_product(cvec_of(*q), z, v[theta - 1], false);
        const cvec ratio = cvec_scaled(take_pivot(&f, pivot, false), vec_all(q[theta + 1]));
        cvec sum = cvec_of(1);
        for (int i = 0; i < theta; i++) {
            const cvec term = cvec_times(v[i], ratio, false);
            v[i] = sum = (cvec){sum.re + q[i + 1] * term.re, sum.im + q[i + 1] * term.im};
        }
    }
    return f;
}

static void multiply(const lattice *factors, span rows, const point_batch *z, double *work,
                     scaled_batch *f)
{
    unsigned mode = denormals_off();
    for (int lane = 0; lane < BATCH; lane += LANES) {
        scaled_join(f, lane, determinant_of(factors, rows, cvec_load(z, lane), (cvec *)work));
    }
    denormals_restore(mode);
}

const factored_kernel SIMD_NAME(factored_kernel) = {multiply};
