/* This process's own memory, in bytes. The program needs it as well as the library. */
#ifndef GBQD_BASE_PROCESS_MEMORY_H
#define GBQD_BASE_PROCESS_MEMORY_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A line of /proc/self/status; 0 if it is missing. */
static inline double memory_in_status(const char *label)
{
    char line[256];
    double kilobytes = 0;
    FILE *file = fopen("/proc/self/status", "re");
    while (file && kilobytes == 0 && fgets(line, sizeof line, file)) {
        if (strncmp(line, label, strlen(label)) == 0) {
            kilobytes = (double)strtoull(line + strlen(label), NULL, 10);
        }
    }
    if (file) {
        fclose(file);
    }
    return 1024 * kilobytes;
}

static inline double memory_held(void)
{
    return memory_in_status("VmRSS:");
}

/* The most that it has held. getrusage() would count the process that started it, too. */
static inline double memory_used(void)
{
    return memory_in_status("VmHWM:");
}

#endif
