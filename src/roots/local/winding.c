#include "roots/local/winding.h"

#include <stdlib.h>

enum {
    PIECE_NODES = 16,
    MOST_NODES = 62, /* of a whole circle: with its inner point they fill the lanes */
    FIRST_ARCS = 3   /* of half a turn */
};

/* Of a turn, between the phase and what |f| foretells. A root in the disc makes it half a turn at
 * some node, and one on the rim about a tenth. */
static const double LARGEST_MISS = 0.03;
static const double LOUDEST_NOISE = 0.05;

/* The phases would miss as many roots at the centre as there are nodes. So |f| at a point inside,
 * at this share of the first node, must be what Poisson's formula gives. */
static const double INNER = 0.1;

/* Pieces are not cut in the middle, where regular matrices have their eigenvalues. */
static const double CUT = 0.4831;

static void path_add(path *way, const path_piece *piece, gbqd_error *error)
{
    if (way->count == way->capacity) {
        path_piece *grown = reallocate(error, way->pieces, 2 * way->capacity + 16, sizeof *grown);
        if (!grown) {
            return;
        }
        way->pieces = grown;
        way->capacity = 2 * way->capacity + 16;
    }
    way->pieces[way->count++] = *piece;
}

void path_add_line(path *way, const path_piece *model, double complex from, double complex to,
                   gbqd_error *error)
{
    path_add(way, &(path_piece){model->rows, model->known, from, .to = to}, error);
}

static void add_part_of_arc(path *way, path_piece piece, double from, double to, gbqd_error *error)
{
    piece.shares[0] = from;
    piece.shares[1] = to;
    piece.from = piece.centre + piece.radius * ieee_turn(from);
    piece.to = piece.centre + piece.radius * ieee_turn(to);
    path_add(way, &piece, error);
}

void path_add_arc(path *way, const path_piece *model, bool is_half, gbqd_error *error)
{
    for (int k = 0; k < (is_half ? 1 : 2) * FIRST_ARCS; k++) {
        add_part_of_arc(way, *model, 0.5 * k / FIRST_ARCS, 0.5 * (k + 1) / FIRST_ARCS, error);
    }
}

static void add_halves(path *way, const path_piece *piece, gbqd_error *error)
{
    if (piece->radius > 0) {
        const double share = piece->shares[0] + CUT * (piece->shares[1] - piece->shares[0]);
        add_part_of_arc(way, *piece, piece->shares[0], share, error);
        add_part_of_arc(way, *piece, share, piece->shares[1], error);
    } else {
        const double complex middle = piece->from + CUT * (piece->to - piece->from);
        path_add_line(way, piece, piece->from, middle, error);
        path_add_line(way, piece, middle, piece->to, error);
    }
}

/* The ends are nodes exactly, so that neighbours agree on their phase. */
static double complex node_of(const path_piece *piece, int k, int count)
{
    const double complex half = (piece->from - piece->to) / 2;
    return k == 0 ? piece->from
           : 2 * k == count
               ? piece->to
               : piece->to + half + complex_product(half, ieee_turn((double)k / count));
}

/* What the samples of one disc say. */
typedef struct {
    double miss;  /* the largest, in turns */
    double turns; /* from the first node to the opposite one */
} reading;

/* The inner point follows the nodes. */
static reading read_disc(const known_roots *known, const double complex *z, const scaled *f,
                         int count)
{
    double logs[MOST_NODES + 1];
    double misses[MOST_NODES + 1] = {0};
    double foretold[MOST_NODES] = {0};
    for (int k = 0; k <= count; k++) {
        scaled rest = scaled_ratio(f[k], known_factor(known, z[k]));
        rest.exponent -= f[0].exponent;
        logs[k] = M_LN2 * scaled_log2(rest) / (2 * M_PI);
        misses[k] = carg(rest.mantissa) / (2 * M_PI);
    }
    double dip = 0;
    double highest = 0; /* harmonic, which has no conjugate on these nodes */
    for (int k = 0; k < count; k++) {
        for (int j = 1; j < count; j += 2) {
            foretold[k] += 2 * logs[(k + count - j) % count] / tan(M_PI * j / count) / count;
        }
        highest += (k % 2 ? -logs[k] : logs[k]) / count;
        dip += (logs[k] - logs[count]) * (1 - INNER * INNER) /
               (1 + INNER * (INNER - 2 * cos(2 * M_PI * k / count))) / count;
    }
    reading found = {fmax(2 * fabs(highest), fabs(dip)), 0};
    const double level = misses[0] - foretold[0];
    for (int k = 0; k < count; k++) {
        misses[k] = remainder(misses[k] - foretold[k] - level, 1);
        found.miss = fabs(misses[k]) <= found.miss ? found.miss : fabs(misses[k]);
    }
    found.miss = isfinite(highest + dip) ? found.miss : INFINITY;
    found.turns = foretold[count / 2] - foretold[0] + misses[count / 2];
    return found;
}

/* The samples of one disc. */
typedef struct {
    double complex z[MOST_NODES + 1];
    scaled f[MOST_NODES + 1];
} disc_samples;

typedef struct {
    const path_piece *pieces;
    const disc_samples *samples;
    int nodes;
} reading_job;

static void run_reading(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    (void)error;
    const reading_job *job = context;
    *(reading *)result =
        read_disc(&job->pieces[item].known, job->samples[item].z, job->samples[item].f, job->nodes);
}

/* Release them with free(). */
static reading *read_all(const sampler *source, const reading_job *discs, gbqd_index count,
                         gbqd_error *error)
{
    const journal *log = source->runner->log;
    reading *readings = allocate(error, count, sizeof *readings);
    shared_job job = {"windings",        0, count, WORDS_IN(reading), .context = (void *)discs,
                      .run = run_reading};
    for (gbqd_index k = 0; discs->samples && k < count; k++) {
        const known_roots *known = &discs->pieces[k].known;
        job.seconds += 1e-8 * discs->nodes * (double)(discs->nodes + known->count);
        job.inputs = journal_digest(log, job.inputs, discs->samples[k].f,
                                    (discs->nodes + 1) * WORDS_IN(scaled));
        if (k == 0 || known->values != discs->pieces[k - 1].known.values) {
            job.inputs = journal_digest(log, job.inputs, known->values, 2 * known->count);
        }
    }
    shared_job_run(source->runner, &job, readings, error);
    return readings;
}

static void judge_piece(const sampler *source, const path_piece *piece, reading found, double noise,
                        path *way, path *noisy, gbqd_error *error)
{
    const double length = complex_modulus(piece->to - piece->from);
    const double reach = complex_size(piece->from) + complex_size(piece->centre);
    if (found.miss <= LARGEST_MISS && noise <= LOUDEST_NOISE) {
        way->turns += found.turns;
    } else if (length < 256 * DBL_EPSILON * reach + 0x1p-800 || !isfinite(noise)) {
        way->is_stuck = true;
        way->stuck_at = piece->from;
    } else if (noise > LOUDEST_NOISE || length < 256 * shift_rounding_of(source)) {
        path_add(noisy, piece, error);
    } else {
        add_halves(way, piece, error);
    }
}

/* A piece's start is taken under dither too, which shows the noise. */
static void follow_round(const sampler *source, path *way, path *noisy, gbqd_error *error)
{
    const path old = *way;
    sample_list plain = {0};
    sample_list dithered = {0};
    disc_samples *samples = allocate_unset(error, old.count, sizeof *samples);
    for (const path_piece *piece = old.pieces; piece < old.pieces + old.count; piece++) {
        for (int k = 0; k < PIECE_NODES; k++) {
            samples_add(&plain, piece->rows, node_of(piece, k, PIECE_NODES), error);
        }
        samples_add(&dithered, piece->rows, piece->from, error);
        samples_add(&dithered, piece->rows, piece->to + (1 + INNER) / 2 * (piece->from - piece->to),
                    error);
    }
    way->pieces = NULL;
    way->count = way->capacity = 0;
    const bool is_taken = samples_take(source, 0, &plain, error) == GBQD_OK &&
                          samples_take(source, 1, &dithered, error) == GBQD_OK && samples &&
                          plain.values && dithered.z && dithered.values;
    for (gbqd_index k = 0; is_taken && k < old.count; k++) {
        memcpy(samples[k].z, plain.z + k * PIECE_NODES, PIECE_NODES * sizeof *plain.z);
        memcpy(samples[k].f, plain.values + k * PIECE_NODES, PIECE_NODES * sizeof *plain.values);
        samples[k].z[PIECE_NODES] = dithered.z[2 * k + 1];
        samples[k].f[PIECE_NODES] = dithered.values[2 * k + 1];
    }
    reading *readings =
        is_taken
            ? read_all(source, &(reading_job){old.pieces, samples, PIECE_NODES}, old.count, error)
            : NULL;
    for (gbqd_index k = 0; readings && error->status == GBQD_OK && k < old.count; k++) {
        judge_piece(source, &old.pieces[k], readings[k],
                    relative_change(plain.values[k * PIECE_NODES], dithered.values[2 * k]), way,
                    noisy, error);
    }
    free(readings);
    free(samples);
    free(old.pieces);
    samples_free(&plain);
    samples_free(&dithered);
}

gbqd_status path_follow(const sampler *source, path *way, double work_limit, gbqd_error *error)
{
    path noisy = {0};
    while (team_agree(source->runner->ranks, error) == GBQD_OK && way->count > 0 &&
           !way->is_stuck && *source->runner->work < work_limit) {
        follow_round(source, way, &noisy, error);
    }
    for (gbqd_index k = 0; k < noisy.count; k++) {
        path_add(way, &noisy.pieces[k], error);
    }
    free(noisy.pieces);
    return team_agree(source->runner->ranks, error);
}

/* Every second node is under dither, so that noise spoils the reading. */
static bool circle_reads_empty(const sampler *source, const path_piece *model, int count,
                               gbqd_error *error)
{
    const bool is_mirrored = source->f->symmetric && cimag(model->centre) == 0;
    const int taken = is_mirrored ? count / 2 : count;
    disc_samples all;
    sample_list lists[2] = {{0}, {0}};
    for (int k = 0; k < taken; k++) {
        all.z[k] = model->centre + model->radius * ieee_turn((k + 0.5) / count);
        samples_add(&lists[k % 2], model->rows, all.z[k], error);
    }
    all.z[count] = model->centre + INNER * (all.z[0] - model->centre);
    samples_add(&lists[1], model->rows, all.z[count], error);
    reading *found = NULL;
    if (samples_take(source, 0, &lists[0], error) == GBQD_OK &&
        samples_take(source, 1, &lists[1], error) == GBQD_OK) {
        for (int k = 0; k < count; k++) {
            const int mirror = count - 1 - k;
            all.z[k] = k < taken ? all.z[k] : conj(all.z[mirror]);
            all.f[k] = k < taken ? lists[k % 2].values[k / 2]
                                 : (scaled){conj(all.f[mirror].mantissa), all.f[mirror].exponent};
        }
        all.f[count] = lists[1].values[lists[1].count - 1];
        found = read_all(source, &(reading_job){model, &all, count}, 1, error);
    }
    const bool is_empty = found && error->status == GBQD_OK && found->miss <= LARGEST_MISS;
    free(found);
    samples_free(&lists[0]);
    samples_free(&lists[1]);
    return is_empty;
}

bool circle_has_no_other_root(const sampler *source, const path_piece *model, gbqd_error *error)
{
    return circle_reads_empty(source, model, MOST_NODES / 2 - 1, error) ||
           (error->status == GBQD_OK && circle_reads_empty(source, model, MOST_NODES, error));
}
