#include "support/text_files.h"

#include <stdio.h>

static void blocks_come_in_any_order(void)
{
    problem input = problem_from(save_text("input", "p 1\nn 3\ntheta 2\ne 1 2\n12\nq 3\n3\n"
                                                    "e 0 1\n-1\nb 2\n22\nq 1\n1\ne 1 1\n11\n"
                                                    "b 1\n21\ne 0 2\n-2\nq 2\n2\n"));
    const lattice *factors = &input.factors;
    CU_ASSERT_FATAL(factors->shape.kind == TODA_II && factors->shape.has_b);
    for (int m = 0; m < 3; m++) {
        CU_ASSERT_EQUAL(*lattice_q(factors, 0, m), m + 1);
        CU_ASSERT_EQUAL(*lattice_e(factors, 0, m), m < 2 ? -1 - m : 0);
        CU_ASSERT_EQUAL(*lattice_e(factors, 1, m), m < 2 ? 11 + m : 0);
        CU_ASSERT_EQUAL(factors->shape.has_b ? *lattice_b(factors, m) : -1, m < 2 ? 21 + m : 0);
    }
    problem_free(&input);
}

static void omega_and_epsilon_make_a_toda_1_lattice(void)
{
    problem input = problem_from("tests/cases/toda1.lattice");
    const lattice *factors = &input.factors;
    CU_ASSERT_FATAL(factors->shape.kind == TODA_I && factors->shape.theta == 2);
    CU_ASSERT_FALSE(factors->shape.has_b);
    CU_ASSERT(block_equals(lattice_q(factors, 0, 0), 2, (double[]){7, -1, -2, 8}));
    CU_ASSERT(block_equals(lattice_q(factors, 1, 3), 2, (double[]){8, 2, 2, 4}));
    CU_ASSERT(block_equals(lattice_e(factors, 0, 2), 2, (double[]){-3, 3, 0, -2}));
    problem_free(&input);
}

static void rows_may_have_commas_and_brackets(void)
{
    static const char *const blocks[] = {"q 1\n1,2\n3,4",
                                         "q 1\n1, 2,\n3 , 4",
                                         "q,1,\n\"1\",\"2\"\n3,4,,",
                                         "q 1\n[1 2; 3 4]",
                                         "q 1 = [1, 2; 3, 4]; % MATLAB",
                                         "q(1) = [1 2; ...\n 3 4];",
                                         "q1 = [\n1 2\n3 4\n];",
                                         "q 1:\n[[1. 2.]\n [3. 4.]]",
                                         "q 1 {{1, 2}, {3, 4}}"};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++) {
        char text[128];
        snprintf(text, sizeof text, "theta = 1; n = 1;\np: 2\n%s", blocks[k]);
        problem input = problem_from(save_text("input", text));
        CU_ASSERT(block_equals(lattice_q(&input.factors, 0, 0), 2, (double[]){1, 2, 3, 4}));
        problem_free(&input);
    }
}

static void bad_rows_are_refused_with_their_line(void)
{
    static const refusal cases[] = {
        {"1 2\n3\n", "input:6: row 2 of block 'q 1' has 1 number, but p is 2"},
        {"1 2 3\n", "input:5: row 1 of block 'q 1' has 3 numbers"},
        {"1 2\n", "block 'q 1' ends after 1 of its 2 rows"},
        {"1 2\nq 1\n", "input:6: block 'q 1' ends after 1"},
        {"1 2\n3 4\n5 6\n", "input:7: block 'q 1' has more than p = 2 rows"},
        {"1 2\n3 NaN\n", "input:6: 'nan' is not a finite number"},
        {"1 2\n3 1e999\n", "input:6: '1e999' is too large"},
        {"1,,2\n3,4\n", "input:5: a number is missing between two commas"},
        {"1,5 2\n3 4\n", "decimal comma"},
        {"1,5;2,5\n3,5;4,5\n", "decimal comma"},
        {"1;2\n3;4\n", "';' ends a row"},
        {"[1 2; 3 4]'\n", "input:5: ''' is not one of the keywords"},
        {"-[1 2; 3 4]\n", "input:5: row 1"},
        {0}};
    assert_problems_refused("theta 1\nn 1\np 2\nq 1\n", cases);
}

static void bad_headings_are_refused_with_their_line(void)
{
    static const refusal cases[] = {
        {"q 1\n2\n", "input:6: block 'q 1' is given twice, first on line 4"},
        {"q 2\n2\nq 3\n3\ne 0 1\n1\n", "block 'e 0 2' is missing"},
        {"q 2;2;q 3;3;e 0 1;1;e 0 2;1;b 2;1", "block 'b 1' is missing; give every b or none"},
        {"q 0\n", "input:6: block 'q 0': m must be from 1 to n = 3"},
        {"b 3\n", "m must be from 1 to n - 1 = 2"},
        {"e 1 1\n", "i must be from 0 to 0"},
        {"e 1\n", "input:6: this heading must have the form 'e i m'"},
        {"q 2 7\n", "the form 'q m'"},
        {"epsilon 1\n1\n", "input:6: 'epsilon' cannot follow block 'q 1'"},
        {"r 1\n", "input:6: 'r' is not one of the keywords"},
        {"n 4\n", "input:6: n is given twice"},
        {0}};
    assert_problems_refused("theta 1\nn 3\np 1\nq 1\n1\n", cases);
}

static void bad_sizes_are_refused_before_any_block(void)
{
    static const refusal cases[] = {
        {"n 2\np 1\nq 1\n", "input:3: theta is missing"},
        {"n 2\nn 2\n", "input:2: n is given twice, first on line 1"},
        {"theta 1\nn 2,5\n", "decimal comma"},
        {"theta 1 n 2\n", "give each size its own line"},
        {"theta 1\nn 1\np 1\n", "ends before its first block"},
        {"theta 0\nn 1\np 1\nq 1\n", "input:1: theta is 0"},
        {"theta 1\nn 1000000000000\np 1\nq 1\n", "input:2: n is 1000000000000"},
        {"theta 1\nn 1e8\np 2\nq 1\n", "input:3: the order n p is 200000000"},
        {"theta 1024\nn 3000\np 32768\nq 1\n", "but the memory holds"},
        {"theta 1\nn 1000000\np 2\nq 1\n", "more than the file holds"},
        {0}};
    assert_problems_refused("", cases);
}

TESTS(TEST(blocks_come_in_any_order), TEST(omega_and_epsilon_make_a_toda_1_lattice),
      TEST(rows_may_have_commas_and_brackets), TEST(bad_rows_are_refused_with_their_line),
      TEST(bad_headings_are_refused_with_their_line), TEST(bad_sizes_are_refused_before_any_block))
