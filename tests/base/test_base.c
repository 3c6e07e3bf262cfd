#include "base/keyed.h"
#include "base/random.h"
#include "base/scaled.h"
#include "support/text_files.h"

#include <stdlib.h>
#include <sys/stat.h>

static void elementary_functions_are_right_to_a_few_roundings(void)
{
    for (uint64_t k = 0; k < 20000; k++) {
        const double x = ldexp(0.5 + random_uniform(1, k), k % 2 ? 0 : (int)(k % 2090) - 1070);
        const double y = (k % 3 ? 4 : 2000) * (random_uniform(2, k) - 0.5);
        const long double angle = 2 * acosl(-1) * y;
        ASSERT_AT_MOST(fabsl(ieee_log2(x) - log2l(x)), 4 * DBL_EPSILON * fabsl(log2l(x)));
        ASSERT_AT_MOST(fabsl(ieee_exp2(y) / exp2l(y) - 1), 2 * DBL_EPSILON);
        ASSERT_AT_MOST(fabsl(ieee_hypot(x, y) / hypotl(x, y) - 1), 2 * DBL_EPSILON);
        ASSERT_AT_MOST(cabsl(ieee_turn(y) - cexpl(I * angle)), 4 * DBL_EPSILON);
    }
}

static void elementary_functions_are_exact_where_they_can_be(void)
{
    CU_ASSERT(ieee_log2(1) == 0 && ieee_log2(0x1p-1074) == -1074 && ieee_exp2(-3) == 0.125);
    CU_ASSERT(ieee_log2(0) == -INFINITY && ieee_log2(INFINITY) == INFINITY && isnan(ieee_log2(-1)));
    CU_ASSERT(ieee_exp2(-INFINITY) == 0 && ieee_exp2(1024) == INFINITY && isnan(ieee_exp2(NAN)));
    CU_ASSERT(ieee_hypot(0x3p1000, -0x4p1000) == 0x5p1000 && ieee_hypot(NAN, INFINITY) == INFINITY);
    CU_ASSERT(ieee_turn(0.25) == I && ieee_turn(0.5) == -1 && ieee_turn(-0.25) == -I);
}

static void a_long_list_sorts_by_key_and_then_by_index(void)
{
    enum {
        COUNT = 5000
    };
    static keyed_index items[COUNT];
    const double odd[] = {0.0, -0.0, INFINITY, -INFINITY, 1 + DBL_EPSILON, 1, -1, 0x1p-1074};
    gbqd_index sum = 0;
    for (gbqd_index k = 0; k < COUNT; k++) {
        items[k] = (keyed_index){k % 3 ? random_normal(3, (uint64_t)k) : odd[k % 8], COUNT - k};
    }
    keyed_sort(items, COUNT);
    for (const keyed_index *at = items; at < items + COUNT; sum += at++->index) {
        CU_ASSERT(at == items || at[-1].key < at->key ||
                  (at[-1].key == at->key && at[-1].index < at->index));
    }
    CU_ASSERT_EQUAL(sum, COUNT * (COUNT + 1) / 2);
}

static void save_in_tree(const char *name, const char *text)
{
    char *path = strdup(scratch_path(name));
    for (char *slash = path; slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    free(path);
    save_text(name, text);
}

static void the_least_limit_of_a_control_group_and_its_parents_counts(void)
{
    CU_ASSERT(isinf(memory_of_control_group(scratch_path("none"))));
    save_in_tree("two/proc/self/cgroup", "0::/slurm/job_7/task_0\n");
    save_in_tree("two/sys/fs/cgroup/slurm/job_7/task_0/memory.max", "max\n");
    CU_ASSERT(isinf(memory_of_control_group(scratch_path("two"))));
    save_in_tree("two/sys/fs/cgroup/slurm/memory.max", "9000000000\n");
    save_in_tree("two/sys/fs/cgroup/slurm/job_7/memory.max", "2147483648\n");
    save_in_tree("two/sys/fs/cgroup/slurm/job_8/memory.max", "1000\n");
    CU_ASSERT(memory_of_control_group(scratch_path("two")) == 0x1p31);
    /* A container of version 1, in which the group's own folder is the top. */
    save_in_tree("one/proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/docker/abc\n");
    save_in_tree("one/sys/fs/cgroup/memory/memory.limit_in_bytes", "500000000\n");
    CU_ASSERT(memory_of_control_group(scratch_path("one")) == 5e8);
}

TESTS(TEST(elementary_functions_are_right_to_a_few_roundings),
      TEST(elementary_functions_are_exact_where_they_can_be),
      TEST(a_long_list_sorts_by_key_and_then_by_index),
      TEST(the_least_limit_of_a_control_group_and_its_parents_counts))
