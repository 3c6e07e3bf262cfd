#include "determinant/frontal.h"

#include "base/team/threads.h"
#include "base/timings.h"
#include "determinant/kernels.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_STEP = 32 /* below this the BLAS is slow */
};

/* The rows and columns from the next pivot on. An entry is `components` numbers: 1 for a real z. */
typedef struct {
    double complex z;
    int components;
    int stride;
    double *entries;
} front;

typedef struct {
    int pivots;
    int rows;
    int columns;
} front_size;

static double *entry_of(const front *f, gbqd_index i, gbqd_index j)
{
    return f->entries + (i + j * f->stride) * f->components;
}

/* Puts a panel of rows of A - z B into the front. Those of a pencil are brought near 1, as pivoting
 * needs. */
static void bring_in(const front *f, const row_source *source, const double *panel, span rows,
                     int columns, scaled *determinant)
{
    const gbqd_index plane = rows.count * columns;
    const band layout = {.to_imag = source->is_complex ? plane : 0};
    for (gbqd_index i = 0; i < rows.count; i++) {
        double largest = 0;
        for (int j = 0; j < columns; j++) {
            const double *from = panel + i + j * rows.count;
            const double complex b = source->has_b
                                         ? band_number(&layout, from + plane + layout.to_imag)
                                         : j == rows.first + i;
            const double complex value = band_number(&layout, from) - complex_product(f->z, b);
            memcpy(entry_of(f, rows.first + i, j), &value, (size_t)f->components * sizeof(double));
            largest = complex_peak(value) > largest ? complex_peak(value) : largest;
        }
        const gbqd_index level = source->has_b && largest > 0 ? exponent_of(largest) : 0;
        for (int j = 0; level != 0 && j < columns; j++) {
            double *to = entry_of(f, rows.first + i, j);
            for (int k = 0; k < f->components; k++) {
                to[k] = times_power_of_two(to[k], -level);
            }
        }
        determinant->exponent += level;
    }
}

/* False when a pivot is zero. */
static bool eliminate(const front *f, front_size size, int *pivots)
{
    const int k = size.pivots;
    const int rest = size.columns - k;
    const int ld = f->stride;
    void *a = f->entries;
    void *right = entry_of(f, 0, k);
    void *below = entry_of(f, k, 0);
    void *corner = entry_of(f, k, k);
    if ((f->components == 1
             ? LAPACKE_dgetrf_work(CblasColMajor, size.rows, k, a, ld, pivots)
             : LAPACKE_zgetrf_work(CblasColMajor, size.rows, k, a, ld, pivots)) != 0) {
        return false;
    }
    if (rest > 0 && f->components == 1) {
        LAPACKE_dlaswp_work(CblasColMajor, rest, right, ld, 1, k, pivots, 1);
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, k, rest, 1, a,
                    ld, right, ld);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size.rows - k, rest, k, -1, below,
                    ld, right, ld, 1, corner, ld);
    } else if (rest > 0) {
        const double complex one = 1;
        const double complex minus_one = -1;
        LAPACKE_zlaswp_work(CblasColMajor, rest, right, ld, 1, k, pivots, 1);
        cblas_ztrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, k, rest, &one, a,
                    ld, right, ld);
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size.rows - k, rest, k, &minus_one,
                    below, ld, right, ld, &one, corner, ld);
    }
    return true;
}

/* See OLD_ROW_SCALE. `sizes` has room for a column of the front. */
static void favour_old_rows(const front *f, int old_rows, front_size size, double *sizes,
                            scaled *determinant)
{
    memset(sizes, 0, (size_t)(size.rows * f->components) * sizeof *sizes);
    for (int j = 0; j < size.columns; j++) {
        const double *column = entry_of(f, 0, j);
        for (int k = 0; k < size.rows * f->components; k++) {
            sizes[k] = fabs(column[k]) > sizes[k] ? fabs(column[k]) : sizes[k];
        }
    }
    const double *newest = sizes + (size.rows - 1) * f->components;
    const double wanted = OLD_ROW_SCALE * fmax(newest[0], newest[f->components - 1]);
    for (double *row = sizes; row < sizes + old_rows * f->components; row += f->components) {
        const double shortfall = fmax(row[0], row[f->components - 1]) / wanted;
        const int shift = shortfall > DBL_MIN && shortfall < 1 ? ilogb(shortfall) : 0;
        row[0] = row[f->components - 1] = ldexp(1, -shift);
        determinant->exponent += shift;
    }
    for (int j = 0; j < size.columns; j++) {
        double *column = entry_of(f, 0, j);
        for (int k = 0; k < old_rows * f->components; k++) {
            column[k] *= sizes[k];
        }
    }
}

/* Eliminates the first columns, and moves what is left to the corner. */
static void advance(const front *f, front_size size, int *pivots, scaled *determinant)
{
    if (!eliminate(f, size, pivots)) {
        determinant->mantissa = 0;
    }
    for (int k = 0; k < size.pivots; k++) {
        const double *pivot = entry_of(f, k, k);
        double sign = pivots[k] == k + 1 ? 1 : -1;
        *determinant = scaled_times(*determinant,
                                    sign * complex_of(pivot[0], f->components == 2 ? pivot[1] : 0));
    }
    size_t bytes = (size_t)(size.rows - size.pivots) * (size_t)f->components * sizeof(double);
    for (int j = 0; j < size.columns && bytes > 0; j++) {
        if (j + size.pivots < size.columns) {
            memcpy(entry_of(f, 0, j), entry_of(f, size.pivots, j + size.pivots), bytes);
        } else {
            memset(entry_of(f, 0, j), 0, bytes);
        }
    }
}

static front_size size_at(const row_source *source, gbqd_index first)
{
    gbqd_index left = source->order - first;
    return (front_size){(int)index_min(left, source->step),
                        (int)index_min(left, source->step + source->below),
                        (int)index_min(left, source->step + source->beyond)};
}

/* With the rows of a leading minor in the front, that minor is the determinant so far times that of
 * the front's corner. So this sets `determinant` to what the quotient is so far. */
static void divide_out_minor(const front *f, int order, int *pivots, scaled *determinant,
                             gbqd_error *error)
{
    const size_t bytes = (size_t)order * (size_t)f->components * sizeof(double);
    const front corner = {f->z, f->components, order, allocate(error, order, bytes)};
    scaled minor = {1, 0};
    for (int j = 0; corner.entries && j < order; j++) {
        memcpy(entry_of(&corner, 0, j), entry_of(f, 0, j), bytes);
    }
    if (corner.entries) {
        advance(&corner, (front_size){order, order, order}, pivots, &minor);
    }
    *determinant = scaled_ratio((scaled){1, 0}, minor);
    free(corner.entries);
}

/* One step of the elimination, at each point. */
typedef struct {
    const front *fronts;
    front_size size;
    int old_rows;
    int spare_column;
    int *pivots; /* size.pivots for each front */
    scaled *f;
    bool ends_lead; /* the old rows are the last of the source's leading minor */
} front_step;

static void step_front(void *context, gbqd_index k, int thread, gbqd_error *error)
{
    (void)thread;
    const front_step *step = context;
    const front *own = &step->fronts[k];
    if (step->ends_lead) {
        divide_out_minor(own, step->old_rows, step->pivots + k * step->size.pivots, &step->f[k],
                         error);
    }
    favour_old_rows(own, step->old_rows, step->size, entry_of(own, 0, step->spare_column),
                    &step->f[k]);
    advance(own, step->size, step->pivots + k * step->size.pivots, &step->f[k]);
}

gbqd_status frontal_multiply(const team *ranks, const row_source *source, const double complex *z,
                             int count, scaled *f, gbqd_error *error)
{
    const front_size most = size_at(source, 0);
    front *fronts = allocate(error, count, sizeof *fronts);
    const gbqd_index planes = (1 + source->is_complex) * (1 + source->has_b);
    double *panel = allocate(error, planes * most.pivots * most.columns, sizeof(double));
    int *pivots = allocate(error, (gbqd_index)count * most.pivots, sizeof(int));
    for (int k = 0; fronts && k < count; k++) {
        int components = cimag(z[k]) == 0 && !source->is_complex ? 1 : 2;
        gbqd_index numbers = (gbqd_index)most.rows * (most.columns + 1) * components;
        fronts[k] = (front){z[k], components, most.rows, allocate(error, numbers, sizeof(double))};
    }
    /* A source may be collective, so it hears of a failure here before anything is skipped. */
    gbqd_status status = source->fill(source->context, (span){0, 0}, (span){0, 0}, panel, error);
    status = fronts && panel && pivots ? status : GBQD_ERROR_SYSTEM;
    gbqd_index next = 0;
    for (gbqd_index first = 0; status == GBQD_OK && first < source->order; first += source->step) {
        front_size size = size_at(source, first);
        const int old_rows = (int)(next - first);
        while (status == GBQD_OK && next < first + size.rows) {
            span rows = {next, index_min(source->step, first + size.rows - next)};
            memset(panel, 0, (size_t)(planes * rows.count * size.columns) * sizeof(double));
            status = source->fill(source->context, rows, (span){first, size.columns}, panel, error);
            for (int k = 0; k < count; k++) {
                bring_in(&fronts[k], source, panel, (span){next - first, rows.count}, size.columns,
                         &f[k]);
            }
            next += rows.count;
        }
        front_step step = {
            fronts, size, old_rows, most.columns, pivots, f, first + source->step == source->lead};
        const double seconds =
            count * size.pivots * seconds_frontal_row(source->order, source->below, source->beyond);
        threads_run_loop(ranks,
                         &(thread_loop){status == GBQD_OK ? count : 0, seconds, &step, step_front},
                         error);
    }
    for (int k = 0; fronts && k < count; k++) {
        free(fronts[k].entries);
    }
    free(fronts);
    free(panel);
    free(pivots);
    return status;
}

typedef struct {
    const band *matrix;
    gbqd_index first;
} submatrix;

static gbqd_status fill_from_band(void *context, span rows, span columns, double *panel,
                                  gbqd_error *error)
{
    const submatrix *part = context;
    const band *matrix = part->matrix;
    for (gbqd_index i = rows.first; i < rows.first + rows.count; i++) {
        gbqd_index end = index_min(columns.first + columns.count, i + matrix->upper + 1);
        for (gbqd_index j = index_max(columns.first, i - matrix->lower); j < end; j++) {
            const double *from = band_at(matrix, part->first + i, part->first + j);
            double *to = panel + i - rows.first + (j - columns.first) * rows.count;
            for (int plane = 0; plane < PLANES; plane++) {
                if (band_has_plane(matrix, plane)) {
                    *to = from[band_plane(matrix, plane)];
                    to += rows.count * columns.count;
                }
            }
        }
    }
    return error->status;
}

static row_source source_of(const band *matrix, gbqd_index order, submatrix *part)
{
    return (row_source){order,
                        (int)index_max(SHORTEST_STEP, matrix->lower / 3),
                        matrix->lower,
                        matrix->lower + matrix->upper,
                        part,
                        fill_from_band,
                        matrix->to_imag != 0,
                        .has_b = matrix->to_b != 0};
}

gbqd_status frontal_multiply_band(const band *matrix, span rows, const double complex *z, int count,
                                  scaled *f, gbqd_error *error)
{
    const row_source source = source_of(matrix, rows.count, &(submatrix){matrix, rows.first});
    const team alone = team_alone();
    return frontal_multiply(&alone, &source, z, count, f, error);
}

double frontal_band_bytes(const band *matrix)
{
    const row_source source = source_of(matrix, matrix->order, NULL);
    const front_size most = size_at(&source, 0);
    return (2.0 * most.rows + (double)PLANES * most.pivots) * (most.columns + 1) * sizeof(double);
}
