#include "io/settings/selection_text.h"

#include "io/files/text_words.h"
#include "io/text/text_number.h"

#include <inttypes.h>

static const char *const WORDS[] = {"none",     "all",     "largest",    "smallest", "rightmost",
                                    "leftmost", "topmost", "bottommost", "nearest",  "index",
                                    "interval", "box",     "disc",       "outside",  NULL};

static const char FORMS[] = "is not one of none, all, largest:K, smallest:K, rightmost:K, "
                            "leftmost:K, topmost:K, bottommost:K and "
                            "nearest:RE,IM:K, with K from 1; or index:I,J, interval:A,B, "
                            "box:RE0,RE1,IM0,IM1, disc:RE,IM,R and outside:RE,IM,R";

static int selection_numbers(selection_rule rule)
{
    return rule == SELECT_BOX ? 4 : rule >= SELECT_DISC ? 3 : rule >= SELECT_NEAREST ? 2 : 0;
}

/* NULL once the text has ended. */
static char *next_part(char **text, const char *ends)
{
    char *part = strsep(text, ends);
    return part ? text_trim(part) : NULL;
}

static bool scan_number(char *text, bool may_be_infinite, double *number)
{
    if (text && may_be_infinite && strcmp(text + (*text == '-' || *text == '+'), "inf") == 0) {
        *number = *text == '-' ? -INFINITY : INFINITY;
        return true;
    }
    return text && !number_real(text, number);
}

static const char *fault_of(const selection *found)
{
    const double *numbers = found->numbers;
    if (found->rule == SELECT_INDEX &&
        (numbers[0] < 0 || numbers[0] != floor(numbers[0]) || numbers[1] != floor(numbers[1]))) {
        return "needs two whole numbers from 0";
    }
    if (found->rule >= SELECT_DISC) {
        return numbers[2] < 0 ? "is empty: its radius is negative" : NULL;
    }
    const bool is_reversed = numbers[0] > numbers[1] || numbers[2] > numbers[3];
    return found->rule >= SELECT_INDEX && is_reversed
               ? "is empty: a lower end must come before its upper one"
               : NULL;
}

const char *selection_scan(char *text, selection *found)
{
    const int rule = text_find(next_part(&text, ":"), WORDS);
    if (rule < 0) {
        return FORMS;
    }
    *found = (selection){.rule = (selection_rule)rule};
    const int count = selection_numbers(found->rule);
    for (int k = 0; k < count; k++) {
        if (!scan_number(next_part(&text, k + 1 < count ? "," : ":"),
                         rule == SELECT_INTERVAL || rule == SELECT_BOX, &found->numbers[k])) {
            return FORMS;
        }
    }
    const bool ends_well =
        selection_has_count(found->rule)
            ? text && !number_count(text_trim(text), &found->count) && found->count > 0
            : text == NULL;
    return ends_well ? fault_of(found) : FORMS;
}

void selection_print(const selection *wanted, text_buffer *out, gbqd_error *error)
{
    text_append(out, error, "%s", WORDS[wanted->rule]);
    for (int k = 0; k < selection_numbers(wanted->rule); k++) {
        char digits[NUMBER_TEXT_SIZE];
        number_format(wanted->numbers[k], digits);
        text_append(out, error, "%s%s", k == 0 ? ":" : ",", digits);
    }
    if (selection_has_count(wanted->rule)) {
        text_append(out, error, ":%" PRId64, wanted->count);
    }
}
