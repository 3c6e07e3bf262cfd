#include "roots/slicing.h"

#include "roots/tuning.h"

#include <stdlib.h>

enum {
    HISTORY = 3,
    MOST_PASSES = 400, /* more than bisection needs for any exponent and 106 bits */
    SLOPE_STEPS = 2,
    WIDENING = 16
};

/* Cuts avoid the middle, since leading minors of regular matrices vanish at simple fractions. */
static const double OFF_CENTRE = 0.0317;

/* Of the bracket's width when it last lost a root. Within it f is all but linear. */
static const double NARROW = 1e-4;

/* The usual blur is that of the largest entries. Below this many aims, a root may well meet one. */
static const double FAR_FROM_AIM = 64;

/* What is known of one root. Roots that no count has told apart have the same bracket. */
typedef struct {
    inertia low;
    inertia high;
    inertia recent[HISTORY]; /* the last points that narrowed it, the newest first */
    int known;               /* of those */
    int stalled;             /* passes since it last lost a root */
    double width_alone;      /* at that time */
    double steps[2];         /* the last interpolated step, and the one before */
    bool located;
    bool guessed; /* by the rate of convergence alone, which a close neighbour can feign */
    bool wary;    /* such a guess has failed */
    bool confirmed;
    gbqd_index asked; /* the place of its two counts among the points */
} bracket;

typedef struct {
    const counting_function *f;
    const slicing_request *request;
    real_root *roots;
    bracket *brackets;
    inertia *points;
    gbqd_index point_count;
    gbqd_index open; /* roots that have not been located */
} slicer;

static double width_of(const bracket *around)
{
    return dd_difference(around->high.z, around->low.z);
}

static double_double point_at(const slicer *work, double_double from, double step)
{
    const double_double z = dd_plus(from, step);
    return work->request->beyond_double ? z : (double_double){z.high, 0};
}

/* Points that are closer are one. */
static double resolution_at(const slicer *work, double z)
{
    return (work->request->beyond_double ? 0x1p-104 : DBL_EPSILON) * fabs(z) +
           SMALLEST_RESOLVED * DBL_EPSILON * work->f->bound;
}

/* By how much rounding usually blurs a root. */
static double usual_blur(const slicer *work, double z)
{
    return 2 * work->f->rounding * (work->f->bound + fabs(z));
}

static void ask(slicer *work, double_double z, count_side side)
{
    work->points[work->point_count++] = (inertia){.z = z, .side = side};
}

/* Returns whether the point lay within. */
static bool narrow(bracket *around, const inertia *point, bool from_below)
{
    if (!(dd_difference(point->z, around->low.z) > 0 &&
          dd_difference(around->high.z, point->z) > 0)) {
        return false;
    }
    inertia *end = from_below ? &around->low : &around->high;
    const bool lost_root = end->below != point->below;
    *end = *point;
    if (lost_root) {
        around->recent[0] = from_below ? around->high : around->low;
        around->known = 1;
        around->stalled = 0;
        around->width_alone = width_of(around);
        around->steps[0] = around->steps[1] = INFINITY;
    }
    around->recent[2] = around->recent[1];
    around->recent[1] = around->recent[0];
    around->recent[0] = *point;
    around->known += around->known < HISTORY;
    return true;
}

/* Lets each count narrow all brackets that it lies in. */
static void share_counts(slicer *work)
{
    const slicing_request *request = work->request;
    for (const inertia *point = work->points; point < work->points + work->point_count; point++) {
        gbqd_index above = 0;
        for (gbqd_index end = request->count; above < end;) {
            const gbqd_index middle = (above + end) / 2;
            *(request->numbers[middle] < point->below ? &above : &end) =
                middle + (request->numbers[middle] < point->below);
        }
        for (gbqd_index k = above; k < request->count && narrow(&work->brackets[k], point, true);) {
            k++;
        }
        for (gbqd_index k = above - 1; k >= 0 && narrow(&work->brackets[k], point, false);) {
            k--;
        }
    }
    work->point_count = 0;
}

/* The guesses go through with the first try at the ends. */
static void open_brackets(slicer *work)
{
    const counting_function *f = work->f;
    inertia *ends = work->points;
    work->point_count = 2;
    for (gbqd_index k = 0; k < work->request->count; k++) {
        const real_root *guess = &work->roots[k];
        const bool repeats =
            k > 0 && guess[-1].value.high == guess->value.high && guess[-1].error == guess->error;
        for (int side = -1; isfinite(guess->error) && !repeats && side <= 1; side += 2) {
            const double reach = guess->error + resolution_at(work, guess->value.high);
            ask(work,
                point_at(work, guess->value,
                         side * (1 + side * OFF_CENTRE / 2 + OFF_CENTRE) * reach),
                COUNT_PLAIN);
        }
    }
    gbqd_index count = work->point_count;
    for (double bound = (1 + OFF_CENTRE) * f->bound; count > 0; bound *= WIDENING) {
        ends[0] = (inertia){.z = {-bound, 0}};
        ends[1] = (inertia){.z = {bound, 0}};
        f->count(f->context, ends, count);
        count =
            (ends[0].below != 0 || ends[1].below != f->degree) && WIDENING * bound < sqrt(DBL_MAX)
                ? 2
                : 0;
    }
    for (gbqd_index k = 0; k < work->request->count; k++) {
        work->brackets[k] = (bracket){ends[0],
                                      ends[1],
                                      {ends[0], ends[1]},
                                      2,
                                      .width_alone = 2 * ends[1].z.high,
                                      .steps = {INFINITY, INFINITY}};
    }
    share_counts(work);
}

/* The m roots of a bracket are taken for one, with f = (z - root)^m 2^(m (a + slope z)). Returns
 * that root's distance from the newest point. */
static double interpolate(const bracket *around)
{
    const double roots = (double)(around->high.below - around->low.below);
    const inertia *at = around->recent;
    const double second = dd_difference(at[1].z, at[0].z);
    const double sign = at[1].below == at[0].below ? 1 : -1;
    double slope = 0;
    for (int step = 0;; step++) {
        const double root =
            second / (1 - sign * ieee_exp2((at[1].log_f - at[0].log_f) / roots - slope * second));
        if (step == SLOPE_STEPS || around->known < HISTORY) {
            return root;
        }
        const double third = dd_difference(at[2].z, at[0].z);
        slope = ((at[2].log_f - at[1].log_f) / roots -
                 ieee_log2(fabs((third - root) / (second - root)))) /
                (third - second);
    }
}

/* Where f is all but linear, a point that is nearer to the root has a smaller |f|. */
static bool is_in_noise(const bracket *around)
{
    const inertia *at = around->recent;
    const inertia *outer = at[1].below == at[0].below ? &at[1] : &at[2];
    return around->known == HISTORY && outer->below == at[0].below && outer->log_f <= at[0].log_f &&
           fabs(dd_difference(outer->z, at[0].z)) + width_of(around) < NARROW * around->width_alone;
}

/* Cuts a bracket into equal pieces; or, if that has been of no use, by the exponents of its ends.
 */
static void cut(slicer *work, const bracket *around, gbqd_index cuts)
{
    const double least = resolution_at(work, 0);
    const double ends[2] = {around->low.z.high, around->high.z.high};
    const bool spans_decades =
        around->stalled > 1 && width_of(around) > 4 * fmin(fabs(ends[0]), fabs(ends[1]));
    const double low = copysign(ieee_log2(1 + fabs(ends[0]) / least), ends[0]);
    const double high = copysign(ieee_log2(1 + fabs(ends[1]) / least), ends[1]);
    for (gbqd_index k = 1; k <= cuts; k++) {
        const double share = ((double)k + OFF_CENTRE) / (double)(cuts + 1);
        const double level = low + share * (high - low);
        ask(work,
            spans_decades && around->stalled % 2 == 0
                ? (double_double){copysign((ieee_exp2(fabs(level)) - 1) * least, level), 0}
                : point_at(work, around->low.z, share * width_of(around)),
            COUNT_PLAIN);
    }
}

static bool is_left_for_later(const slicer *work, double width, double z)
{
    const double blur = usual_blur(work, z);
    return work->request->is_preliminary && width < blur &&
           blur > FAR_FROM_AIM * work->request->aim * fabs(z) && blur < NARROW * fabs(z);
}

/* Asks for the next points in a bracket that holds `wanted` of the roots; or else sets `root`, and
 * returns true. */
static bool advance(slicer *work, bracket *around, gbqd_index wanted, double_double *root)
{
    const double width = width_of(around);
    const bool alone = around->high.below - around->low.below == 1;
    const inertia *newest = &around->recent[0];
    const double finest = resolution_at(work, newest->z.high);
    *root = point_at(work, around->low.z, width / 2);
    if (width <= 2 * finest || is_left_for_later(work, width, newest->z.high) ||
        (width < usual_blur(work, newest->z.high) && is_in_noise(around))) {
        return true;
    }
    const bool is_tiny = width < NARROW * NARROW * fabs(newest->z.high);
    const double step = around->known == HISTORY || (alone && is_tiny) ? interpolate(around) : NAN;
    const double inward = newest->below == around->low.below ? step : -step;
    const bool usable = inward >= 0 && inward < width && fabs(step) < around->steps[1] / 2;
    around->stalled++;
    around->steps[1] = around->steps[0];
    around->steps[0] = usable ? fabs(step) : width / 2;
    if (!usable) {
        const gbqd_index cuts =
            around->stalled == 1 ? (wanted + 1) / 2 + (wanted > 2) * wanted / 2 : 1;
        cut(work, around, index_max(cuts, wanted * work->f->lanes / work->open));
        return false;
    }
    /* The next step would be shorter than this one by at least as much as this one is. */
    const double before = fabs(dd_difference(around->recent[1].z, newest->z));
    around->guessed = alone && !around->wary && around->known == HISTORY &&
                      before < around->width_alone / WIDENING &&
                      4 * fabs(step) * (fabs(step) / before) <= finest;
    if (around->guessed) {
        *root = point_at(work, newest->z, step);
        return true;
    }
    const double length = fmin(fmax(fabs(step), finest), width - finest);
    ask(work, point_at(work, newest->z, newest->below == around->low.below ? length : -length),
        COUNT_PLAIN);
    return false;
}

static void locate(slicer *work)
{
    const gbqd_index count = work->request->count;
    for (int pass = 0; pass <= MOST_PASSES; pass++) {
        work->open = 0;
        for (gbqd_index k = 0; k < count; k++) {
            work->open += !work->brackets[k].located;
        }
        for (gbqd_index first = 0, end = 0; first < count; first = end) {
            bracket *around = &work->brackets[first];
            while (end < count && work->request->numbers[end] < around->high.below) {
                end++;
            }
            end = index_max(end, first + 1);
            if (around->located) {
                continue;
            }
            double_double root;
            around->located = advance(work, around, end - first, &root) || pass == MOST_PASSES;
            const double size = fabs(root.high);
            const double first_try = is_left_for_later(work, 0, size)
                                         ? 2 * usual_blur(work, size)
                                         : fmin(work->request->aim * size, usual_blur(work, size));
            for (gbqd_index k = first; k < end; k++) {
                work->brackets[k] = *around;
                work->roots[k] = (real_root){root, fmax(first_try, 2 * resolution_at(work, size))};
            }
        }
        if (work->point_count == 0) {
            return;
        }
        work->f->count(work->f->context, work->points, work->point_count);
        share_counts(work);
    }
}

static bool is_copy(const real_root *root)
{
    return dd_difference(root->value, root[-1].value) == 0 && root->error == root[-1].error;
}

/* Towards the usual blur by halves of the logarithm, and beyond it by ever longer steps. */
static double widened(double error, double usual)
{
    return error < usual ? fmin(usual, fmax(WIDENING * error, sqrt(error) * sqrt(usual)))
                         : sqrt(WIDENING) * error * sqrt(sqrt(error / usual));
}

/* Tests whether the counts hold each root within its error. Returns whether they do for all. */
static bool confirm(slicer *work)
{
    const slicing_request *request = work->request;
    for (gbqd_index k = 0; k < request->count; k++) {
        const real_root *root = &work->roots[k];
        bracket *around = &work->brackets[k];
        if (!around->confirmed && (k == 0 || around[-1].confirmed || !is_copy(root))) {
            ask(work, point_at(work, root->value, -root->error), COUNT_AT_MOST);
            ask(work, point_at(work, root->value, root->error), COUNT_AT_LEAST);
        }
        around->asked = work->point_count - 2;
    }
    work->f->count(work->f->context, work->points, work->point_count);
    work->point_count = 0;
    bool all = true;
    for (gbqd_index k = 0; k < request->count; k++) {
        real_root *root = &work->roots[k];
        bracket *around = &work->brackets[k];
        around->confirmed = around->confirmed || !isfinite(root->error) ||
                            (work->points[around->asked].below <= request->numbers[k] &&
                             work->points[around->asked + 1].below > request->numbers[k]);
        if (!around->confirmed) {
            root->error = widened(root->error, usual_blur(work, root->value.high));
            around->located = !around->guessed;
            around->guessed = false;
            around->wary = true;
            all = false;
        }
    }
    return all;
}

void slice_roots(const counting_function *f, const slicing_request *request, real_root *roots,
                 gbqd_error *error)
{
    slicer work = {f, request, roots, allocate_unset(error, request->count, sizeof(bracket)),
                   .points =
                       allocate_unset(error, 2 * request->count + 2 + f->lanes, sizeof(inertia))};
    if (work.brackets && work.points) {
        open_brackets(&work);
        do {
            locate(&work);
        } while (!confirm(&work));
    }
    free(work.brackets);
    free(work.points);
}
