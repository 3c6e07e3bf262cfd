#include "io/text/block_text.h"

#include "io/files/text_words.h"
#include "io/text/text_number.h"
#include "matrix/lattice/lattice.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_KINDS = BLOCK_NODE + 1,
    SIZES = 3
};

/* The headings in the order of block_kind, then the sizes. */
static const char *const KEYWORDS[BLOCK_KINDS + SIZES] = {
    "q", "e", "b", "omega", "epsilon", "moment", "node", "theta", "n", "p"};

static const struct {
    block_family family;
    bool has_factor;
    const char *form;
} HEADINGS[BLOCK_KINDS] = {{FAMILY_TODA_II, false, "q m"},      {FAMILY_TODA_II, true, "e i m"},
                           {FAMILY_TODA_II, false, "b m"},      {FAMILY_TODA_I, true, "omega i m"},
                           {FAMILY_TODA_I, false, "epsilon m"}, {FAMILY_MOMENTS, false, "moment k"},
                           {FAMILY_MEASURE, false, "node k x"}};

static const char ROW_ENDS[] = ";[]{}";
static const char BETWEEN_ROWS[] = " ,;[]{}";
static const char DECIMAL_COMMA[] = "; if a comma here is a decimal comma, write a point";

/* The place in KEYWORDS of the word that `line` begins with, or -1. */
static int keyword_at(const char *line)
{
    size_t length = 0;
    while (is_letter(line[length])) {
        length++;
    }
    for (int k = 0; length > 0 && k < BLOCK_KINDS + SIZES; k++) {
        if (strncmp(line, KEYWORDS[k], length) == 0 && KEYWORDS[k][length] == '\0') {
            return k;
        }
    }
    return -1;
}

bool block_text_begins(const char *line)
{
    return keyword_at(line + strspn(line, " ")) >= 0;
}

block_name block_heading_name(const block_heading *heading)
{
    block_name name;
    const char *keyword = KEYWORDS[heading->kind];
    if (HEADINGS[heading->kind].has_factor) {
        snprintf(name.text, sizeof name.text, "%s %" PRId64 " %" PRId64, keyword, heading->factor,
                 heading->index);
    } else {
        snprintf(name.text, sizeof name.text, "%s %" PRId64, keyword, heading->index);
    }
    return name;
}

gbqd_status block_text_repeated(const block_text *text, const block_heading *heading,
                                gbqd_index earlier)
{
    return text_fail_at(text->reader, heading->line,
                        "block '%s' is given twice, first on line %" PRId64,
                        block_heading_name(heading).text, earlier);
}

/* Moves `rest` to the next word, over punctuation and lines. False at the end of the file. */
static bool advance(block_text *text)
{
    for (;;) {
        if (text->rest) {
            text->rest += strspn(text->rest, BETWEEN_ROWS);
            if (*text->rest) {
                return text->reader->error->status == GBQD_OK;
            }
        }
        text->rest = text_line(text->reader);
        if (!text->rest) {
            return false;
        }
        text_simplify(text->rest);
        text_cut_comment(text->rest);
        /* MATLAB's mark for a line that goes on. */
        char *dots = strstr(text->rest, "...");
        if (dots && dots[strspn(dots, ". ")] == '\0') {
            *dots = '\0';
        }
        text->semicolon_in_line = strchr(text->rest, ';') != NULL;
    }
}

/* Splits off `rest` up to one of the characters in `ends`. */
static char *take_until(block_text *text, const char *ends)
{
    char *piece = text->rest;
    text->rest += strcspn(piece, ends);
    if (*text->rest) {
        *text->rest++ = '\0';
    }
    return piece;
}

/* The words after a keyword, without the punctuation of "n = 5", "q(1):" or "e,0,1". A comma after
 * the first `indices` words is kept, since it could be a decimal one. */
static char *take_arguments(block_text *text, int keyword, int indices)
{
    text->rest += strlen(KEYWORDS[keyword]);
    text->rest += strspn(text->rest, " ,;:=(_");
    char *arguments = take_until(text, ROW_ENDS);
    int words = 0;
    for (char *c = arguments; *c; c++) {
        bool in_number = words > indices && c[-1] != ' ' && is_digit(c[1]);
        if (strchr(":=()", *c) || (*c == ',' && !in_number)) {
            *c = ' ';
        }
        words += *c != ' ' && (c == arguments || c[-1] == ' ');
    }
    return arguments;
}

static gbqd_status read_size(block_text *text, int keyword, gbqd_index *size, gbqd_index *line)
{
    text_reader *reader = text->reader;
    if (*line > 0) {
        return text_fail(reader, "%s is given twice, first on line %" PRId64, KEYWORDS[keyword],
                         *line);
    }
    *line = reader->line;
    char *arguments = take_arguments(text, keyword, 0);
    if (text_count(reader, text_word(&arguments), KEYWORDS[keyword], size) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    const char *extra = text_word(&arguments);
    if (extra) {
        return text_fail(reader, "'%.40s' follows the value of %s; give each size its own line",
                         extra, KEYWORDS[keyword]);
    }
    return GBQD_OK;
}

static gbqd_status read_heading(block_text *text, block_kind kind)
{
    text_reader *reader = text->reader;
    bool has_factor = HEADINGS[kind].has_factor;
    char *arguments = take_arguments(text, (int)kind, 1 + has_factor);
    char *factor = has_factor ? text_word(&arguments) : NULL;
    char *index = text_word(&arguments);
    text->node = kind == BLOCK_NODE ? text_word(&arguments) : NULL;
    if (!index || (kind == BLOCK_NODE && !text->node) || text_word(&arguments)) {
        return text_fail(reader, "this heading must have the form '%s', with the rows below it",
                         HEADINGS[kind].form);
    }
    text->heading = (block_heading){.kind = kind, .line = reader->line};
    text->rows = 0;
    text->comma_in_block = false;
    if (factor) {
        text_count(reader, factor, "the heading's i", &text->heading.factor);
    }
    text_count(reader, index, "the heading's index", &text->heading.index);
    return reader->error->status;
}

static gbqd_status unknown_keyword(block_text *text)
{
    return text_fail(text->reader,
                     "'%.40s' is not one of the keywords theta, n, p, q, e, b, omega, epsilon, "
                     "moment and node",
                     take_until(text, " "));
}

/* Reads the sizes, and returns the keyword of the first heading or -1. */
static int read_sizes(block_text *text)
{
    text_reader *reader = text->reader;
    gbqd_index *const sizes[SIZES] = {&text->theta, &text->n, &text->p};
    gbqd_index lines[SIZES] = {0};
    int keyword = -1;
    while (keyword < 0 && advance(text)) {
        int found = keyword_at(text->rest);
        if (found < 0) {
            unknown_keyword(text);
        } else if (found >= BLOCK_KINDS) {
            read_size(text, found, sizes[found - BLOCK_KINDS], &lines[found - BLOCK_KINDS]);
        } else {
            keyword = found;
        }
    }
    for (int k = 0; k < SIZES; k++) {
        if (lines[k] == 0) {
            text_record(reader, reader->line,
                        "%s is missing; theta, n and p must come before the first block",
                        KEYWORDS[BLOCK_KINDS + k]);
        }
    }
    /* One rank holds the whole file. A size that is wrong by itself is named with its line. */
    for (int k = 0; k <= SIZES && reader->error->status == GBQD_OK; k++) {
        gbqd_index tried[SIZES];
        for (int i = 0; i < SIZES; i++) {
            tried[i] = k == SIZES || k == i ? *sizes[i] : 1;
        }
        char place[GBQD_MESSAGE_SIZE / 2];
        snprintf(place, sizeof place, "%s:%" PRId64, reader->source.path,
                 k < SIZES ? lines[k] : index_max(lines[1], lines[2]));
        lattice_check_size(tried[0], tried[1], tried[2], 1, place, reader->error);
    }
    return keyword;
}

gbqd_status block_text_open(block_text *text, text_reader *reader)
{
    *text = (block_text){.reader = reader};
    int keyword = read_sizes(text);
    if (reader->error->status != GBQD_OK) {
        return reader->error->status;
    }
    if (keyword < 0) {
        return text_fail(reader, "the file ends before its first block");
    }
    text->family = HEADINGS[keyword].family;
    text->words = allocate(reader->error, text->p, sizeof *text->words);
    return text->words ? read_heading(text, (block_kind)keyword) : GBQD_ERROR_SYSTEM;
}

void block_text_close(block_text *text)
{
    free(text->words);
    text->words = NULL;
}

/* Turns the commas of a row into spaces, unless they leave its meaning open. */
static gbqd_status remove_commas(block_text *text, char *row)
{
    bool tight = text_has_decimal_comma(row);
    text->comma_in_block |= tight;
    for (char *gap = strpbrk(row, " ,"); gap; gap = strpbrk(gap, " ,")) {
        int commas = 0;
        for (; *gap == ' ' || *gap == ','; gap++) {
            commas += *gap == ',';
            *gap = ' ';
        }
        if (*gap && commas > 1) {
            return text_fail(text->reader, "a number is missing between two commas");
        }
        if (*gap && commas == 0 && tight) {
            return text_fail(text->reader, "both commas and spaces separate this row%s",
                             DECIMAL_COMMA);
        }
    }
    return GBQD_OK;
}

gbqd_status block_text_row(block_text *text)
{
    text_reader *reader = text->reader;
    if (!advance(text) || keyword_at(text->rest) >= 0) {
        return text_fail(reader, "block '%s' ends after %" PRId64 " of its %" PRId64 " rows",
                         block_heading_name(&text->heading).text, text->rows, text->p);
    }
    char *row = take_until(text, ROW_ENDS);
    if (strpbrk(row, "(ij")) {
        number_close_up_complex(row);
    }
    if (strchr(row, ',') && remove_commas(text, row) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    gbqd_index count = 0;
    for (char *word = text_word(&row); word; word = text_word(&row), count++) {
        if (count < text->p) {
            text->words[count] = word;
        }
    }
    text->rows++;
    if (count != text->p) {
        const char *hint = text->semicolon_in_line && count < text->p ? "; ';' ends a row" : "";
        return text_fail(
            reader,
            "row %" PRId64 " of block '%s' has %" PRId64 " number%s, but p is %" PRId64 "%s%s",
            text->rows, block_heading_name(&text->heading).text, count, count == 1 ? "" : "s",
            text->p, hint, text->comma_in_block ? DECIMAL_COMMA : "");
    }
    return GBQD_OK;
}

static gbqd_status read_later_heading(block_text *text)
{
    text_reader *reader = text->reader;
    int keyword = keyword_at(text->rest);
    if (keyword >= 0 && keyword < BLOCK_KINDS && HEADINGS[keyword].family == text->family) {
        return read_heading(text, (block_kind)keyword);
    }
    block_name last = block_heading_name(&text->heading);
    if (keyword >= BLOCK_KINDS) {
        return text_fail(reader, "%s is given twice", KEYWORDS[keyword]);
    }
    if (keyword >= 0) {
        return text_fail(reader,
                         "'%s' cannot follow block '%s': a file holds one of q, e and b; omega and "
                         "epsilon; moments; nodes",
                         KEYWORDS[keyword], last.text);
    }
    if (is_digit(*text->rest) || strchr("+-.", *text->rest)) {
        return text_fail(reader, "block '%s' has more than p = %" PRId64 " rows%s", last.text,
                         text->p, text->comma_in_block ? DECIMAL_COMMA : "");
    }
    return unknown_keyword(text);
}

bool block_text_next(block_text *text)
{
    return advance(text) && read_later_heading(text) == GBQD_OK;
}
