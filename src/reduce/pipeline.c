#include "reduce/pipeline.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* A slice needs the next one's first column for its last block, so with one block it would wait
     * half of the time. */
    FEWEST_BLOCKS = 2
};

static const double STIR_SPREAD = 0.3; /* of the random multipliers about 1 and -1 */

/* One rank's part in a stage. */
typedef struct {
    const pipeline *line;
    pipeline_stage stage;
    pipeline_layout layout;
    int lanes;
    gbqd_index length; /* of a slice between steps: its blocks, less the column still to come */
    gbqd_index before; /* the columns before the first block that the stage changes */
    gbqd_index steps;
    gbqd_index words;   /* of a column */
    gbqd_index chain;   /* the words of a block's transforms */
    double *window;     /* in lanes: each one's columns, from `before` on to where it will end */
    double *transforms; /* in lanes */
    double *letters;
    slice plain;
} worker;

pipeline_layout pipeline_lay_out(const column_shape *shape, pipeline_stage stage, int ranks,
                                 int lanes)
{
    pipeline_layout best = {0, 0};
    for (int workers = 1; workers <= ranks; workers++) {
        const gbqd_index slices = (gbqd_index)workers * lanes;
        const gbqd_index length = (shape->order - stage.first + slices - 1) / slices;
        const pipeline_layout layout = {workers,
                                        index_max(FEWEST_BLOCKS, length / shape->width + 1)};
        if (workers == 1 || layout.blocks * pipeline_steps(stage, layout, lanes) <
                                best.blocks * pipeline_steps(stage, best, lanes)) {
            best = layout;
        }
    }
    return best;
}

static void take_lane(double *words, const double *vectors, gbqd_index count, int lanes)
{
    for (gbqd_index k = 0; k < count; k++) {
        words[k] = vectors[k * lanes];
    }
}

static void put_lane(double *vectors, const double *words, gbqd_index count, int lanes)
{
    for (gbqd_index k = 0; k < count; k++) {
        vectors[k * lanes] = words[k];
    }
}

/* Place 0 is where a lane's first block starts in step 0. */
static double *column_in_lanes(const worker *self, gbqd_index place)
{
    return self->window + (self->before + place) * self->words * self->lanes;
}

static gbqd_index origin_of(const worker *self, int lane)
{
    return self->stage.first +
           ((gbqd_index)self->line->ranks->rank * self->lanes + lane) * self->length;
}

/* The first lane of all also has the columns that it has left behind. */
static gbqd_index first_place(const worker *self, int lane, gbqd_index step)
{
    return self->line->ranks->rank == 0 && lane == 0 ? -self->before : step;
}

static span words_at_step(const worker *self, gbqd_index step)
{
    const gbqd_index first = origin_of(self, 0) + first_place(self, 0, step);
    return words_of_columns(&self->line->shape,
                            (span){first, origin_of(self, self->lanes) + step - first});
}

/* Copies between the plain columns and the lanes, as they are before a step. */
static void transpose(worker *self, gbqd_index step, bool into_lanes)
{
    const column_shape *shape = &self->line->shape;
    for (gbqd_index place = first_place(self, 0, step); place < step + self->length; place++) {
        double *vectors = column_in_lanes(self, place);
        if (into_lanes) {
            memset(vectors, 0, (size_t)(self->words * self->lanes) * sizeof(double));
        }
        for (int lane = 0; lane < self->lanes && place >= first_place(self, lane, step); lane++) {
            const gbqd_index column = origin_of(self, lane) + place;
            if (column >= 0 && column < shape->order && into_lanes) {
                put_lane(vectors + lane, column_at(shape, &self->plain, column), self->words,
                         self->lanes);
            } else if (column >= 0 && column < shape->order) {
                take_lane(column_at(shape, &self->plain, column), vectors + lane, self->words,
                          self->lanes);
            }
        }
    }
}

static void draw_transforms(const worker *self)
{
    const column_shape *shape = &self->line->shape;
    const gbqd_index first = self->stage.first;
    for (gbqd_index j = 0; j < shape->width - 1 && first + j + 1 < shape->order; j++) {
        const double drawn = 2 * random_uniform(self->stage.stir, (uint64_t)(first + j)) - 1;
        const double p = copysign(1 - STIR_SPREAD, drawn) + 2 * STIR_SPREAD * drawn;
        double *at = self->transforms + (j * transform_words(shape) + 1) * self->lanes;
        at[0] = p;
        at[number_words(shape) * self->lanes] = p / (1 + p * p);
    }
}

static void start_sweep(const worker *self, const chase_rules *rules, gbqd_index step)
{
    const chase_kernel *kernel = self->line->kernel;
    if (self->stage.stir) {
        draw_transforms(self);
        kernel->reach_back(rules, column_in_lanes(self, step), self->transforms);
    } else {
        kernel->begin(rules, column_in_lanes(self, step - 1), self->transforms);
    }
}

/* The messages of a step. Those from a rank that is not there stay zero. */
typedef struct {
    message transforms_in;
    message transforms_out;
    message column_in;
    message column_out;
} post;

static void send_lane(const worker *self, message *letter, const double *vectors)
{
    const gbqd_index count = (gbqd_index)(letter->bytes / sizeof(double));
    team_finish(self->line->ranks, letter);
    *letter = message_of(letter->data, count, letter->peer);
    take_lane(letter->data, vectors, count, self->lanes);
    team_start_send(self->line->ranks, letter);
}

static void run_step(const worker *self, gbqd_index step, post *mail)
{
    const team *ranks = self->line->ranks;
    const column_shape *shape = &self->line->shape;
    const chase_rules rules = {shape->width, shape->is_real, self->line->negligible};
    const int lanes = self->lanes;
    const bool has_above = ranks->rank > 0;
    const bool has_below = ranks->rank + 1 < self->layout.workers;
    if (has_below) {
        team_start_receive(ranks, &mail->column_in);
    }
    team_finish(ranks, &mail->transforms_in);
    memmove(self->transforms + 1, self->transforms,
            (size_t)(self->chain * lanes - 1) * sizeof(double));
    put_lane(self->transforms, mail->transforms_in.data, self->chain, lanes);
    if (has_above && step + 1 < self->steps) {
        team_start_receive(ranks, &mail->transforms_in);
    }
    if (!has_above && step < self->stage.sweeps) {
        start_sweep(self, &rules, step);
    }

    double *first = column_in_lanes(self, step);
    self->line->kernel->pass_block(&rules, first, self->transforms);
    if (has_above) {
        send_lane(self, &mail->column_out, first);
    }
    for (gbqd_index block = 1; block < self->layout.blocks; block++) {
        if (block + 1 == self->layout.blocks) {
            double *last = column_in_lanes(self, step + self->length);
            memcpy(last, first + 1, (size_t)(self->words * lanes - 1) * sizeof(double));
            team_finish(ranks, &mail->column_in);
            put_lane(last + lanes - 1, mail->column_in.data, self->words, lanes);
        }
        self->line->kernel->pass_block(&rules, column_in_lanes(self, step + block * shape->width),
                                       self->transforms);
        team_progress(ranks);
    }
    if (has_below && step + 1 < self->steps) {
        send_lane(self, &mail->transforms_out, self->transforms + lanes - 1);
    }
}

static void run_steps(worker *self)
{
    const team *ranks = self->line->ranks;
    double *columns = self->letters + 2 * self->chain;
    post mail = {message_of(self->letters, self->chain, ranks->rank - 1),
                 message_of(self->letters + self->chain, self->chain, ranks->rank + 1),
                 message_of(columns, self->words, ranks->rank + 1),
                 message_of(columns + self->words, self->words, ranks->rank - 1)};
    memset(self->transforms, 0,
           (size_t)(self->chain * (self->lanes + 2) + 2 * self->words) * sizeof(double));
    transpose(self, 0, true);
    for (gbqd_index step = 0; step < self->steps; step++) {
        run_step(self, step, &mail);
    }
    team_finish(ranks, &mail.transforms_out);
    team_finish(ranks, &mail.column_out);
    self->plain.held = words_at_step(self, self->steps);
    transpose(self, self->steps, false);
}

static void find_room(worker *self, gbqd_error *error)
{
    pipeline_space *space = self->line->space;
    const gbqd_index passed = self->before + self->steps;
    const gbqd_index window = (passed + self->length) * self->words * self->lanes;
    const gbqd_index small = self->chain * (self->lanes + 2) + 2 * self->words;
    const gbqd_index needed = window + small + (passed + self->length * self->lanes) * self->words;
    if (needed > space->count) {
        free(space->numbers);
        space->numbers = allocate(error, needed, sizeof(double));
        space->count = space->numbers ? needed : 0;
    }
    if (space->numbers) {
        self->window = space->numbers;
        self->transforms = self->window + window;
        self->letters = self->transforms + self->chain * self->lanes;
        self->plain =
            (slice){self->line->store->total, words_at_step(self, 0), self->transforms + small};
    }
}

gbqd_status pipeline_run(const pipeline *line, pipeline_stage stage, slice *result,
                         gbqd_error *error)
{
    const column_shape *shape = &line->shape;
    const int lanes = line->kernel->lanes;
    const pipeline_layout layout = pipeline_lay_out(shape, stage, line->ranks->size, lanes);
    worker self = {.line = line,
                   .stage = stage,
                   .layout = layout,
                   .lanes = lanes,
                   .length = layout.blocks * shape->width - 1,
                   .before = stage.stir ? shape->width - 1 : 1,
                   .steps = pipeline_steps(stage, layout, lanes),
                   .words = column_words(shape),
                   .chain = (shape->width - 1) * transform_words(shape)};
    if (line->ranks->rank < layout.workers) {
        find_room(&self, error);
    }
    if (slice_copy(line->ranks, line->store, &self.plain, error) == GBQD_OK && self.window) {
        run_steps(&self);
    }
    *result = self.plain;
    return error->status;
}
