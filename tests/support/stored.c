#include "support/stored.h"

#include "base/random.h"
#include "io/files/file_path.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

void assert_fails_with(gbqd_status status, gbqd_error *error, gbqd_status expected,
                       const char *text, const char *file, int line)
{
    char report[PATH_MAX];
    path_format(report, "wanted status %d with \"%s\", got %d with \"%s\"", expected, text, status,
                error->message);
    bool right = status == expected && error->status == expected && strstr(error->message, text);
    CU_assertImplementation(right, (unsigned)line, report, file, "", CU_FALSE);
    *error = (gbqd_error){0};
}

bool first_rank_alone(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    return test_world().rank == 0;
}

const char *path_in_new_folder(const char *folder, const char *name)
{
    static char path[PATH_MAX];
    if (first_rank_alone()) {
        CU_ASSERT_EQUAL(mkdir(scratch_path(folder), ACCESSPERMS), 0);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    path_format(path, "%s/%s", scratch_path(folder), name);
    return path;
}

int files_beside(const char *path)
{
    char name[PATH_MAX];
    path_folder(path, name);
    DIR *folder = opendir(name);
    int count = -2; /* "." and ".." */
    if (folder) {
        while (readdir(folder)) {
            count++;
        }
        closedir(folder);
    }
    return count;
}

static FILE *open_stored(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        abort();
    }
    return file;
}

void store_text(const char *path, const char *text)
{
    FILE *file = open_stored(path, "w");
    fputs(text, file);
    fclose(file);
}

bool stored_text_is(const char *path, const char *text)
{
    FILE *file = open_stored(path, "r");
    while (*text && fgetc(file) == (unsigned char)*text) {
        text++;
    }
    bool same = !*text && fgetc(file) == EOF;
    fclose(file);
    return same;
}

long stored_length(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 ? file.st_size : -1;
}

uint64_t stored_hash(const char *path)
{
    FILE *file = open_stored(path, "r");
    uint64_t hash = 0;
    for (int byte; (byte = fgetc(file)) != EOF;) {
        hash = random_key(hash, (uint64_t)byte);
    }
    fclose(file);
    return hash;
}

void flip_stored_bits(const char *path, long offset, int mask)
{
    FILE *file = open_stored(path, "r+");
    fseek(file, offset, SEEK_SET);
    int byte = fgetc(file);
    fseek(file, offset, SEEK_SET);
    fputc(byte ^ mask, file);
    fclose(file);
}

rlim_t limit_file_size(rlim_t bytes)
{
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    CU_ASSERT_EQUAL(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, limit.rlim_max}), 0);
    return limit.rlim_cur;
}

double known_number(int seed, int slot, gbqd_index m, int i, int j)
{
    uint64_t block = random_key(random_key((uint64_t)seed, (uint64_t)slot), (uint64_t)m);
    return random_uniform(random_key(block, (uint64_t)i), (uint64_t)j);
}

static double expected_at(const lattice *factors, int seed, gbqd_index offset)
{
    const tile *tiling = &factors->tiling;
    gbqd_index block = offset / tile_size(tiling);
    int within = (int)(offset % tile_size(tiling));
    int slot = (int)(block % lattice_slots(&factors->shape));
    gbqd_index m = factors->rows.first + block / lattice_slots(&factors->shape);
    if (m == factors->shape.n - 1 && slot >= lattice_uppers(&factors->shape)) {
        return 0;
    }
    return known_number(seed, slot, m, tile_global(&tiling->rows, within % tiling->rows.count),
                        tile_global(&tiling->columns, within / tiling->rows.count));
}

void known_fill(lattice *factors, int seed)
{
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        factors->data[k] = expected_at(factors, seed, k);
    }
}

gbqd_index known_mismatches(const lattice *factors, int seed)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        count += factors->data[k] != expected_at(factors, seed, k);
    }
    return count;
}

problem known_problem(const team *ranks, lattice_shape shape, int seed)
{
    gbqd_error error = {0};
    problem input = {0};
    REQUIRE_OK(lattice_create_share(&input.factors, &shape, ranks, &error), &error);
    known_fill(&input.factors, seed);
    return input;
}
