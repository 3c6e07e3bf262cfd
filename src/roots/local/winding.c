#include "roots/local/winding.h"

#include <stdlib.h>

enum {
    PIECE_NODES = 16,
    MOST_NODES = 64,
    FIRST_ARCS = 3 /* of half a turn */
};

/* Of a turn, between the phase and what |f| foretells. A root in the disc makes it half a turn at
 * some node, and one on the rim about a tenth. */
static const double LARGEST_MISS = 0.03;
static const double LOUDEST_NOISE = 0.05;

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

static reading read_disc(const known_roots *known, const double complex *z, const scaled *f,
                         int count)
{
    double logs[MOST_NODES];
    double misses[MOST_NODES];
    double foretold[MOST_NODES] = {0};
    for (int k = 0; k < count; k++) {
        scaled divisor = {1, f[0].exponent};
        for (gbqd_index j = 0; j < known->count; j++) {
            divisor = scaled_of(complex_product(divisor.mantissa, z[k] - known->values[j]),
                                divisor.exponent);
        }
        const scaled rest = scaled_ratio(f[k], divisor);
        logs[k] = M_LN2 * scaled_log2(rest) / (2 * M_PI);
        misses[k] = carg(rest.mantissa) / (2 * M_PI);
    }
    double highest = 0; /* harmonic, which has no conjugate on these nodes */
    for (int k = 0; k < count; k++) {
        for (int j = 1; j < count; j += 2) {
            foretold[k] += 2 * logs[(k + count - j) % count] / tan(M_PI * j / count) / count;
        }
        highest += (k % 2 ? -logs[k] : logs[k]) / count;
    }
    reading found = {2 * fabs(highest), 0};
    const double level = misses[0] - foretold[0];
    for (int k = 0; k < count; k++) {
        misses[k] = remainder(misses[k] - foretold[k] - level, 1);
        found.miss = fabs(misses[k]) <= found.miss ? found.miss : fabs(misses[k]);
    }
    found.miss = isfinite(highest) ? found.miss : INFINITY;
    found.turns = foretold[count / 2] - foretold[0] + misses[count / 2];
    return found;
}

typedef struct {
    const path_piece *pieces;
    const sample_list *samples;
    int nodes;
} reading_job;

static void run_reading(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    (void)error;
    const reading_job *job = context;
    *(reading *)result = read_disc(&job->pieces[item].known, job->samples->z + item * job->nodes,
                                   job->samples->values + item * job->nodes, job->nodes);
}

/* The noise is that at each piece's start. Release them with free(). */
static reading *read_all(const sampler *source, const path_piece *pieces, gbqd_index count,
                         const sample_list *samples, gbqd_error *error)
{
    const journal *log = source->runner->log;
    const int nodes = (int)(samples->count / count);
    reading *readings = allocate(error, count, sizeof *readings);
    shared_job job = {"windings",
                      journal_digest(log, 0, samples->values, samples->count * WORDS_IN(scaled)),
                      count,
                      WORDS_IN(reading),
                      .context = &(reading_job){pieces, samples, nodes},
                      .run = run_reading};
    for (gbqd_index k = 0; k < count; k++) {
        const known_roots *known = &pieces[k].known;
        job.seconds += 1e-8 * nodes * (double)(nodes + known->count);
        if (k == 0 || known->values != pieces[k - 1].known.values) {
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

static void follow_round(const sampler *source, path *way, path *noisy, gbqd_error *error)
{
    const path old = *way;
    sample_list nodes = {0};
    sample_list starts = {0};
    for (const path_piece *piece = old.pieces; piece < old.pieces + old.count; piece++) {
        for (int k = 0; k < PIECE_NODES; k++) {
            samples_add(&nodes, piece->rows, node_of(piece, k, PIECE_NODES), error);
        }
        samples_add(&starts, piece->rows, piece->from, error);
    }
    *way = (path){.turns = old.turns};
    reading *readings = samples_take(source, 0, &nodes, error) == GBQD_OK &&
                                samples_take(source, 1, &starts, error) == GBQD_OK
                            ? read_all(source, old.pieces, old.count, &nodes, error)
                            : NULL;
    for (gbqd_index k = 0; readings && error->status == GBQD_OK && k < old.count; k++) {
        judge_piece(source, &old.pieces[k], readings[k],
                    relative_change(nodes.values[k * PIECE_NODES], starts.values[k]), way, noisy,
                    error);
    }
    free(readings);
    free(old.pieces);
    samples_free(&nodes);
    samples_free(&starts);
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
    double complex z[MOST_NODES];
    scaled f[MOST_NODES];
    for (int pattern = 0; pattern < 2; pattern++) {
        sample_list some = {0};
        for (int k = pattern; k < taken; k += 2) {
            z[k] = model->centre + model->radius * ieee_turn((k + 0.5) / count);
            samples_add(&some, model->rows, z[k], error);
        }
        samples_take(source, pattern, &some, error);
        for (int k = pattern; error->status == GBQD_OK && k < taken; k += 2) {
            f[k] = some.values[k / 2];
        }
        samples_free(&some);
    }
    for (int k = taken; error->status == GBQD_OK && k < count; k++) {
        z[k] = conj(z[count - 1 - k]);
        f[k] = (scaled){conj(f[count - 1 - k].mantissa), f[count - 1 - k].exponent};
    }
    reading *found =
        error->status == GBQD_OK
            ? read_all(source, model, 1, &(sample_list){count, .z = z, .values = f}, error)
            : NULL;
    const bool is_empty = found && error->status == GBQD_OK && found->miss <= LARGEST_MISS;
    free(found);
    return is_empty;
}

bool circle_has_no_other_root(const sampler *source, const path_piece *model, gbqd_error *error)
{
    return circle_reads_empty(source, model, MOST_NODES / 2, error) ||
           (error->status == GBQD_OK && circle_reads_empty(source, model, MOST_NODES, error));
}
