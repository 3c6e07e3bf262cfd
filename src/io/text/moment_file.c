#include "io/text/moment_file.h"

#include "io/text/text_number.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* No header tells how many blocks there are, so they are kept as they come and sorted later. */
typedef struct {
    block_heading heading;
    char *node;
    char **numbers; /* p p */
} given_block;

typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    given_block *items;
} given_blocks;

static char *exact_copy(const text_reader *reader, const char *word)
{
    char *copy = reallocate(reader->error, NULL, (gbqd_index)strlen(word) + NUMBER_GROWTH, 1);
    const char *complaint = copy ? number_exact(word, copy) : NULL;
    if (complaint) {
        text_record(reader, reader->line, "'%.40s' %s", word, complaint);
    }
    return copy;
}

static gbqd_index first_index(const block_text *text)
{
    return text->family == FAMILY_MEASURE ? 1 : 0;
}

static gbqd_status read_block(block_text *text, given_blocks *given)
{
    gbqd_error *error = text->reader->error;
    if (text->heading.index < first_index(text)) {
        return text_fail(text->reader, "block '%s': k counts from %" PRId64,
                         block_heading_name(&text->heading).text, first_index(text));
    }
    if (given->count == given->capacity) {
        gbqd_index capacity = 2 * given->capacity + 1;
        given_block *grown = reallocate(error, given->items, capacity, sizeof *grown);
        if (!grown) {
            return GBQD_ERROR_SYSTEM;
        }
        given->items = grown;
        given->capacity = capacity;
    }
    char **numbers = allocate(error, text->p * text->p, sizeof *numbers);
    if (!numbers) {
        return GBQD_ERROR_SYSTEM;
    }
    char *node = text->node ? exact_copy(text->reader, text->node) : NULL;
    given->items[given->count++] = (given_block){text->heading, node, numbers};
    for (gbqd_index i = 0; i < text->p && block_text_row(text) == GBQD_OK; i++) {
        for (gbqd_index j = 0; j < text->p; j++) {
            numbers[i * text->p + j] = exact_copy(text->reader, text->words[j]);
        }
    }
    return error->status;
}

static int by_index_then_line(const void *left, const void *right)
{
    const block_heading *a = &((const given_block *)left)->heading;
    const block_heading *b = &((const given_block *)right)->heading;
    if (a->index != b->index) {
        return a->index < b->index ? -1 : 1;
    }
    return (a->line > b->line) - (a->line < b->line);
}

static gbqd_status sort_and_check(const block_text *text, given_blocks *given)
{
    qsort(given->items, (size_t)given->count, sizeof *given->items, by_index_then_line);
    gbqd_index k = 0;
    while (k < given->count && given->items[k].heading.index == k + first_index(text)) {
        k++;
    }
    block_heading missing = {.kind = text->heading.kind, .index = k + first_index(text)};
    if (k > 0 && k < given->count && given->items[k].heading.index < missing.index) {
        return block_text_repeated(text, &given->items[k].heading,
                                   given->items[k - 1].heading.line);
    }
    if (k < given->count) {
        return text_fail_at(text->reader, given->items[k].heading.line,
                            "block '%s' is missing; k must have no gaps",
                            block_heading_name(&missing).text);
    }
    gbqd_index needed = text->n * (text->theta + 1);
    if (text->family == FAMILY_MOMENTS && k < needed) {
        return text_fail(text->reader,
                         "the file ends, and block '%s' is missing; k must reach n (theta + 1) - 1 "
                         "= %" PRId64,
                         block_heading_name(&missing).text, needed - 1);
    }
    /* Each node adds at most p to the rank of a moment matrix. */
    if (k < text->n) {
        return text_fail_at(text->reader, 0,
                            "n = %" PRId64 " needs at least as many nodes; with %" PRId64
                            " the moment matrix is singular at order %" PRId64,
                            text->n, k, k + 1);
    }
    return GBQD_OK;
}

static void move_strings(const block_text *text, given_blocks *given, moment_text *moments)
{
    gbqd_error *error = text->reader->error;
    size_t block_bytes = (size_t)(text->p * text->p) * sizeof(char *);
    *moments = (moment_text){(int)text->theta, (int)text->p, text->n, given->count, NULL, NULL};
    moments->blocks = allocate(error, given->count, block_bytes);
    if (text->family == FAMILY_MEASURE) {
        moments->nodes = allocate(error, given->count, sizeof *moments->nodes);
    }
    for (gbqd_index k = 0; k < given->count && error->status == GBQD_OK; k++) {
        given_block *block = &given->items[k];
        memcpy(moments->blocks + k * text->p * text->p, block->numbers, block_bytes);
        memset(block->numbers, 0, block_bytes);
        if (moments->nodes) {
            moments->nodes[k] = block->node;
            block->node = NULL;
        }
    }
}

gbqd_status moment_file_read(block_text *text, moment_text *moments)
{
    gbqd_error *error = text->reader->error;
    gbqd_index least_blocks = text->family == FAMILY_MOMENTS ? text->n * (text->theta + 1) : 1;
    if (text_check_promise(text->reader, (double)least_blocks * text->p * text->p) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    given_blocks given = {0};
    while (read_block(text, &given) == GBQD_OK && block_text_next(text)) {
    }
    if (given.count > 0 && error->status == GBQD_OK && sort_and_check(text, &given) == GBQD_OK) {
        move_strings(text, &given, moments);
    }
    for (gbqd_index k = 0; k < given.count; k++) {
        for (gbqd_index i = 0; i < text->p * text->p; i++) {
            free(given.items[k].numbers[i]);
        }
        free(given.items[k].numbers);
        free(given.items[k].node);
    }
    free(given.items);
    return error->status;
}
