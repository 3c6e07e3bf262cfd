/* inih finds the sections and keys. Its line length, continuation lines and comment marks can be
 * changed only for the whole process, so it is shown lines without indentation and without their
 * values, and the values are read here. */
#include "io/settings/config_file.h"

#include "io/files/text_words.h"
#include "io/settings/setting_value.h"

#include <ini.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    text_reader *reader;
    settings *config;
    char *value;                    /* on the current line, or NULL */
    gbqd_index lines[SETTING_KEYS]; /* where each key was given */
    gbqd_index problem_line;        /* where a file or a generator was named */
    bool awaits_key;                /* inih was shown a line that should hold one */
} config_parser;

static bool is_comment_or_end(const char *text)
{
    return *text == '\0' || *text == '#' || *text == ';';
}

/* Removes the quotes in place. Inside them, a doubled closing quote stands for itself. */
static char *unquote(const text_reader *reader, char *text, const char *closing)
{
    size_t width = strlen(closing);
    char *out = text;
    for (char *in = text; *in; *out++ = *in++) {
        if (strncmp(in, closing, width) != 0) {
            continue;
        }
        in += width;
        if (strncmp(in, closing, width) != 0) {
            if (!is_comment_or_end(text_skip_space(in))) {
                text_record(reader, reader->line, "text follows the closing quote");
                return NULL;
            }
            *out = '\0';
            return text;
        }
    }
    text_record(reader, reader->line, "the closing quote is missing");
    return NULL;
}

/* The value without quotes or comment; NULL after a failure. */
static char *bare_value(const text_reader *reader, char *text, bool is_path)
{
    static const char *const quotes[][2] = {
        {"\"", "\""}, {"'", "'"}, {u8"\u201c", u8"\u201d"}, {u8"\u2018", u8"\u2019"}};
    text = text_skip_space(text);
    for (size_t k = 0; k < sizeof quotes / sizeof *quotes; k++) {
        if (strncmp(text, quotes[k][0], strlen(quotes[k][0])) == 0) {
            return unquote(reader, text + strlen(quotes[k][0]), quotes[k][1]);
        }
    }
    /* A file's name may hold # and ;, so there a comment needs a space before it. */
    char *end = text;
    while (*end) {
        char *next = text_skip_space(end);
        if (is_comment_or_end(next) && (next > end || end == text || !is_path)) {
            break;
        }
        end = next > end ? next : end + 1;
    }
    *end = '\0';
    return text;
}

/* Refuses a key that was given before, and a second problem. */
static gbqd_status note_key(config_parser *parser, const setting_key *key, bool names_problem)
{
    const text_reader *reader = parser->reader;
    gbqd_index *line = &parser->lines[key - SETTING_TABLE];
    if (*line > 0) {
        return text_fail(reader, "%s is given twice, first on line %" PRId64, key->name, *line);
    }
    if (names_problem && parser->problem_line > 0) {
        return text_fail(reader,
                         "both problem.file and problem.generator are given, the other on line "
                         "%" PRId64 "; keep one",
                         parser->problem_line);
    }
    *line = reader->line;
    parser->problem_line = names_problem ? reader->line : parser->problem_line;
    return GBQD_OK;
}

static void apply(config_parser *parser, const setting_key *key, gbqd_error *cause)
{
    const char *value = bare_value(parser->reader, parser->value, key->kind == VALUE_PATH);
    if (!value) {
        return;
    }
    bool is_file = key->offset == offsetof(settings, problem_file);
    bool names_problem =
        (is_file || key->offset == offsetof(settings, generator.name)) && !setting_is_none(value);
    if (note_key(parser, key, names_problem) != GBQD_OK) {
        return;
    }
    const char *path = parser->reader->source.path;
    const char *slash = strrchr(path, '/');
    /* A pipe lies in no folder. */
    const bool is_input = is_file || key->offset == offsetof(settings, b_file);
    bool beside =
        is_input && !setting_is_none(value) && *value != '/' && parser->reader->source.size >= 0;
    text_buffer resolved = {0};
    text_append(&resolved, cause, "%.*s%s", beside && slash ? (int)(slash + 1 - path) : 0, path,
                value);
    /* Which letters the bytes of a code page mean cannot be told, unless a file has that name. */
    if (resolved.text && !text_is_utf8(value) && access(resolved.text, F_OK) != 0) {
        text_record(parser->reader, parser->reader->line,
                    "%s: '%.60s' is not UTF-8; save this file as UTF-8", key->name, value);
    } else if (resolved.text) {
        settings_set(parser->config, key->name, resolved.text, cause);
    }
    free(resolved.text);
}

static int take_key(void *context, const char *section, const char *name, const char *no_value)
{
    (void)no_value;
    config_parser *parser = context;
    if (!parser->value) {
        return 0;
    }
    parser->awaits_key = false;
    gbqd_error cause = {0};
    text_buffer full = {0};
    bool whole = *section == '\0' || strchr(name, '.');
    text_append(&full, &cause, "%s%s%s", whole ? "" : section, whole ? "" : ".", name);
    const setting_key *key = full.text ? setting_find(full.text, &cause) : NULL;
    if (key) {
        apply(parser, key, &cause);
    }
    free(full.text);
    text_pass_failure(parser->reader, parser->reader->line, &cause);
    return 1;
}

/* Writes what inih is to see of a line. */
static void show_line(config_parser *parser, char *line, char *out, size_t size)
{
    text_reader *reader = parser->reader;
    *out = '\0';
    parser->value = NULL;
    if (is_comment_or_end(line) || *line == '%') {
        return;
    }
    char *end = line + strcspn(line, *line == '[' ? "]" : "=:#;");
    char mark = *end;
    *end = '\0';
    text_simplify(line);
    if (*line == '[') {
        /* inih would drop whatever follows the bracket. */
        if (mark != ']' || !is_comment_or_end(text_skip_space(end + 1))) {
            text_record(reader, reader->line, "expected [section] alone on this line");
        }
        snprintf(out, size, "[%.*s]", (int)size - 3, text_trim(line + 1));
    } else if (mark == '=' || mark == ':') {
        parser->value = end + 1;
        parser->awaits_key = true;
        snprintf(out, size, "%.*s=", (int)size - 2, text_trim(line));
    } else {
        text_record(reader, reader->line, "expected 'key = value' or '[section]', not '%.60s'",
                    text_trim(line));
    }
}

static char *next_line(char *out, int size, void *context)
{
    config_parser *parser = context;
    /* inih would go on after a line that it cannot read. */
    if (parser->awaits_key) {
        text_record(parser->reader, parser->reader->line, "expected 'key = value'");
    }
    char *line = text_line(parser->reader);
    if (line) {
        show_line(parser, text_skip_space(line), out, (size_t)size);
    }
    return line && parser->reader->error->status == GBQD_OK ? out : NULL;
}

gbqd_status config_file_read(text_reader *reader, settings *config)
{
    config_parser parser = {.reader = reader, .config = config};
    gbqd_index skipped = reader->line;
    int bad_line = ini_parse_stream(next_line, &parser, take_key, &parser);
    if (bad_line < 0) {
        error_record(reader->error, GBQD_ERROR_SYSTEM, "%s: out of memory", reader->source.path);
        error_set_cause(reader->error, GBQD_CAUSE_MEMORY);
        return GBQD_ERROR_SYSTEM;
    }
    if (bad_line > 0) {
        text_record(reader, skipped + bad_line, "expected 'key = value' or '[section]'");
    }
    return reader->error->status;
}
