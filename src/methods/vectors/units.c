/* Units of several pairs. Each pair first gets a vector by itself, in lanes that the units share.
 */
#include "methods/vectors/columns.h"
#include "methods/vectors/worker.h"

/* Vectors whose errors are below this are orthogonal enough as they are. */
static const double NEGLIGIBLE_ERROR = 5e-14;

/* Of the simple pairs, or of the copies. */
static void find_each(vector_worker *worker, eigenpair *pairs, gbqd_index count, bool of_copies)
{
    const vector_outlet layout = raw_layout(worker->system, pairs);
    eigenpair *listed[BATCH];
    int waiting = 0;
    for (gbqd_index k = 0; k < count; k++) {
        const bool is_copy = (k > 0 && pairs[k - 1].copies == pairs[k].copies) ||
                             (k + 1 < count && pairs[k + 1].copies == pairs[k].copies);
        listed[waiting] = &pairs[k];
        waiting += is_copy == of_copies;
        if (waiting > 0 && (waiting == worker->lanes->lanes || k + 1 == count)) {
            of_copies ? find_in_eigenspace(worker, listed, waiting, false)
                      : find_simple(worker, listed, waiting, &layout);
            waiting = 0;
        }
    }
}

static void make_orthogonal(vector_worker *worker, eigenpair *unit, gbqd_index count)
{
    const span rows = rows_of_parts(worker->system, unit->parts);
    double largest = 0;
    for (gbqd_index k = 0; k < count; k++) {
        largest = fmax(largest, unit[k].measures[VECTOR_ERROR]);
    }
    column_change *changes =
        largest > NEGLIGIBLE_ERROR ? allocate(worker->error, count, sizeof *changes) : NULL;
    if (changes) {
        columns_orthonormalise(&(columns){unit->vector, (int)rows.count, (int)count, unit->is_real},
                               worker->system, rows.first, changes, worker->error);
    }
    for (gbqd_index k = 0; changes && k < count; k++) {
        unit[k].measures[VECTOR_ERROR] += changes[k].turn;
    }
    free(changes);
}

void find_units(vector_worker *worker, eigenpair *pairs, gbqd_index count)
{
    find_each(worker, pairs, count, false);
    find_each(worker, pairs, count, true);
    for (eigenpair *unit = pairs, *end = pairs;
         unit < pairs + count && worker->error->status == GBQD_OK; unit = end) {
        end = unit + unit_size(unit, pairs + count);
        const bool has_several = copies_size(unit, end) < end - unit;
        for (eigenpair *first = unit; first < end;) {
            const gbqd_index copies = copies_size(first, end);
            for (gbqd_index k = 0; copies > 1 && worker->is_hermitian && k < copies; k++) {
                first[k].is_one_of_many = true;
            }
            if (copies > 1) {
                finish_copies(worker, first, copies);
            }
            first += copies;
        }
        if (has_several) {
            make_orthogonal(worker, unit, end - unit);
        }
    }
}
