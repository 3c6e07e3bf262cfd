#include "io/settings/config_file.h"

#include "io/files/text_words.h"
#include "io/settings/name_list.h"
#include "io/settings/setting_value.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    text_reader *reader;
    settings *config;
    text_buffer section;            /* the last that was named */
    gbqd_index lines[SETTING_KEYS]; /* where each key was given */
    const setting_key *problem;     /* that has named one */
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
    if (names_problem && parser->problem) {
        return text_fail(reader,
                         "both %s and %s are given, the other on line %" PRId64 "; keep one",
                         (key < parser->problem ? key : parser->problem)->name,
                         (key < parser->problem ? parser->problem : key)->name,
                         parser->lines[parser->problem - SETTING_TABLE]);
    }
    *line = reader->line;
    parser->problem = names_problem ? key : parser->problem;
    return GBQD_OK;
}

/* Input files are beside the config. A pipe lies in no folder. */
static int folder_length(const text_reader *reader)
{
    const char *slash = strrchr(reader->source.path, '/');
    return slash && reader->source.size >= 0 ? (int)(slash + 1 - reader->source.path) : 0;
}

static void apply_list(config_parser *parser, const setting_key *key, const char *text,
                       gbqd_error *cause)
{
    name_list list = name_list_of(text, cause);
    text_buffer folder = {0};
    text_buffer resolved = {0};
    text_append(&folder, cause, "%.*s", folder_length(parser->reader), parser->reader->source.path);
    if (cause->status == GBQD_OK && note_key(parser, key, list.count > 1) == GBQD_OK) {
        name_list_print(&list, folder.text, &resolved, cause);
        settings_set(parser->config, key->name,
                     list.count > 1 && resolved.text ? resolved.text : text, cause);
    }
    name_list_free(&list);
    free(folder.text);
    free(resolved.text);
}

static void apply(config_parser *parser, const setting_key *key, char *text, gbqd_error *cause)
{
    const char *value = bare_value(parser->reader, text, key->kind == VALUE_PATH);
    if (!value) {
        return;
    }
    bool is_file = key->offset == offsetof(settings, problem_file);
    bool names_problem =
        (is_file || key->offset == offsetof(settings, generator.name)) && !setting_is_none(value);
    if (note_key(parser, key, names_problem) != GBQD_OK) {
        return;
    }
    const bool is_input = is_file || key->offset == offsetof(settings, b_file);
    const bool beside = is_input && !setting_is_none(value) && *value != '/';
    text_buffer resolved = {0};
    text_append(&resolved, cause, "%.*s%s", beside ? folder_length(parser->reader) : 0,
                parser->reader->source.path, value);
    /* Which letters the bytes of a code page mean cannot be told, unless a file has that name. */
    if (resolved.text && !text_is_utf8(value) && access(resolved.text, F_OK) != 0) {
        text_record(parser->reader, parser->reader->line,
                    "%s: '%.60s' is not UTF-8; save this file as UTF-8", key->name, value);
    } else if (resolved.text) {
        settings_set(parser->config, key->name, resolved.text, cause);
    }
    free(resolved.text);
}

static void take_key(config_parser *parser, const char *name, char *value)
{
    gbqd_error cause = {0};
    text_buffer full = {0};
    const char *section = parser->section.text;
    bool whole = !section || *section == '\0' || strchr(name, '.');
    text_append(&full, &cause, "%s%s%s", whole ? "" : section, whole ? "" : ".", name);
    const setting_key *key = full.text ? setting_find(full.text, &cause) : NULL;
    if (key && key->kind == VALUE_PATHS) {
        apply_list(parser, key, value, &cause);
    } else if (key) {
        apply(parser, key, value, &cause);
    }
    free(full.text);
    text_pass_failure(parser->reader, parser->reader->line, &cause);
}

static void take_section(config_parser *parser, const char *name)
{
    free(parser->section.text);
    parser->section = (text_buffer){0};
    text_append(&parser->section, parser->reader->error, "%s", name);
}

static void take_line(config_parser *parser, char *line)
{
    const text_reader *reader = parser->reader;
    if (is_comment_or_end(line) || *line == '%') {
        return;
    }
    char *end = line + strcspn(line, *line == '[' ? "]" : "=:#;");
    char mark = *end;
    *end = '\0';
    text_simplify(line);
    if (*line == '[' && mark == ']' && is_comment_or_end(text_skip_space(end + 1))) {
        take_section(parser, text_trim(line + 1));
    } else if (*line == '[') {
        text_record(reader, reader->line, "expected [section] alone on this line");
    } else if (mark == '=' || mark == ':') {
        take_key(parser, text_trim(line), end + 1);
    } else {
        text_record(reader, reader->line, "expected 'key = value' or '[section]', not '%.60s'",
                    text_trim(line));
    }
}

gbqd_status config_file_read(text_reader *reader, settings *config)
{
    config_parser parser = {.reader = reader, .config = config};
    char *line = NULL;
    while (reader->error->status == GBQD_OK && (line = text_line(reader))) {
        take_line(&parser, text_skip_space(line));
    }
    free(parser.section.text);
    return reader->error->status;
}
