/* A short cut into clusters.
 *
 * Seen from a ring of k estimates, what lies inside is hidden by rounding as soon as the ring has
 * shrunk by eps^(1/k), so rounds alone are slow. A count by Jensen's formula says at which
 * distances the roots are, and the ring is replaced by circles there. Roots that stay together down
 * to the rounding level become one estimate with a multiplicity. */
#include "roots/survey.h"

#include <stdlib.h>

static void count_in_disc(void *context, gbqd_index item, int thread, void *result,
                          gbqd_error *error)
{
    const survey *work = context;
    jensen_count(work->round, &work->discs[item], thread, result, error);
}

/* `order` lists the slots of a segment cluster by cluster. */
static void add_disc(survey *work, const segment *piece, const cluster *group,
                     const keyed_index *order, gbqd_index count)
{
    const estimate *items = segment_items(work->round, piece);
    double complex centre = (group->low + group->high) / 2;
    centre = group->on_axis ? creal(centre) : centre;
    disc *area = &work->discs[work->count];
    *area =
        (disc){piece, work->members + work->used, count, group->roots, group->on_axis, centre, 0};
    for (gbqd_index k = 0; k < count; k++) {
        work->members[work->used + k] = piece->slots.first + order[k].index;
        area->radius = fmax(area->radius, complex_modulus(items[order[k].index].value - centre));
    }
    /* A ring that is as small as it can be is left to settle, unless it may become one estimate. */
    if (area->radius > 2 * smallest_ring(work->round, piece, centre,
                                         may_count_roots(work->round) ? 1 : area->roots)) {
        work->used += count;
        work->count++;
    }
}

/* The rings are the clusters of estimates that the secular equation could not pin down. */
static void list_discs(survey *work, const segment *piece, double *reach, gbqd_error *error)
{
    const estimate *items = segment_items(work->round, piece);
    gbqd_index blurred = 0;
    for (gbqd_index k = 0; k < piece->count; k++) {
        const bool loose = estimate_is_open(&items[k]) && items[k].gap > 0 &&
                           reach_of(&items[k], items[k].correction_bound) >= 0;
        reach[k] = loose ? RING_REACH * items[k].gap : -1;
        blurred += loose ? estimate_roots(&items[k]) : 0;
    }
    cluster *all = blurred >= SMALLEST_RING ? clusters_of(work->round, piece, reach, error) : NULL;
    gbqd_index listed = 0;
    for (gbqd_index k = 0; all && k < piece->count; k++) {
        if (all[all[k].head].roots >= SMALLEST_RING) {
            work->order[listed++] = (keyed_index){(double)all[k].head, k};
        }
    }
    keyed_sort(work->order, listed);
    for (gbqd_index first = 0, end = 0; all && first < listed; first = end) {
        while (end < listed && work->order[end].key == work->order[first].key) {
            end++;
        }
        add_disc(work, piece, &all[(gbqd_index)work->order[first].key], work->order + first,
                 end - first);
    }
    free(all);
}

static gbqd_index roots_in_shells(const root_counts *found)
{
    gbqd_index roots = 0;
    for (gbqd_index k = 0; k < found->count; k++) {
        roots += found->shells[k].roots;
    }
    return roots;
}

/* Whether the shells are so far inside the members that rounds would take long to get there. The
 * demand grows, so that a restart cannot undo the rounds for ever. */
static bool is_a_gain(const round_state *round, const disc *area, const root_counts *found)
{
    double gain = 0;
    gbqd_index left = area->roots;
    for (gbqd_index k = 0; k < area->member_count; k++) {
        const estimate *item = &round->items[area->members[k]];
        const double distance =
            fmax(complex_modulus(item->value - area->centre), DBL_EPSILON * area->radius);
        gain += (area->on_axis ? estimate_roots(item) : item->multiplicity) *
                ieee_log(distance / area->radius);
    }
    for (gbqd_index k = found->count - 1; k >= 0; k--) {
        const gbqd_index roots = index_min(found->shells[k].roots, left);
        const double least = smallest_ring(round, area->piece, area->centre, roots);
        gain -= (double)roots * ieee_log(fmax(found->shells[k].radius, least) / area->radius);
        left -= roots;
    }
    const double demand = LEAST_CONTRACTION * (1 + (double)round->number / PATIENT_ROUNDS);
    return found->has_core || (gain > ROUND_GAIN && gain > demand * (double)area->roots);
}

/* Empties the slots of estimates that stand for `wanted` roots, or one more, or fewer if there are
 * no more; first those inside the stray radius, from the outside in. Returns their count. */
static gbqd_index recruit(survey *work, const disc *area, const root_counts *found,
                          gbqd_index wanted)
{
    estimate *items = segment_items(work->round, area->piece);
    const double complex centre = found->shells[found->count - 1].centre;
    gbqd_index listed = 0;
    gbqd_index taken = 0;
    for (gbqd_index k = 0; k < area->piece->count; k++) {
        const double distance = complex_modulus(items[k].value - centre);
        if (items[k].state != SLOT_EMPTY && !estimate_is_held(&items[k]) &&
            (area->on_axis || !is_real(work->round, &items[k]))) {
            work->order[listed++] =
                (keyed_index){distance <= found->stray_radius ? -distance : distance, k};
        }
    }
    keyed_sort(work->order, listed);
    for (gbqd_index k = 0; k < listed && taken < wanted; k++) {
        estimate *item = &items[work->order[k].index];
        taken += area->on_axis ? estimate_roots(item) : item->multiplicity;
        *item = (estimate){0};
    }
    return taken;
}

/* Makes the shells hold just the roots that there are estimates for. */
static void fit_shells(survey *work, const disc *area, root_counts *found)
{
    const gbqd_index core = found->has_core ? found->shells[found->count - 1].roots : 0;
    const gbqd_index needed = found->stray_radius > 0 ? roots_in_shells(found) : core;
    gbqd_index left =
        area->roots + (needed > area->roots ? recruit(work, area, found, needed - area->roots) : 0);
    found->has_core = found->has_core && left >= core;
    for (gbqd_index k = found->count - 1; k >= 0; k--) {
        found->shells[k].roots = index_min(found->shells[k].roots, left);
        left -= found->shells[k].roots;
    }
    if (left > 0) { /* these have their roots outside */
        memmove(found->shells + 1, found->shells, (size_t)found->count++ * sizeof *found->shells);
        found->shells[0] = (shell){area->centre, area->radius, left};
    }
}

/* From the inside out. Shells too small to keep their estimates apart are joined. */
static void write_shells(round_state *round, const disc *area, const root_counts *found)
{
    segment *piece = &round->segments[area->piece - round->segments];
    estimate *items = segment_items(round, piece);
    ring circle = {.on_axis = area->on_axis};
    gbqd_index k = found->count - 1;
    if (found->has_core) {
        const shell *core = &found->shells[k--];
        estimate *item = &items[piece->count++];
        *item = estimate_at(core->centre, SLOT_COUNTED, is_symmetric_round(round));
        item->paired = is_symmetric_round(round) && !area->on_axis;
        item->multiplicity = (int)core->roots;
        item->correction_bound = core->radius;
    }
    for (; k >= 0; k--) {
        circle.count += found->shells[k].roots;
        circle.centre = found->shells[k].centre;
        circle.radius =
            fmax(found->shells[k].radius, smallest_ring(round, piece, circle.centre, circle.count));
        if (circle.count > 0 && (k == 0 || found->shells[k - 1].radius > circle.radius)) {
            circle.turned = k % 2;
            piece->count += write_ring(round, &circle, items + piece->count);
            circle.count = 0;
        }
    }
}

static void replace_rings(survey *work, root_counts *found)
{
    round_state *round = work->round;
    for (gbqd_index d = 0; d < work->count; d++) {
        disc *area = &work->discs[d];
        const shell *core = &found[d].shells[index_max(0, found[d].count - 1)];
        const bool clear_of_axis = area->on_axis || !is_symmetric_round(round) ||
                                   cimag(core->centre) > REACH * core->radius;
        found[d].has_core =
            found[d].has_core && may_count_roots(round) && core->roots > 1 && clear_of_axis;
        if (found[d].count == 0 || !is_a_gain(round, area, &found[d])) {
            area->member_count = 0;
        }
        for (gbqd_index k = 0; k < area->member_count; k++) {
            round->items[area->members[k]] = (estimate){0};
        }
    }
    for (gbqd_index d = 0; d < work->count; d++) {
        if (work->discs[d].member_count > 0) {
            fit_shells(work, &work->discs[d], &found[d]);
        }
    }
    for (segment *piece = round->segments; piece < round->segments + round->job->segment_count;
         piece++) {
        piece->count = estimates_compact(segment_items(round, piece), piece->count);
    }
    for (gbqd_index d = 0; d < work->count; d++) {
        if (work->discs[d].member_count > 0) {
            write_shells(round, &work->discs[d], &found[d]);
        }
    }
}

gbqd_status contract_rings(round_state *round, gbqd_error *error)
{
    survey work = survey_create(round, error);
    double *reach = allocate(error, round->order, sizeof *reach);
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        list_discs(&work, &round->segments[s], reach, error);
    }
    root_counts *found = allocate(error, work.count, sizeof *found);
    shared_job job = {.name = "root counts",
                      .width = WORDS_IN(root_counts),
                      .seconds = survey_seconds(&work, USUAL_READINGS),
                      .run = count_in_disc};
    if (team_agree(round->job->runner->ranks, error) == GBQD_OK && work.count > 0 &&
        survey_run(&work, &job, 1, found, error) == GBQD_OK) {
        replace_rings(&work, found);
    }
    survey_free(&work);
    free(reach);
    free(found);
    return error->status;
}
