#include "support/text_files.h"

static moment_text moments_from(const char *path)
{
    team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    moment_text moments = {0};
    REQUIRE_OK(problem_read(&alone, &(file_request){.path = path}, &input, &moments, &error),
               &error);
    CU_ASSERT(!problem_has_lattice(&input) && !problem_has_matrix(&input));
    return moments;
}

static void moments_are_kept_by_rows(void)
{
    moment_text moments = moments_from("tests/cases/moments.lattice");
    CU_ASSERT_FATAL(moments.theta == 2 && moments.n == 4 && moments.p == 2 && moments.count == 12);
    CU_ASSERT_PTR_NULL(moments.nodes);
    CU_ASSERT_STRING_EQUAL(moments.blocks[1], "12");
    CU_ASSERT_STRING_EQUAL(moments.blocks[2], "5");
    CU_ASSERT_STRING_EQUAL(moments.blocks[47], "26044678018");
    moment_text_free(&moments);
}

static void digits_range_and_further_moments_are_kept(void)
{
    moment_text moments = moments_from(
        save_text("input", "theta 1\nn 1\np 1\nmoment 2\n\u22121/3\nmoment 0\n1.0D+4000\n"
                           "moment 1\n0.1234567890123456789012345678901234567891\n"));
    CU_ASSERT_EQUAL_FATAL(moments.count, 3);
    CU_ASSERT_STRING_EQUAL(moments.blocks[0], "1.0e+4000");
    CU_ASSERT_STRING_EQUAL(moments.blocks[1], "0.1234567890123456789012345678901234567891");
    CU_ASSERT_STRING_EQUAL(moments.blocks[2], "-1/3");
    moment_text_free(&moments);
}

static void a_measure_pairs_nodes_with_weights(void)
{
    moment_text measure = moments_from(
        save_text("input", "theta 1\nn 2\np 2\nnode 2 1/7\n5 6\n7 8\nnode,1,-.5 = [1 2; 3 4]\n"));
    CU_ASSERT_FATAL(measure.count == 2 && measure.nodes);
    CU_ASSERT_STRING_EQUAL(measure.nodes[0], "-0.5");
    CU_ASSERT_STRING_EQUAL(measure.nodes[1], "1/7");
    CU_ASSERT_STRING_EQUAL(measure.blocks[1], "2");
    CU_ASSERT_STRING_EQUAL(measure.blocks[6], "7");
    moment_text_free(&measure);
}

static void gaps_repeats_and_bad_numbers_are_refused(void)
{
    static const refusal cases[] = {
        {"moment 0\n1\nmoment 1\n1\nmoment 2\n1\n", "block 'moment 3' is missing"},
        {"moment 0\n1\nmoment 99999999999\n1\n", "input:6: block 'moment 1' is missing"},
        {"moment 0\n1\nmoment 0\n1\n", "input:6: block 'moment 0' is given twice, first on line 4"},
        {"moment 0\n1/0\n", "input:5: '1/0' divides by zero"},
        {"moment 0\ninf\n", "input:5: 'inf' is not a finite number"},
        {"moment 0\n1\nnode 1 1\n1\n", "'node' cannot follow"},
        {"node 0 1\n1\n", "k counts from 1"},
        {"node 1\n1\n", "the form 'node k x'"},
        {"node 1 0,5\n1\n", "decimal comma"},
        {"node 1 3\n1\n", "singular at order 2"},
        {0}};
    assert_problems_refused("theta 1\nn 2\np 1\n", cases);
    assert_problem_refused(save_text("input", "theta 1\nn 1000000\np 1\nmoment 0\n1\n"),
                           "more than the file holds");
}

TESTS(TEST(moments_are_kept_by_rows), TEST(digits_range_and_further_moments_are_kept),
      TEST(a_measure_pairs_nodes_with_weights), TEST(gaps_repeats_and_bad_numbers_are_refused))
