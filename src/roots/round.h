/* What the steps of a round share. Private to roots/. */
#ifndef GBQD_ROOTS_ROUND_H
#define GBQD_ROOTS_ROUND_H

#include "base/team/shared_job.h"
#include "roots/clusters.h"
#include "roots/kernels.h"
#include "roots/refine.h"
#include "roots/tuning.h"

typedef struct {
    span slots;
    gbqd_index degree;
    gbqd_index count; /* of estimates, which fill the first slots */
    double bound;     /* no eigenvalue has a larger modulus */
    double scale;     /* the spectral radius, kept off zero */
} segment;

/* What a round learns about one estimate. */
typedef struct {
    gbqd_index node;
    scaled product;    /* of z_j - z_i */
    scaled correction; /* W */
    bool evaluated;
    int sample_count;       /* see sample_of() */
    const scaled *foreseen; /* NULL, or f here under pattern k at k * BATCH */
} measure;

/* In ascending order. */
typedef struct {
    gbqd_index count;
    gbqd_index *slots;
} slot_list;

/* Estimates spread evenly over a circle, in place of a cluster. */
typedef struct {
    gbqd_index count; /* of eigenvalues, with the conjugates if it is on the axis */
    bool on_axis;
    double complex centre;
    double radius;
    bool turned; /* by half a turn */
} ring;

/* The best that the rounds have reached, and when. */
typedef struct {
    gbqd_index open;
    double log_f; /* the mean of log2 |f| over the open estimates */
    int round;
} milestone;

typedef struct {
    const refinement *job;
    estimate *items;
    gbqd_index order;
    segment *segments;
    measure *measures;
    double complex *samples; /* apart from the measures, which are gone through far more often */
    slot_list wanted;        /* by the next evaluation */
    point_arrays nodes;      /* the estimates with their conjugates, segment by segment */
    scaled *foreseen;        /* what the measures point into */
    int number;
    milestone best;
    double floor;                       /* of the scale, where that is the median modulus */
    _Atomic gbqd_index *rows_evaluated; /* by this rank, summed over the points */
    uint64_t nodes_digest;              /* with the evaluator's name, for the journal */
} round_state;

/* Up to BATCH places, all in one segment. */
typedef struct {
    const segment *piece;
    int count;
    gbqd_index places[BATCH];
} batch;

typedef struct {
    gbqd_index count;
    batch *items;
} batch_list;

/* Adds a place to the last batch, unless that is full, is of another segment, or `apart`. */
static inline void batch_add(batch_list *list, const segment *piece, gbqd_index place, bool apart)
{
    batch *last = list->count > 0 ? &list->items[list->count - 1] : NULL;
    if (!last || apart || last->piece != piece || last->count == BATCH) {
        last = &list->items[list->count++];
        *last = (batch){.piece = piece};
    }
    last->places[last->count++] = place;
}

/* The place of a lane. Lanes past the count repeat the first. */
static inline gbqd_index batch_place(const batch *group, int lane)
{
    return group->places[lane < group->count ? lane : 0];
}

/* Room for the batches of one step. */
static inline batch_list batch_list_create(const round_state *round, gbqd_error *error)
{
    gbqd_index most = round->order / BATCH + 2 * round->job->segment_count + 1;
    return (batch_list){0, allocate_unset(error, most, sizeof(batch))};
}

/* What errors of an eigenvalue near z are measured against. */
static inline double scale_at(const round_state *round, const segment *piece, double complex z)
{
    return round->job->scale == SCALE_RADIUS
               ? piece->scale
               : fmax(fmax(complex_size(z), round->floor), SMALLEST_RESOLVED * piece->scale);
}

/* The correction below which an estimate needs no more work. In a crowd it is less, as far as a
 * double can resolve, because the bounds on the errors need |W| well below the gaps. */
static inline double rounding_level_at(const round_state *round, const segment *piece,
                                       const estimate *item)
{
    const double scale = scale_at(round, piece, item->value);
    const double finest = ROUNDING_LEVEL * fmax(complex_size(item->value), GRADED_SHARE * scale);
    const bool is_tight_ring = item->gap <= 2 * ROUNDING_LEVEL * scale;
    return fmin(ROUNDING_LEVEL * scale, is_tight_ring ? INFINITY : fmax(finest, item->gap / SHARP));
}

/* How far an estimate with a correction of this size shares its root with others; -1 for not at
 * all. */
static inline double reach_of(const estimate *item, double size)
{
    return SHARP * size < item->gap ? -1 : REACH * size;
}

static inline double widest_error(const segment *piece, const estimate *item)
{
    return piece->bound + complex_modulus(item->value);
}

static inline estimate *segment_items(const round_state *round, const segment *piece)
{
    return round->items + piece->slots.first;
}

/* W under a pattern of dither. Few estimates need the later ones, whose pages then stay untouched.
 */
static inline double complex *sample_of(const round_state *round, gbqd_index slot, int k)
{
    return round->samples + k * round->order + slot;
}

static inline bool is_symmetric_round(const round_state *round)
{
    return round->job->f->symmetric;
}

/* Whether an estimate is tied to the real axis. */
static inline bool is_real(const round_state *round, const estimate *item)
{
    return is_symmetric_round(round) && !item->paired;
}

static inline cluster *clusters_of(const round_state *round, const segment *piece,
                                   const double *reach, gbqd_error *error)
{
    return clusters_find(segment_items(round, piece), piece->count, reach,
                         is_symmetric_round(round), error);
}

static inline double point_seconds(const round_state *round, const segment *piece)
{
    return round->job->f->methods->seconds(round->job->f, piece->slots);
}

/* `digest` extended by the places of some batches, for the journal. */
uint64_t batches_digest(const round_state *round, uint64_t digest, const batch_list *batches);

/* f of a segment, on this thread alone. */
void evaluate_segment(const round_state *round, int thread, const evaluation *points,
                      scaled *values, gbqd_error *error);

/* The least radius at which the estimates of a ring are distinct, and outside the rounding. */
double smallest_ring(const round_state *round, const segment *piece, double complex centre,
                     gbqd_index count);

static inline gbqd_index ring_slots(const ring *circle)
{
    return circle->on_axis ? circle->count / 2 + 1 : circle->count;
}

estimate ring_estimate(const round_state *round, const ring *circle, gbqd_index j);

/* Returns the count of estimates written. */
gbqd_index write_ring(const round_state *round, const ring *circle, estimate *out);

/* Late rounds make no more counted estimates, since those may have been refuted before. */
static inline bool may_count_roots(const round_state *round)
{
    return round->number < COUNTING_ROUNDS;
}

/* Moves rings of estimates in to where their roots are. Collective. */
gbqd_status contract_rings(round_state *round, gbqd_error *error);

/* Counts again under dither, once all other estimates have settled, and sets the errors of the
 * counted ones. One that fails becomes a ring if `may_reopen`. Collective. */
gbqd_status confirm_counts(round_state *round, bool may_reopen, gbqd_error *error);

/* Sets the nodes and their digest from the estimates. */
void lay_out_nodes(round_state *round);

/* Spreads estimates that are too close to tell apart over a small circle, and opens them. */
gbqd_status separate(round_state *round, segment *piece, gbqd_error *error);

/* Spreads tight clusters that have more estimates than roots, which shows in huge corrections;
 * and after the first round, those that have collapsed. Returns whether it did; the new estimates
 * have no measures. */
bool spread_crowds(round_state *round, segment *piece, gbqd_error *error);

/* Gives new starting values, with no measures, to the segments whose own are hopeless, and then
 * sets `changed`. Collective. */
gbqd_status reseed(round_state *round, bool *changed, gbqd_error *error);

typedef bool slot_test(const round_state *round, const segment *piece, gbqd_index slot);

static inline bool is_open(const round_state *round, const segment *piece, gbqd_index slot)
{
    (void)piece;
    return estimate_is_open(&round->items[slot]);
}

/* Makes those estimates the wanted ones that pass a test: of all, or of a list, which may be the
 * wanted ones themselves. */
void want(round_state *round, slot_test *test);
void want_among(round_state *round, const slot_list *list, slot_test *test);

/* Release its `items` with free(). */
batch_list wanted_batches(const round_state *round, gbqd_error *error);

/* The values of a batch's estimates. */
void batch_points(const round_state *round, const batch *group, double complex *z);

/* For the wanted estimates: sets `product` and `gap`, and brings `correction` up to date.
 * Collective.
 */
gbqd_status measure_products(round_state *round, gbqd_error *error);

/* For the wanted estimates: sets `correction`, or with `dither` from 1 a sample. Collective. */
gbqd_status measure_corrections(round_state *round, int dither, gbqd_error *error);

/* W at up to BATCH other points than the estimates, on this thread alone, from the nodes as they
 * are laid out. */
void corrections_at(const round_state *round, const segment *piece, int thread,
                    const evaluation *points, scaled *corrections, gbqd_error *error);

/* Evaluates at the open estimates, and settles those that cannot do better. With `last` it closes
 * the others too, and clears `all_settled` if there were any. Collective. */
gbqd_status judge(round_state *round, bool last, bool *all_settled, gbqd_error *error);

/* Closes an estimate whose product has been measured; `size` bounds its |W|. */
void settle_at(round_state *round, const segment *piece, gbqd_index slot, double size);

/* Moves the open estimates to the roots of the secular equation. Collective. */
gbqd_status secular_move(round_state *round, gbqd_error *error);

/* With the products measured: renews each settled estimate's bound on its |W|, and if
 * `may_reopen` opens those whose bound has grown. */
void update_sizes(round_state *round, const segment *piece, bool may_reopen);

/* Corrects the estimates in a state that noisy clusters disturb: the `error` of settled ones, or
 * the `correction` of candidates, whose `correction_bound` must be |W|. Collective. */
gbqd_status calibrate(round_state *round, slot_state state, gbqd_error *error);

/* Turns the bounds on |W| into errors, once all have settled, and joins multiple roots. */
gbqd_status bound_errors(round_state *round, segment *piece, gbqd_error *error);

#endif
