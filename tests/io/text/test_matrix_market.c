#include "support/text_files.h"

#include <sys/resource.h>
#include <unistd.h>

#define BANNER "%%MatrixMarket matrix "

static void assert_matrix(const char *text, gbqd_index order, const double *rows)
{
    problem input = problem_from(save_text("input", text));
    CU_ASSERT(matrix_equals(&input.matrix, order, rows));
    CU_ASSERT_FALSE(problem_has_lattice(&input));
    problem_free(&input);
}

static void duplicates_are_summed_and_zeros_dropped(void)
{
    assert_matrix(BANNER "coordinate real general\n2 2 6\n2 1 3\n1 2 0\n1 1 1.5\n2 2 4\n"
                         "1 1 2 % again\n2 2 -4\n",
                  2, (double[]){3.5, 0, 3, 0});
    assert_matrix(BANNER "coordinate integer general\n1 1 0\n", 1, (double[]){0});
}

static void either_triangle_is_mirrored(void)
{
    assert_matrix(BANNER "coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 3\n", 2,
                  (double[]){5, 3, 3, 0});
    assert_matrix(BANNER "coordinate real hermitian\n2 2 2\n1 1 5\n1 2 3\n", 2,
                  (double[]){5, 3, 3, 0});
    assert_matrix(BANNER "coordinate real skew-symmetric\n2 2 2\n2 1 3\n1 1 0\n", 2,
                  (double[]){0, -3, 3, 0});
}

static void a_pattern_has_ones(void)
{
    assert_matrix(BANNER "coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", 2,
                  (double[]){0, 1, 1, 1});
}

static void an_array_comes_by_columns(void)
{
    assert_matrix(BANNER "array real general\n2 2\n1\n2\n0\n4\n", 2, (double[]){1, 0, 2, 4});
    assert_matrix(BANNER "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", 3,
                  (double[]){1, 2, 3, 2, 4, 5, 3, 5, 6});
    assert_matrix(BANNER "array integer skew-symmetric\n3 3\n1\n2\n3\n", 3,
                  (double[]){0, -1, -2, 1, 0, -3, 2, 3, 0});
    assert_matrix(BANNER "array real skew-symmetric\n1 1\n", 1, (double[]){0});
}

static void hand_written_banners_and_floating_indices_are_read(void)
{
    assert_matrix("% by hand\n%MatrixMarket matrix coordinate double general\n"
                  "1 1 1\n1.0000000e+00 1.0000000e+00 2.5000000e+00\n",
                  1, (double[]){2.5});
}

static void unsupported_matrices_are_refused_for_their_reason(void)
{
    static const refusal cases[] = {
        {"coordinate complex hermitian\n1 1 1\n1 1 1 2\n", "input:3: "},
        {"array real general\n3 2\n", "input:2: the matrix is rectangular, 3 by 2"},
        {"array pattern general\n1 1\n", "must have the coordinate layout"},
        {"coordinate real\n", "the banner ends where general"},
        {"sparse real general\n", "'sparse' in place of coordinate or array"},
        {"array real general symmetric\n", "extra word 'symmetric'"},
        {"array real general\n", "ends before the line with the matrix's size"},
        {"coordinate real general\n2 2\n", "rows, columns and entries"},
        {"coordinate real general\n0 0 0\n", "has 0 rows"},
        {"coordinate real general\n2 2 -1\n", "negative"},
        {"array real general\n2 2\n1 2\n3 4\n", "input:3: an array has one value a line"},
        {"coordinate real symmetric\n2 2 2\n2 1 3\n1 2 3\n",
         "input:4: this entry and that on line 3"},
        {"coordinate real skew-symmetric\n2 2 1\n1 1 3\n", "only zeros on its diagonal"},
        {0}};
    assert_problems_refused(BANNER, cases);
}

static void bad_entries_are_refused_with_their_line(void)
{
    static const refusal cases[] = {
        {"", "the file ends after 1 of the 2 entries"},
        {"1 2 1\n2 2 1\n", "input:5: more entries than the 2"},
        {"0 1 1\n", "input:4: the row is 0, but must be from 1 to 2"},
        {"1 3 1\n", "input:4: the column is 3"},
        {"1 2\n", "input:4: the line that begins '1' should hold a row, a column and a value"},
        {"1 2 3 4\n", "input:4: the line that begins '1'"},
        {"1,2,3\n", "not by commas"},
        {"1 2 NaN\n", "input:4: 'nan' is not a finite number"},
        {"1 2 -1.#IND\n", "input:4: '-1.#ind' is not a finite number"},
        {"1 2 50%\n", "input:4: '50%' is not a number"},
        {"1 1 1e308\n", "input: entry (1, 1) is not a finite number"},
        {0}};
    assert_problems_refused(BANNER "coordinate real general\n2 2 2\n1 1 1e308\n", cases);
}

/* Of memory that the process has come to use so far, whether or not it has freed it since. */
static double megabytes_touched(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_minflt * getpagesize() / 1e6;
}

static double peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1e3;
}

/* At once: on the header's own line, and before any memory is filled for it. */
static void huge_headers_are_refused_at_once(void)
{
    static const refusal cases[] = {
        {"coordinate real general\n1000000000000 1000000000000 1\n1 1 1\n", "the limits are"},
        {"coordinate real general\n99999999999999999999 1 1\n", "is too large"},
        {"coordinate real general\n5 5 9223372036854775807\n", "more than the file holds"},
        {"coordinate real general\n5 5 10000000\n1 1 1\n", "more than the file holds"},
        {"array real general\n100000000 100000000\n1\n", "more than the file holds"},
        {0}};
    const double touched = megabytes_touched();
    const double before = peak_megabytes();
    assert_problems_refused(BANNER, cases);
    for (const refusal *each = cases; each->text; each++) {
        assert_problems_refused(BANNER, (refusal[]){{each->text, "input:2: "}, {0}});
    }
    ASSERT_AT_MOST(megabytes_touched() - touched, 20);
    ASSERT_AT_MOST(peak_megabytes() - before, 20);
}

static void rows_are_judged_against_memory(void)
{
    /* A lower limit makes the machine small. A sanitizer needs all its addresses, so under one
     * the test rests on the machine's own size. */
    struct rlimit usual;
    getrlimit(RLIMIT_AS, &usual);
#ifndef __SANITIZE_ADDRESS__
    setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)32e9, usual.rlim_max});
#endif
    if (memory_limit() < 40e9) {
        assert_problem_refused(save_text("input", BANNER "coordinate real general\n1e8 1e8 0\n"),
                               "input:2: the matrix needs 40 GB a rank");
    }
    setrlimit(RLIMIT_AS, &usual);
}

TESTS(TEST(duplicates_are_summed_and_zeros_dropped), TEST(either_triangle_is_mirrored),
      TEST(a_pattern_has_ones), TEST(an_array_comes_by_columns),
      TEST(hand_written_banners_and_floating_indices_are_read),
      TEST(unsupported_matrices_are_refused_for_their_reason),
      TEST(bad_entries_are_refused_with_their_line), TEST(huge_headers_are_refused_at_once),
      TEST(rows_are_judged_against_memory))
