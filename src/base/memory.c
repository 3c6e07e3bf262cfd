#include "base/memory.h"

#include "base/process_memory.h"

#include <limits.h>
#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Infinite where the file is missing, or says "max". */
static double limit_in(const char *folder, const char *name)
{
    char path[2 * PATH_MAX];
    char text[32] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file) {
        return INFINITY;
    }
    const double bytes = fgets(text, sizeof text, file) ? (double)strtoull(text, NULL, 10) : 0;
    fclose(file);
    return bytes > 0 ? bytes : INFINITY;
}

/* Slurm limits the job, and runs the ranks some levels below it. A container sees its own group as
 * the top. */
static double limit_from(const char *root, const char *mount, const char *group, const char *name)
{
    char folder[PATH_MAX];
    const int top = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup%s", root, mount);
    double least = INFINITY;
    if (top < 0 || (size_t)top + strlen(group) >= sizeof folder) {
        return least;
    }
    for (char *end = stpcpy(folder + top, group); end; end = strrchr(folder + top, '/')) {
        *end = '\0';
        least = fmin(least, limit_in(folder, name));
    }
    return least;
}

/* A line is "number:controllers:group", with no controllers in version 2. */
double memory_of_control_group(const char *root)
{
    char line[PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(line, "re");
    double least = INFINITY;
    while (groups && fgets(line, sizeof line, groups)) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        const char *group = strsep(&rest, "\n");
        if (group && !*controllers) {
            least = fmin(least, limit_from(root, "", group, "memory.max"));
        } else if (group && strstr(controllers, "memory")) {
            least = fmin(least, limit_from(root, "/memory", group, "memory.limit_in_bytes"));
        }
    }
    if (groups) {
        fclose(groups);
    }
    return least;
}

double memory_of_node(void)
{
    static _Atomic double known; /* reading the files takes as long as a small solve */
    if (known == 0) {
        known = fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
                     memory_of_control_group(""));
    }
    return known;
}

static double address_space_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (double)limit.rlim_cur
               : INFINITY;
}

double memory_limit(void)
{
    return fmin(memory_of_node(), address_space_limit());
}

double memory_left_to_map(void)
{
    const double limit = address_space_limit();
    return isinf(limit) ? limit : limit - memory_in_status("VmSize:");
}
