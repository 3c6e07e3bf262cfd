/* The name of this file keeps the compiler from fusing operations. A single number fills all lanes.
 */
#include "methods/reduction/division.h"

#include "determinant/dither.h"
#include "methods/reduction/lane_transform.h"

/* Where the rows to come meet the band in fewer directions than it is wide, there is a choice of
 * null vectors. Left to rounding or to chance, the choices compound, and the band's entries grow
 * without bound. So both bands are filled with numbers of about this size, far above the rounding.
 * That does for a few missing directions, and not for many. */
static const double FILLING = 0x1p-68;

typedef struct {
    double *numbers;
    int width;
    bool real;
    gbqd_index words;
    gbqd_index line;
} front;

static double *row_of(const front *f, front_square square, int row)
{
    return f->numbers + (square * (f->width + 2L) + row) * f->words * f->line;
}

KERNEL number load(const double *at, gbqd_index step, bool single, bool real)
{
    number value = number_zero();
    UNROLLED
    for (int k = 0; k < TERMS; k++, at += step) {
        value.re.term[k] = single ? vec_all(*at) : vec_load(at);
        if (!real) {
            value.im.term[k] = single ? vec_all(at[TERMS * step]) : vec_load(at + TERMS * step);
        }
    }
    return value;
}

KERNEL void store(double *at, gbqd_index step, number value, bool single, bool real)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++, at += step) {
        vec_store_some(at, value.re.term[k], single ? 1 : LANES);
        if (!real) {
            vec_store_some(at + TERMS * step, value.im.term[k], single ? 1 : LANES);
        }
    }
}

static number get(const front *f, const double *at)
{
    return load(at, f->line, true, f->real);
}

static void put(const front *f, double *at, number value)
{
    store(at, f->line, value, true, f->real);
}

static number ratio(const front *f, number a, number b)
{
    return number_tidied(quotient(a, b, f->real), f->real);
}

KERNEL void subtract_in(const front *f, double *to, number factor, const double *from, int count,
                        bool real)
{
    const gbqd_index line = f->line;
    factor = number_negated(factor);
    for (int k = 0; k < count; k += LANES) {
        const number sum = plus_product(load(to + k, line, false, real), factor,
                                        load(from + k, line, false, real), real);
        store(to + k, line, number_tidied(sum, real), false, real);
    }
}

/* Of some numbers in a row, and of those that follow them within a vector. */
static void subtract(const front *f, double *to, number factor, const double *from, int count)
{
    if (size_of(factor, f->real)[0] != 0) {
        f->real ? subtract_in(f, to, factor, from, count, true)
                : subtract_in(f, to, factor, from, count, false);
    }
}

/* Sets the entries of A and B that index k of the front has with those before it. Beyond the
 * first row of the pencil there is only the filling. */
static void bring_in(const front *f, const column_source *source, gbqd_index pivot, int k)
{
    for (int place = 0; place < 4 * (k + 1); place++) {
        const int ends[2] = {k, place / 4};
        const int row = ends[place % 2];
        const int column = ends[1 - place % 2];
        const bool of_b = place / 2 % 2;
        double words[2 * TERMS] = {0};
        if (pivot >= k) {
            source_number(source, of_b, pivot - row, pivot - column, words);
        }
        const gbqd_index key = (pivot - k) * f->width + k - place / 4;
        const double filling = FILLING * dither_change(source->pattern, 2 * key + of_b);
        put(f, row_of(f, of_b ? FRONT_B : FRONT_A, row) + column,
            number_plus(load(words, 1, true, f->real), (cvec){vec_all(filling), {0}}, f->real));
    }
}

/* Leaves in B only a 1 of the first row and column. */
static void take_pivot_of_b(const front *f)
{
    const int rest = f->width - 1;
    const number pivot = get(f, row_of(f, FRONT_B, 0));
    double *across = row_of(f, FRONT_SPARE, 0);
    double *down = row_of(f, FRONT_SPARE, 1);
    memset(across, 0, (size_t)(2 * f->words * f->line) * sizeof *across);
    for (int k = 1; k <= rest; k++) {
        put(f, across + k, ratio(f, get(f, row_of(f, FRONT_B, 0) + k), pivot));
        put(f, down + k, ratio(f, get(f, row_of(f, FRONT_B, k)), pivot));
    }
    for (int k = 0; k <= rest; k++) {
        double *rows[] = {row_of(f, FRONT_A, k), row_of(f, FRONT_B, k), row_of(f, FRONT_BELOW, k),
                          row_of(f, FRONT_BESIDE, k)};
        for (int square = 0; square < FRONT_KEPT; square++) {
            subtract(f, rows[square] + 1, get(f, rows[square]),
                     (square == FRONT_BESIDE ? down : across) + 1, rest);
        }
        subtract(f, rows[FRONT_A], get(f, down + k), row_of(f, FRONT_A, 0), f->width);
    }
    for (int k = 0; k <= rest; k++) {
        put(f, row_of(f, FRONT_A, 0) + k, ratio(f, get(f, row_of(f, FRONT_A, 0) + k), pivot));
        put(f, row_of(f, FRONT_BESIDE, k), ratio(f, get(f, row_of(f, FRONT_BESIDE, k)), pivot));
    }
}

/* Copies a row without its first number. */
static void shift_row(const front *f, double *to, const double *from)
{
    for (gbqd_index word = 0; word < f->words; word++) {
        memcpy(to + word * f->line, from + word * f->line + 1, (size_t)(f->line - 1) * sizeof *to);
    }
}

/* The pivot becomes the band's first row and column. */
static void move_on(const front *f, double *column)
{
    store(column, 1, get(f, row_of(f, FRONT_A, 0)), true, f->real);
    for (int side = 0; side < SIDES; side++) {
        for (int r = f->width - 2; r >= 0; r--) {
            const double *row = row_of(f, FRONT_BELOW + side, r);
            store(column + ((r + 1) * SIDES + side) * f->words, 1, get(f, row), true, f->real);
            shift_row(f, row_of(f, FRONT_BELOW + side, r + 1), row);
        }
    }
    shift_row(f, row_of(f, FRONT_BELOW, 0), row_of(f, FRONT_A, 0));
    for (int k = 0; k < f->width; k++) {
        put(f, row_of(f, FRONT_BESIDE, 0) + k, get(f, row_of(f, FRONT_A, k + 1)));
        shift_row(f, row_of(f, FRONT_A, k), row_of(f, FRONT_A, k + 1));
        shift_row(f, row_of(f, FRONT_B, k), row_of(f, FRONT_B, k + 1));
    }
}

static double size_at(const front *f, const double *at)
{
    return fabs(at[0]) + (f->real ? 0 : fabs(at[TERMS * f->line]));
}

static double size_of_row(const front *f, const double *row)
{
    double largest = 0;
    for (int k = 0; k < f->width - 1; k++) {
        largest = size_at(f, row + k) > largest ? size_at(f, row + k) : largest;
    }
    return largest;
}

/* The rows of the band differ in their scales, so pivots count relative to their rows. */
static int choose_pivot(const front *f, int k, const double *order, const double *sizes)
{
    int best = k;
    double largest = 0;
    for (int r = k; r < f->width; r++) {
        const double size =
            size_at(f, row_of(f, FRONT_SPARE, (int)order[r]) + k) / sizes[(int)order[r]];
        best = size > largest ? r : best;
        largest = size > largest ? size : largest;
    }
    return best;
}

/* Gauss's elimination on a copy of a square, which has a row more than it has columns. `order` gets
 * the rows that are chosen, and then the one that is left. */
static void factor_copy(const front *f, front_square square, double *order, double *sizes)
{
    const int columns = f->width - 1;
    memcpy(row_of(f, FRONT_SPARE, 0), row_of(f, square, 0),
           (size_t)(f->width * f->words * f->line) * sizeof(double));
    for (int r = 0; r < f->width; r++) {
        const double size = size_of_row(f, row_of(f, square, r));
        order[r] = r;
        sizes[r] = size > VANISHING ? size : 1;
    }
    for (int k = 0; k < columns; k++) {
        const int best = choose_pivot(f, k, order, sizes);
        const double *top = row_of(f, FRONT_SPARE, (int)order[best]) + k;
        const double chosen = order[best];
        order[best] = order[k];
        order[k] = chosen;
        const number inverse = size_at(f, top) > 0
                                   ? ratio(f, number_of((cvec){vec_all(1), {0}}), get(f, top))
                                   : number_zero();
        for (int r = k + 1; r < f->width; r++) {
            double *row = row_of(f, FRONT_SPARE, (int)order[r]) + k;
            const number multiplier =
                number_tidied(plus_product(number_zero(), get(f, row), inverse, f->real), f->real);
            subtract(f, row + 1, multiplier, top + 1, columns - k - 1);
            put(f, row, multiplier);
        }
    }
}

/* Sets the last of the square's spare rows to a combination of its rows that is zero. */
static void find_null_vector(const front *f, front_square square)
{
    double *order = row_of(f, FRONT_SPARE, f->width);
    double *by_steps = row_of(f, FRONT_SPARE, f->width + 1);
    factor_copy(f, square, order, order + f->line);
    memset(by_steps, 0, (size_t)(f->words * f->line) * sizeof *by_steps);
    by_steps[f->width - 1] = 1;
    for (int k = f->width - 1; k >= 0; k--) {
        const number share = get(f, by_steps + k);
        put(f, row_of(f, square, f->width + 1) + (int)order[k], share);
        subtract(f, by_steps, share, row_of(f, FRONT_SPARE, (int)order[k]), k);
    }
}

KERNEL void turn_in(const front *f, const transform *t, int j, bool real)
{
    const gbqd_index line = f->line;
    for (int side = 0; side < SIDES; side++) {
        double *x = row_of(f, FRONT_BELOW + side, j);
        double *y = row_of(f, FRONT_BELOW + side, j + 1);
        for (int k = 0; k < f->width - 1; k += LANES) {
            pair both = {load(x + k, line, false, real), load(y + k, line, false, real)};
            both = pair_tidied(side ? on_columns(t, both, real) : on_rows(t, both, real), real);
            store(x + k, line, both.x, false, real);
            store(y + k, line, both.y, false, real);
        }
    }
}

/* Each transform moves the two null vectors on to the next row, and so to the last. */
static void free_last_row(const front *f, double *transforms)
{
    find_null_vector(f, FRONT_BELOW);
    find_null_vector(f, FRONT_BESIDE);
    const double *of_rows = row_of(f, FRONT_BELOW, f->width + 1);
    const double *of_columns = row_of(f, FRONT_BESIDE, f->width + 1);
    pair left = {get(f, of_rows), number_zero()};
    pair right = {get(f, of_columns), number_zero()};
    for (int j = 0; j < f->width - 1; j++, transforms += 1 + 2 * f->words) {
        left = (pair){get(f, of_rows + j + 1), left.x};
        right = (pair){get(f, of_columns + j + 1), right.x};
        transform t = eliminate(&left, &right, 0, f->real);
        t.p = number_negated(t.p);
        t.q = number_negated(t.q);
        f->real ? turn_in(f, &t, j, true) : turn_in(f, &t, j, false);
        transforms[0] = t.exchanges[0] != 0;
        store(transforms + 1, 1, t.p, true, f->real);
        store(transforms + 1 + f->words, 1, t.q, true, f->real);
    }
    for (int side = 0; side < SIDES; side++) {
        memset(row_of(f, FRONT_BELOW + side, f->width - 1), 0,
               (size_t)(f->words * f->line) * sizeof(double));
    }
}

static void divide(const column_shape *shape, const column_source *source, span rows,
                   double *numbers, double *starts)
{
    const front f = {numbers, shape->width, shape->is_real, number_words(shape), front_line(shape)};
    const unsigned mode = denormals_off();
    memset(starts, 0, (size_t)(rows.count * start_words(shape)) * sizeof *starts);
    for (gbqd_index pivot = span_end(rows) - 1; pivot >= rows.first; pivot--) {
        for (int k = pivot == shape->order - 1 ? 0 : f.width - 1; k < f.width; k++) {
            bring_in(&f, source, pivot, k);
        }
        take_pivot_of_b(&f);
        move_on(&f, starts);
        if (size_of_row(&f, row_of(&f, FRONT_BELOW, f.width - 1)) +
                size_of_row(&f, row_of(&f, FRONT_BESIDE, f.width - 1)) >
            0) {
            free_last_row(&f, starts + column_words(shape));
        }
        starts += start_words(shape);
    }
    denormals_restore(mode);
}

const division_kernel SIMD_NAME(division_kernel) = {divide};
