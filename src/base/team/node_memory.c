/* The memory is a file without a name, which the ranks open through the first one's descriptor.
 * Unlike an MPI window it needs no room in /dev/shm, leaves nothing behind after a kill, and a rank
 * can let go of it alone. */
#include "base/team/node_memory.h"

#include <fcntl.h>
#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SMALLEST_SHARED = 1 << 20, /* bytes; less is not worth the system calls */
    ALIGNMENT = 64
};

/* Ranks in separate containers may find another file under the path. */
typedef struct {
    char path[48];
    dev_t device;
    ino_t inode;
} invitation;

/* Negative on failure. Growing a file beyond the limit on files would raise a signal. */
static int create_file(size_t bytes, invitation *made)
{
    struct rlimit limit;
    struct stat facts;
    if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes > limit.rlim_cur ||
        (double)bytes > memory_limit()) {
        return -1;
    }
    const int file = memfd_create("gbqd", MFD_CLOEXEC);
    if (file >= 0 && ftruncate(file, (off_t)bytes) == 0 && fstat(file, &facts) == 0) {
        *made = (invitation){.device = facts.st_dev, .inode = facts.st_ino};
        snprintf(made->path, sizeof made->path, "/proc/%d/fd/%d", (int)getpid(), file);
    }
    return file;
}

static void *map_file(const invitation *given, size_t bytes)
{
    struct stat facts;
    if (stat(given->path, &facts) != 0 || facts.st_dev != given->device ||
        facts.st_ino != given->inode) {
        return MAP_FAILED;
    }
    const int file = open(given->path, O_RDWR | O_CLOEXEC);
    if (file < 0) {
        return MAP_FAILED;
    }
    void *data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    return data;
}

/* Leaves `memory` as {0} on the whole node if one of its ranks cannot take part. */
static void share_on_node(const team *node, size_t bytes, node_memory *memory)
{
    invitation given = {.path = ""};
    const int file = node->rank == 0 ? create_file(bytes, &given) : -1;
    team_broadcast(node, &given, sizeof given, 0);
    void *data = map_file(&given, bytes);
    if (team_least(node, data != MAP_FAILED) > 0 && data != MAP_FAILED) {
        *memory = (node_memory){data, bytes, node->rank, node->size};
#ifdef __GLIBC__
        malloc_trim(0); /* these pages cannot come from those that the heap keeps for later */
#endif
    } else if (data != MAP_FAILED) {
        munmap(data, bytes);
    }
    if (file >= 0) {
        close(file);
    }
}

gbqd_status node_memory_create(const team *ranks, gbqd_index count, size_t size,
                               node_memory *memory, gbqd_error *error)
{
    *memory = (node_memory){0};
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    if (ranks->size > 1 && (size_t)count * size >= SMALLEST_SHARED) {
        team node = team_of_node(ranks);
        if (node.size > 1) {
            share_on_node(&node, (size_t)count * size, memory);
        }
        team_release(&node);
    }
    if (!memory->data) {
        *memory = (node_memory){allocate_unset(error, count, size), .sharers = 1};
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        node_memory_free(memory);
    }
    return error->status;
}

void node_memory_free(node_memory *memory)
{
    if (memory->mapped > 0) {
        munmap(memory->data, memory->mapped);
    } else {
        free(memory->data);
    }
    *memory = (node_memory){0};
}

static void *array_at(const node_array *array)
{
    void *data = NULL;
    memcpy(&data, array->pointer, sizeof data);
    return data;
}

/* Array k begins at offsets[k], and is NULL if it takes no room. */
static void lay_out(const node_array *arrays, int count, gbqd_index *offsets)
{
    for (int k = 0; k < count; k++) {
        const gbqd_index lines = arrays[k].count * (gbqd_index)arrays[k].size / ALIGNMENT + 1;
        offsets[k + 1] = offsets[k] + (array_at(&arrays[k]) ? lines * ALIGNMENT : 0);
    }
}

gbqd_status node_memory_spread(const team *ranks, const node_array *arrays, int count,
                               node_memory *memory, gbqd_error *error)
{
    gbqd_index offsets[MOST_NODE_ARRAYS + 1] = {0};
    if (ranks->size == 1) {
        return error->status;
    }
    lay_out(arrays, count, offsets);
    team_broadcast(ranks, offsets, sizeof offsets, 0);
    if (node_memory_create(ranks, offsets[count], 1, memory, error) != GBQD_OK) {
        return error->status;
    }
    for (int k = 0; k < count; k++) {
        void *moved = offsets[k + 1] > offsets[k] ? (char *)memory->data + offsets[k] : NULL;
        void *own = array_at(&arrays[k]);
        if (moved && own) {
            memcpy(moved, own, (size_t)arrays[k].count * arrays[k].size);
        }
        free(own);
        memcpy(arrays[k].pointer, &moved, sizeof moved);
    }
    team writers = team_split(ranks, memory->sharer == 0 ? 0 : -1);
    team_broadcast(&writers, memory->data, (size_t)offsets[count], 0);
    team_release(&writers);
    return team_agree(ranks, error);
}
