#include "base/random.h"
#include "io/text/text_number.h"
#include "support/text_files.h"

#include <float.h>
#include <stdio.h>

enum {
    WORD_SIZE = 80
};

static const char *read_real(const char *text, double *value)
{
    char word[WORD_SIZE];
    snprintf(word, sizeof word, "%s", text);
    const char *complaint = number_real(word, value);
    CU_ASSERT_STRING_EQUAL(word, text);
    return complaint ? complaint : "";
}

static const char *read_count(const char *text, gbqd_index *value)
{
    char word[WORD_SIZE];
    snprintf(word, sizeof word, "%s", text);
    const char *complaint = number_count(word, value);
    return complaint ? complaint : "";
}

static void decimals_are_rounded_as_the_compiler_rounds_them(void)
{
    const struct {
        const char *text;
        double value;
    } cases[] = {{"12.", 12},
                 {"+.5", 0.5},
                 {"-1.0d+00", -1},
                 {"1q2", 100},
                 {"0.15-100", 0.15e-100},
                 {"-.15+101", -.15e101},
                 {"0e999", 0},
                 {"4.9e-324", DBL_TRUE_MIN},
                 {"010", 10},
                 {"1.7976931348623157e308", DBL_MAX},
                 {"9007199254740993.0000000000000000000001", 9007199254740994.0}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        double value = -7;
        CU_ASSERT_STRING_EQUAL(read_real(cases[k].text, &value), "");
        CU_ASSERT_EQUAL(value, cases[k].value);
    }
}

static void what_is_not_a_finite_double_is_refused_with_its_cause(void)
{
    static const refusal cases[] = {
        {"nan", "finite"},         {"-inf", "finite"},        {"1.#inf", "finite"},
        {"1e309", "too large"},    {"1e-400", "too small"},   {"1,5", "decimal comma"},
        {"1/3", "fraction"},       {"1+2i", "complex"},       {"", "not a number"},
        {".", "not a number"},     {"-", "not a number"},     {"1e", "not a number"},
        {"e5", "not a number"},    {"1.2.3", "not a number"}, {"0x10", "not a number"},
        {"1.0-2", "not a number"}, {"1-100", "not a number"}, {"5%", "not a number"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        double value = 0;
        CU_ASSERT_PTR_NOT_NULL(strstr(read_real(cases[k].text, &value), cases[k].phrase));
    }
}

static void counts_are_exact_and_cannot_overflow(void)
{
    gbqd_index count = 0;
    CU_ASSERT(!*read_count("9223372036854775807", &count) && count == INT64_MAX);
    CU_ASSERT(!*read_count("2.0000000e+03", &count) && count == 2000);
    CU_ASSERT(!*read_count("-3", &count) && count == -3);
    CU_ASSERT_STRING_EQUAL(read_count("9223372036854775808", &count), "is too large");
    CU_ASSERT_STRING_EQUAL(read_count("1e19", &count), "is too large");
    CU_ASSERT_STRING_EQUAL(read_count("2.5", &count), "is not a whole number");
    CU_ASSERT_PTR_NOT_NULL(strstr(read_count("10.000", &count), "thousands"));
}

static void exact_numbers_keep_every_digit(void)
{
    static const char *const cases[][2] = {
        {"+.5", "0.5"},
        {"-7.", "-7"},
        {"1.d+5000", "1e+5000"},
        {".15-100", "0.15e-100"},
        {"+1/3", "1/3"},
        {"-22/7", "-22/7"},
        {"3.14159265358979323846264338327950288", "3.14159265358979323846264338327950288"}};
    char out[WORD_SIZE];
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        CU_ASSERT_PTR_NULL(number_exact(cases[k][0], out));
        CU_ASSERT_STRING_EQUAL(out, cases[k][1]);
    }
    CU_ASSERT_PTR_NOT_NULL(number_exact("1/00", out));
    CU_ASSERT_PTR_NOT_NULL(number_exact("1.5/2", out));
    CU_ASSERT_PTR_NOT_NULL(number_exact("1e-99999999999999999999", out));
}

static void a_formatted_number_reads_back(void)
{
    char text[NUMBER_TEXT_SIZE];
    number_format(0.1, text);
    CU_ASSERT_STRING_EQUAL(text, "0.1");
    for (int k = 0; k < 2000; k++) {
        double value = ldexp(random_normal(1, (uint64_t)k), k - 1000);
        double back = 0;
        number_format(value, text);
        CU_ASSERT(!number_real(text, &back) && back == value);
    }
}

TESTS(TEST(decimals_are_rounded_as_the_compiler_rounds_them),
      TEST(what_is_not_a_finite_double_is_refused_with_its_cause),
      TEST(counts_are_exact_and_cannot_overflow), TEST(exact_numbers_keep_every_digit),
      TEST(a_formatted_number_reads_back))
