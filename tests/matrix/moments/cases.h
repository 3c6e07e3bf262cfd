/* Moments from files. */
#ifndef GBQD_TESTS_POLYNOMIAL_CASES_H
#define GBQD_TESTS_POLYNOMIAL_CASES_H

#include "interfaces/api/problem_file.h"
#include "support/harness.h"

#define MOMENTS_CASE "tests/cases/moments.lattice"

/* On every rank. */
static inline moment_text read_moments(const char *path)
{
    team alone = team_alone();
    problem unused = {0};
    moment_text text = {0};
    gbqd_error error = {0};
    REQUIRE_OK(problem_read(&alone, &(file_request){.path = path}, &unused, &text, &error), &error);
    return text;
}

#endif
