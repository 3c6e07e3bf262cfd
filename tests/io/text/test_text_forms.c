/* Each way of saving a file, applied to a config, a text lattice and a Matrix Market file. */
#include "support/text_files.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The samples mark with ~ the places where a value begins and ends. */
static const char CONFIG[] = "# a run\n[solver]\nmethod = ~qd~\ntolerance = ~0.25~\n"
                             "[output]\nhdf5 = ~1~\neigenvectors = ~nearest:-1.5,2:3~\n";
static const char LATTICE[] = "# a lattice\ntheta ~1~\nn 2\np 2\nq 1\n~0.25~ ~-1.5~\n3 4\n"
                              "q 2\n5 6\n7 8\ne 0 1\n9 10\n11 ~12~\n";
static const char MATRIX[] = "%%MatrixMarket matrix coordinate real general\n% a matrix\n"
                             "2 2 3\n1 1 ~0.25~\n1 2 ~-1.5~\n~2~ 2 ~12~\n";

static void check_config(const char *path)
{
    settings config = settings_from(path);
    CU_ASSERT_EQUAL(config.solve.method, METHOD_QD);
    CU_ASSERT_EQUAL(config.solve.tolerance, 0.25);
    CU_ASSERT(config.hdf5_file && strcmp(config.hdf5_file, "1") == 0);
    CU_ASSERT(config.vectors.numbers[0] == -1.5 && config.vectors.numbers[1] == 2 &&
              config.vectors.count == 3);
    settings_free(&config);
}

/* Through the settings, as from the command line. */
static problem named_problem(const char *path)
{
    settings config = settings_from(path);
    CU_ASSERT_PTR_NOT_NULL_FATAL(config.problem_file);
    problem input = problem_from(config.problem_file);
    settings_free(&config);
    return input;
}

static void check_lattice(const char *path)
{
    problem input = named_problem(path);
    CU_ASSERT_FATAL(input.factors.shape.n == 2 && input.factors.shape.p == 2);
    CU_ASSERT(block_equals(lattice_q(&input.factors, 0, 0), 2, (double[]){0.25, -1.5, 3, 4}));
    CU_ASSERT(block_equals(lattice_q(&input.factors, 0, 1), 2, (double[]){5, 6, 7, 8}));
    CU_ASSERT(block_equals(lattice_e(&input.factors, 0, 0), 2, (double[]){9, 10, 11, 12}));
    problem_free(&input);
}

static void check_matrix(const char *path)
{
    problem input = named_problem(path);
    CU_ASSERT(matrix_equals(&input.matrix, 2, (double[]){0.25, -1.5, 0, 12}));
    problem_free(&input);
}

typedef struct {
    const char *old; /* replaced by `new` throughout */
    const char *new;
    const char *start;
    const char *name;
    int unit; /* bytes of a character: 2 or 4 for UTF-16 and UTF-32 */
    bool big_endian;
    bool marked;
    bool capitals;
    bool unended;
    bool packed;
} form;

static text_buffer replaced(const char *text, const char *old, const char *new)
{
    gbqd_error error = {0};
    text_buffer out = {0};
    for (const char *hit = NULL; (hit = strstr(text, old)); text = hit + strlen(old)) {
        text_append(&out, &error, "%.*s%s", (int)(hit - text), text, new);
    }
    text_append(&out, &error, "%s", text);
    return out;
}

static const char *save_in_form(const char *sample, const form *how)
{
    text_buffer changed = replaced(sample, how->old ? how->old : "~", how->old ? how->new : "");
    text_buffer text = replaced(changed.text, "~", "");
    size_t unit = how->unit > 0 ? (size_t)how->unit : 1;
    size_t count = how->start ? strlen(how->start) : 0;
    unsigned char *bytes = calloc((size_t)text.length + count + 1, unit);
    memcpy(bytes, how->start ? how->start : "", count);
    for (gbqd_index k = how->marked ? -1 : 0; k < text.length - how->unended; k++) {
        unsigned code = k < 0 ? 0xfeff : (unsigned char)text.text[k];
        code = how->capitals && code >= 'a' && code <= 'z' ? code - 'a' + 'A' : code;
        for (size_t i = 0; i < unit; i++) {
            bytes[count++] = (unsigned char)(code >> 8 * (how->big_endian ? unit - 1 - i : i));
        }
    }
    const char *name = how->name ? how->name : "input";
    const char *path = (how->packed ? save_packed : save_bytes)(name, bytes, count);
    free(bytes);
    free(text.text);
    free(changed.text);
    return path;
}

static void check_all(form how)
{
    check_config(save_in_form(CONFIG, &how));
    check_lattice(save_in_form(LATTICE, &how));
    check_matrix(save_in_form(MATRIX, &how));
}

static void check_replacing(const char *old, const char *new)
{
    check_all((form){.old = old, .new = new});
}

static void clean_files_are_read(void)
{
    check_all((form){0});
}

static void a_utf8_byte_order_mark_is_skipped(void)
{
    check_all((form){.start = "\xef\xbb\xbf"});
}

static void utf16_and_utf32_are_read_in_both_byte_orders_with_or_without_a_mark(void)
{
    for (int k = 0; k < 8; k++) {
        check_all(
            (form){"\n", "\r\n", .unit = k < 4 ? 2 : 4, .big_endian = k & 1, .marked = k & 2});
    }
}

static void gzip_is_recognised_by_content(void)
{
    check_all((form){.packed = true});
    check_all((form){.packed = true, .unit = 2, .marked = true});
    check_all((form){.name = "not_packed.gz"});
}

static void lines_may_end_in_crlf_or_cr(void)
{
    check_replacing("\n", "\r\n");
    check_replacing("\n", "\r");
}

static void the_final_newline_may_be_missing(void)
{
    check_all((form){.unended = true});
}

static void blank_lines_are_skipped(void)
{
    check_all((form){"\n", "\n\n \t\n", .start = "\n\n"});
}

static void lines_may_be_indented(void)
{
    check_all((form){"\n", "  \n    ", .start = "  "});
}

static void tabs_and_no_break_spaces_separate(void)
{
    check_replacing(" ", "\t");
    check_replacing(" ", "\xc2\xa0");
    check_replacing(" ", "\xe2\x80\xaf");
}

static void letter_case_does_not_matter(void)
{
    check_all((form){.capitals = true});
}

static void comments_may_follow_on_any_line_in_any_code_page(void)
{
    check_replacing("\n", " # it's 1,5 \"r\xe9sum\xe9\" = [x]\n");
}

static void values_may_be_quoted(void)
{
    check_replacing("~", "\"");
    check_replacing("~", "'");
}

static void paths_may_have_spaces_and_accents(void)
{
    check_all((form){.name = "mes donn\u00e9es #1.txt"});
}

static void lines_may_be_long(void)
{
    static char filler[200000]; /* several of the reader's chunks */
    memset(filler, ' ', sizeof filler - 1);
    check_replacing(" ", filler);
    memset(filler, '#', sizeof filler - 1);
    filler[0] = ' ';
    filler[sizeof filler - 2] = '\n';
    check_replacing("\n", filler);
}

static void fortran_exponents_are_read(void)
{
    check_replacing("0.25", "2.5D-01");
    check_replacing("-1.5", "-.15d+001");
}

static void a_typographic_minus_is_a_minus(void)
{
    check_replacing("-", "\u2212");
}

static void a_decimal_comma_is_named(void)
{
    const form comma = {.old = "0.25", .new = "0,25"};
    assert_problem_refused(save_in_form(LATTICE, &comma), "decimal comma");
    assert_problem_refused(save_in_form(MATRIX, &comma), "decimal comma");
    team alone = team_alone();
    gbqd_error error = {0};
    settings config;
    settings_init(&config);
    settings_read(&alone, save_in_form(CONFIG, &comma), &config, &error);
    assert_refusal(&error, "input:4: solver.tolerance: '0,25' has a comma; a decimal comma");
    settings_free(&config);
}

/* Few systems have a locale with a decimal comma installed, so make one. */
static void enter_comma_locale(void)
{
    save_text("map", "<escape_char> /\nCHARMAP\n<U002C> /x2c\n<U002E> /x2e\nEND CHARMAP\n");
    save_text("rules", "LC_NUMERIC\ndecimal_point \"<U002C>\"\nthousands_sep \"<U002E>\"\n"
                       "grouping 3;3\nEND LC_NUMERIC\n");
    char command[256];
    snprintf(command, sizeof command, "cd %s && localedef -c -f ./map -i ./rules ./comma 2>log",
             scratch_path(""));
    /* It warns of the categories left out, so the result is judged by its effect. */
    CU_ASSERT_NOT_EQUAL(system(command), -1);
    setenv("LOCPATH", scratch_path(""), 1);
    CU_ASSERT_PTR_NOT_NULL_FATAL(setlocale(LC_NUMERIC, "comma"));
    CU_ASSERT_EQUAL(strtod("0,5", NULL), 0.5);
}

static void the_locale_of_the_process_changes_nothing(void)
{
    enter_comma_locale();
    check_all((form){0});
    gbqd_error error = {0};
    text_buffer echo = {0};
    settings config = settings_from(save_in_form(CONFIG, &(form){0}));
    settings_echo(&config, &echo, &error);
    check_config(save_text("echo", echo.text));
    CU_ASSERT_EQUAL(strtod("0,5", NULL), 0.5);
    setlocale(LC_NUMERIC, "C");
    settings_free(&config);
    free(echo.text);
}

TESTS(TEST(clean_files_are_read), TEST(a_utf8_byte_order_mark_is_skipped),
      TEST(utf16_and_utf32_are_read_in_both_byte_orders_with_or_without_a_mark),
      TEST(gzip_is_recognised_by_content), TEST(lines_may_end_in_crlf_or_cr),
      TEST(the_final_newline_may_be_missing), TEST(blank_lines_are_skipped),
      TEST(lines_may_be_indented), TEST(tabs_and_no_break_spaces_separate),
      TEST(letter_case_does_not_matter), TEST(comments_may_follow_on_any_line_in_any_code_page),
      TEST(values_may_be_quoted), TEST(paths_may_have_spaces_and_accents), TEST(lines_may_be_long),
      TEST(fortran_exponents_are_read), TEST(a_typographic_minus_is_a_minus),
      TEST(a_decimal_comma_is_named), TEST(the_locale_of_the_process_changes_nothing))
