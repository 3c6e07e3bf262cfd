#include "io/files/text_words.h"

#include <string.h>

enum {
    FIRST_NON_ASCII = 0x80,
    NOT_UTF8 = -1
};

typedef struct {
    int code;
    int bytes;
} character;

/* The rules are those of RFC 3629. */
static character decode(const char *text)
{
    static const int least[] = {0, 0, 0x80, 0x800, 0x10000};
    const character invalid = {NOT_UTF8, 1};
    unsigned char lead = (unsigned char)text[0];
    if (lead < FIRST_NON_ASCII) {
        return (character){lead, 1};
    }
    if (lead < 0xc0 || lead >= 0xf8) {
        return invalid;
    }
    int bytes = 2 + (lead >= 0xe0) + (lead >= 0xf0);
    int code = lead & (0x7f >> bytes);
    for (int k = 1; k < bytes; k++) {
        if ((text[k] & 0xc0) != 0x80) {
            return invalid;
        }
        code = code << 6 | (text[k] & 0x3f);
    }
    bool valid = code >= least[bytes] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return valid ? (character){code, bytes} : invalid;
}

static bool is_space(int code)
{
    switch (code) {
    case ' ':
    case '\t':
    case '\v':
    case '\f':
    case 0x1a:   /* DOS's end of file */
    case 0xa0:   /* no-break */
    case 0x202f: /* narrow no-break */
    case 0x3000: /* ideographic */
    case 0xfeff: /* byte-order mark, which joined files have in the middle */
        return true;
    default:
        return code >= 0x2000 && code <= 0x200b; /* the typographer's widths */
    }
}

/* The ASCII character that stands for another, or 0. */
static char plain_form(int code)
{
    if (is_space(code) || code == '"' || (code >= 0x201c && code <= 0x201e)) {
        return ' ';
    }
    if (code == 0x2212 || (code >= 0x2010 && code <= 0x2013)) {
        return '-';
    }
    return code == 0x2018 || code == 0x2019 ? '\'' : '\0';
}

void text_simplify(char *text)
{
    char *out = text;
    while (*text) {
        unsigned char byte = (unsigned char)*text;
        if (byte >= ' ' && byte != '"' && byte < FIRST_NON_ASCII) {
            *out++ = (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
            text++;
            continue;
        }
        character next = decode(text);
        char plain = plain_form(next.code);
        if (plain) {
            *out++ = plain;
        } else {
            memmove(out, text, (size_t)next.bytes);
            out += next.bytes;
        }
        text += next.bytes;
    }
    *out = '\0';
}

char *text_skip_space(char *text)
{
    for (character next = decode(text); is_space(next.code); next = decode(text)) {
        text += next.bytes;
    }
    return text;
}

char *text_trim(char *text)
{
    text = text_skip_space(text);
    char *end = text;
    for (char *next = text; *next; next = text_skip_space(end)) {
        end = next + decode(next).bytes;
    }
    *end = '\0';
    return text;
}

/* Whether the mark belongs to a word such as 50%, or 1.#INF as Windows prints infinity and NaN.
 * Cutting there would leave a valid, wrong number. */
static bool is_part_of_number(const char *mark)
{
    if (*mark == '%') {
        return is_digit(mark[-1]) && !is_letter(mark[1 + strspn(mark + 1, " ")]);
    }
    return mark[-1] == '.' && is_letter(mark[1]);
}

void text_cut_comment(char *text)
{
    for (char *mark = strpbrk(text, "#%"); mark; mark = strpbrk(mark + 1, "#%")) {
        if (mark == text || !is_part_of_number(mark)) {
            *mark = '\0';
            return;
        }
    }
}

char *text_word(char **cursor)
{
    char *word = *cursor;
    while (*word == ' ') {
        word++;
    }
    char *end = strchrnul(word, ' ');
    *cursor = *end ? end + 1 : end;
    if (end == word) {
        return NULL;
    }
    *end = '\0';
    if (word[0] == '\'' && end - word > 2 && end[-1] == '\'') {
        end[-1] = '\0';
        word++;
    }
    return word;
}

int text_find(const char *word, const char *const *list)
{
    for (int k = 0; word && list[k]; k++) {
        if (strcmp(word, list[k]) == 0) {
            return k;
        }
    }
    return -1;
}

bool text_has_decimal_comma(const char *text)
{
    for (const char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ',')) {
        if (comma > text && is_digit(comma[-1]) && is_digit(comma[1])) {
            return true;
        }
    }
    return false;
}

bool text_is_utf8(const char *text)
{
    while (*text && decode(text).code != NOT_UTF8) {
        text += decode(text).bytes;
    }
    return *text == '\0';
}

void text_make_printable(char *text)
{
    while (*text) {
        character next = decode(text);
        if (next.code < ' ') {
            *text = '?';
        }
        text += next.bytes;
    }
}
