/* Example 5.2 of Wang, Li, Lu and Sun (arXiv:2404.13492), as a user of the library writes it. */
#include <gbqd/gbqd.h>
#include <stdio.h>

int main(void)
{
    const double q[] = {4, 4, 1, 2, 5, 6, 1, 6, 2, 1, 2, 10, 7, -2, 1, 8};
    const double e[] = {6, 8,  2,  8,  8, -3, 1, 12, 1, 3, -5, 1, 1, 2, -2, 8, 8, 2,
                        3, 12, 10, -4, 3, 12, 1, 2,  0, 1, 3,  4, 1, 6, 1,  2, 1, 3};
    double real[8], imag[8];
    gbqd_lattice factors = {3, 4, 2, q, e, NULL};
    gbqd_spectrum spectrum = {real, imag, NULL};
    gbqd_status status = gbqd_lattice_eigenvalues(&factors, &spectrum, NULL);
    for (int k = 0; k < 8 && status == GBQD_OK; k++) {
        printf("%.17g %.17g\n", real[k], imag[k]);
    }
    return status;
}
