#include "support/choice_judge.h"

#include "support/oracle.h"

static const double ERROR_FACTOR = 3;
static const double VECTOR_FACTOR = 10;

/* Written apart from the library's keys. */
static double key_of(const selection *wanted, double complex z)
{
    const double *n = wanted->numbers;
    const double across = fmax(n[0] - creal(z), creal(z) - n[1]);
    const double apart = cabs(z - (n[0] + I * n[1]));
    const double keys[] = {[SELECT_LARGEST] = -cabs(z),
                           [SELECT_SMALLEST] = cabs(z),
                           [SELECT_RIGHTMOST] = -creal(z),
                           [SELECT_LEFTMOST] = creal(z),
                           [SELECT_TOPMOST] = -cimag(z),
                           [SELECT_BOTTOMMOST] = cimag(z),
                           [SELECT_NEAREST] = apart,
                           [SELECT_INDEX] = creal(z),
                           [SELECT_INTERVAL] = across,
                           [SELECT_BOX] = fmax(across, fmax(n[2] - cimag(z), cimag(z) - n[3])),
                           [SELECT_DISC] = apart - n[2],
                           [SELECT_OUTSIDE] = n[2] - apart};
    return keys[wanted->rule];
}

/* With the rounding of a key. */
static double slack_of(const selection *wanted, const spectrum *list, gbqd_index k)
{
    const bool has_centre = wanted->rule == SELECT_NEAREST || wanted->rule >= SELECT_DISC;
    return ERROR_FACTOR * list->errors[k] +
           4 * DBL_EPSILON *
               (cabs(list->values[k]) +
                (has_centre ? fabs(wanted->numbers[0]) + fabs(wanted->numbers[1]) : 0));
}

/* Gives each found value one of the whole spectrum, by augmenting paths. */
typedef struct {
    const selection *wanted;
    const spectrum *found;
    const spectrum *whole;
    gbqd_index *owners; /* -1 for none */
    bool *seen;
} matching;

// NOLINTNEXTLINE(misc-no-recursion)
static bool find_place(matching *pairs, gbqd_index k)
{
    for (int may_move = 0; may_move < 2; may_move++) {
        for (gbqd_index j = 0; j < pairs->whole->count; j++) {
            const double reach =
                ERROR_FACTOR * (pairs->found->errors[k] + pairs->whole->errors[j]) +
                2 * DBL_EPSILON * cabs(pairs->whole->values[j]);
            if (!pairs->seen[j] && (may_move || pairs->owners[j] < 0) &&
                cabs(pairs->found->values[k] - pairs->whole->values[j]) <= reach) {
                pairs->seen[j] = true;
                if (pairs->owners[j] < 0 || find_place(pairs, pairs->owners[j])) {
                    pairs->owners[j] = k;
                    return true;
                }
            }
        }
    }
    return false;
}

gbqd_index count_below(const selection *wanted, const spectrum *whole, double level, int side)
{
    gbqd_index count = 0;
    for (gbqd_index j = 0; j < whole->count; j++) {
        const double key = key_of(wanted, whole->values[j]) - side * slack_of(wanted, whole, j);
        count += side > 0 ? key <= level : key < level;
    }
    return count;
}

/* Whether each eigenvalue whose key is surely between two levels has a found one of its own. */
static bool has_all_between(const matching *pairs, double lowest, double highest)
{
    const gbqd_index count = pairs->found->count;
    matching back = {pairs->wanted, pairs->whole, pairs->found,
                     oracle_memory(count + 1, sizeof(gbqd_index)), pairs->seen};
    memset(back.owners, -1, (size_t)count * sizeof *back.owners);
    bool has_all = true;
    for (gbqd_index j = 0; j < pairs->whole->count; j++) {
        const double key = key_of(pairs->wanted, pairs->whole->values[j]);
        const double slack = slack_of(pairs->wanted, pairs->whole, j);
        memset(back.seen, 0, (size_t)count);
        has_all &= !(key + slack < highest && key - slack > lowest) || find_place(&back, j);
    }
    free(back.owners);
    return has_all;
}

/* Each found value can have a rank among the wanted, and none that is surely wanted lacks. */
static const char *fault_of_choice(const matching *pairs)
{
    const selection *wanted = pairs->wanted;
    const spectrum *found = pairs->found;
    const bool is_region = selection_is_region(wanted->rule);
    const gbqd_index first = wanted->rule == SELECT_INDEX ? (gbqd_index)wanted->numbers[0] : 0;
    if (!is_region && found->count != selection_most(wanted, pairs->whole->count)) {
        return "the count is wrong";
    }
    double lowest = is_region || first == 0 ? -INFINITY : INFINITY;
    double highest = is_region ? 0 : -INFINITY;
    for (gbqd_index k = 0; k < found->count; k++) {
        const double key = key_of(wanted, found->values[k]);
        const double slack = slack_of(wanted, found, k);
        if (is_region
                ? key > slack
                : count_below(wanted, pairs->whole, key - slack, -1) >= first + found->count ||
                      count_below(wanted, pairs->whole, key + slack, 1) <= first) {
            return "one is not wanted";
        }
        lowest = fmin(lowest, key + 2 * slack);
        highest = is_region ? 0 : fmax(highest, key - 2 * slack);
    }
    return has_all_between(pairs, lowest, highest) ? NULL : "one is missing";
}

static bool stands_alone(const spectrum *whole, gbqd_index j)
{
    gbqd_index near = 0;
    for (gbqd_index i = 0; i < whole->count; i++) {
        near += cabs(whole->values[i] - whole->values[j]) <=
                100 * (whole->errors[i] + whole->errors[j]);
    }
    return near == 1;
}

static double complex component(const eigenvectors *all, gbqd_index k, gbqd_index i)
{
    const double *x = eigenvector_at(all, k);
    return all->real ? x[i] : x[2 * i] + I * x[2 * i + 1];
}

static bool vectors_agree(const eigenvectors *a, gbqd_index k, const eigenvectors *b, gbqd_index j)
{
    double complex inner = 0;
    double squares = 0;
    for (gbqd_index i = 0; i < a->length; i++) {
        inner += conj(component(a, k, i)) * component(b, j, i);
    }
    for (gbqd_index i = 0; i < a->length; i++) {
        squares += pow(cabs(component(b, j, i) - inner * component(a, k, i)), 2);
    }
    return sqrt(squares) <= VECTOR_FACTOR * (eigenvector_measures(a, VECTOR_ERROR)[k] +
                                             eigenvector_measures(b, VECTOR_ERROR)[j]);
}

static const char *fault_of_pairs(const whole_answer *given, const eigenvectors *own,
                                  const matching *pairs, verdict *result)
{
    for (gbqd_index j = 0; j < given->whole.count; j++) {
        const gbqd_index k = pairs->owners[j];
        if (k < 0 || !stands_alone(&given->whole, j)) {
            continue;
        }
        const double own_digits = 1e-12 * cabs(given->whole.values[j]) + 1e-250;
        result->is_short |=
            pairs->found->errors[k] > own_digits && given->whole.errors[j] <= own_digits;
        result->vectors++;
        if (!vectors_agree(own, k, &given->vectors, given->infinite + j)) {
            return "a vector is wrong";
        }
        if (eigenvector_measures(own, VECTOR_ERROR)[k] > 1e-6 &&
            eigenvector_measures(&given->vectors, VECTOR_ERROR)[given->infinite + j] < 1e-12) {
            return "a vector is vague";
        }
    }
    return NULL;
}

verdict judge_search(const gbqd_solver *solver, const whole_answer *given)
{
    verdict result = {0};
    const gbqd_index count = given->whole.count;
    matching pairs = {&solver->config.solve.select, &solver->result.found, &given->whole,
                      oracle_memory(count + 1, sizeof(gbqd_index)),
                      oracle_memory(count + 1, sizeof(bool))};
    const char *fault = NULL;
    memset(pairs.owners, -1, (size_t)count * sizeof *pairs.owners);
    for (gbqd_index k = 0; !fault && k < pairs.found->count; k++) {
        memset(pairs.seen, 0, (size_t)count);
        fault = find_place(&pairs, k) ? NULL : "a value is no eigenvalue, or is repeated";
    }
    fault = fault ? fault : fault_of_choice(&pairs);
    result.fault = fault ? fault : fault_of_pairs(given, &solver->vectors[0], &pairs, &result);
    free(pairs.owners);
    free(pairs.seen);
    return result;
}
