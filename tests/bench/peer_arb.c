/* Dense QR in multiple precision, by Arb: peer_arb FILE BITS. Prints the eigenvalues. */
#include "interfaces/api/problem_file.h"

#include <acb_mat.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    const team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    if (argc != 3 || problem_read(&alone, &(file_request){.path = argv[1]}, &input,
                                  &(moment_text){0}, &error) != GBQD_OK) {
        fprintf(stderr, "usage: peer_arb FILE BITS\n%s\n", error.message);
        return 2;
    }
    const sparse *matrix = &input.matrix;
    acb_mat_t dense;
    acb_mat_init(dense, matrix->order, matrix->order);
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            acb_set_d_d(acb_mat_entry(dense, i, matrix->column[k]), creal(sparse_a(matrix, k)),
                        cimag(sparse_a(matrix, k)));
        }
    }
    acb_ptr values = _acb_vec_init(matrix->order);
    acb_mat_approx_eig_qr(values, NULL, NULL, dense, NULL, 0, strtol(argv[2], NULL, 10));
    for (gbqd_index k = 0; k < matrix->order; k++) {
        printf("%.17g %.17g\n", arf_get_d(arb_midref(acb_realref(values + k)), ARF_RND_NEAR),
               arf_get_d(arb_midref(acb_imagref(values + k)), ARF_RND_NEAR));
    }
    return 0;
}
