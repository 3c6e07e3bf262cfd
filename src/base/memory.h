/* How much memory there is, in bytes. */
#ifndef GBQD_BASE_MEMORY_H
#define GBQD_BASE_MEMORY_H

/* For all ranks of this job on this machine: its physical memory, or their control group's limit.
 */
double memory_of_node(void);

/* For this process: that, or its limit on address space. */
double memory_limit(void);

/* The address space that this process may still take; infinite without a limit on it. */
double memory_left_to_map(void);

/* The least limit on this process's control group and those above it, in version 1 or 2; infinite
 * for none. `root` is put before /proc and /sys. */
double memory_of_control_group(const char *root);

#endif
