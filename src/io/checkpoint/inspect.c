#include "io/checkpoint/inspect.h"

#include "io/hdf5/hdf5_array.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SIGNATURE_BYTES = 8,
    /* Another job can replace the file between two ranks' opening it, but hardly this often. */
    OPEN_ATTEMPTS = 20
};

/* Whether the file could be HDF5 that was cut short, has a wrong byte, or never reached the disk.
 */
static bool starts_like_hdf5(const char *start, ssize_t length)
{
    static const char SIGNATURE[] = "\211HDF\r\n\032\n";
    int matching = 0;
    int zeros = 0;
    for (ssize_t k = 0; k < length; k++) {
        matching += start[k] == SIGNATURE[k];
        zeros += start[k] == 0;
    }
    return matching >= length - (length == SIGNATURE_BYTES) || zeros == length;
}

/* What the file is, should HDF5 be unable to open it. */
static finding look_at_start(const char *path, gbqd_error *reason)
{
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        finding found = errno == ENOENT ? FOUND_NOTHING : FOUND_REFUSED;
        error_record(reason, GBQD_ERROR_INPUT, "%s: cannot open: %s", path, strerror(errno));
        return found;
    }
    struct stat file;
    char start[SIGNATURE_BYTES];
    finding found = FOUND_REFUSED;
    if (fstat(descriptor, &file) == 0 && S_ISREG(file.st_mode)) {
        ssize_t length = read(descriptor, start, sizeof start);
        found = length < 0 || starts_like_hdf5(start, length) ? FOUND_DAMAGED : FOUND_NOT_HDF5;
    } else {
        error_record(reason, GBQD_ERROR_INPUT, "%s: not a checkpoint, nor an ordinary file", path);
    }
    close(descriptor);
    return found;
}

/* HDF5 has checked the metadata, so the header can be believed even if the numbers are damaged. */
static finding read_header(const hdf5_file *file, const uint64_t *fingerprint,
                           checkpoint_header *header, gbqd_error *reason)
{
    bool has_version = hdf5_has_attribute(file, "format_version", reason);
    header->format_version = has_version ? hdf5_get_integer(file, "format_version", reason) : 0;
    if (header->format_version > CHECKPOINT_FORMAT_VERSION) {
        error_record(reason, GBQD_ERROR_INPUT,
                     "%s: format version %" PRId64 " is newer than this gbqd can read (version %d)",
                     file->path, header->format_version, CHECKPOINT_FORMAT_VERSION);
        return FOUND_REFUSED;
    }
    if (!hdf5_has_attribute(file, "fingerprint", reason) && reason->status == GBQD_OK) {
        error_record(reason, GBQD_ERROR_INPUT, "%s: an HDF5 file, but not a checkpoint",
                     file->path);
        return FOUND_REFUSED;
    }
    header->sweep = hdf5_get_integer(file, "sweep", reason);
    header->has_current = hdf5_get_integer(file, "has_current", reason);
    header->fingerprint = hdf5_get_bits(file, "fingerprint", reason);
    header->checksum = hdf5_get_bits(file, "checksum", reason);
    if (reason->status == GBQD_OK && fingerprint && *fingerprint != header->fingerprint) {
        error_record(reason, GBQD_ERROR_INPUT,
                     "%s: a checkpoint of another problem (its fingerprint differs)", file->path);
        return FOUND_REFUSED;
    }
    return reason->status == GBQD_OK ? FOUND_CHECKPOINT : FOUND_DAMAGED;
}

/* Everything but the sums, on this rank alone. */
static void glance(const char *path, const uint64_t *fingerprint, inspection *result)
{
    *result = (inspection){0};
    result->found = look_at_start(path, &result->reason);
    if (hdf5_open(&result->file, path, &result->reason) == GBQD_OK) {
        result->found = read_header(&result->file, fingerprint, &result->header, &result->reason);
    } else if (result->found == FOUND_NOT_HDF5) {
        result->reason.status = GBQD_OK;
        error_record(&result->reason, GBQD_ERROR_INPUT, "%s: not a checkpoint, nor an HDF5 file",
                     path);
    }
}

void inspection_close(inspection *result)
{
    hdf5_close(&result->file, &result->reason);
}

static bool ranks_see_the_same(const team *ranks, const inspection *result)
{
    uint64_t mine[] = {result->found, result->header.checksum};
    uint64_t first[] = {mine[0], mine[1]};
    team_broadcast(ranks, first, sizeof first, 0);
    return team_sum_bits(ranks, memcmp(first, mine, sizeof mine) != 0) == 0;
}

gbqd_status checkpoint_inspect(const team *ranks, const char *path, const uint64_t *fingerprint,
                               inspection *result, gbqd_error *error)
{
    glance(path, fingerprint, result);
    for (int attempt = 1; !ranks_see_the_same(ranks, result); attempt++) {
        if (attempt == OPEN_ATTEMPTS) {
            result->found = FOUND_REFUSED;
            return fail(error, GBQD_ERROR_SYSTEM,
                        "%s: the ranks do not all see the same file; is its folder shared?", path);
        }
        inspection_close(result);
        glance(path, fingerprint, result);
    }
    if (team_agree(ranks, &result->reason) == GBQD_OK &&
        checkpoint_check_sums(ranks, &result->file, &result->header, &result->reason) != GBQD_OK) {
        result->found = FOUND_DAMAGED;
    }
    if (result->reason.status == GBQD_ERROR_SYSTEM) {
        return fail(error, GBQD_ERROR_SYSTEM, "%s", result->reason.message);
    }
    return error->status;
}

gbqd_status checkpoint_may_replace(const char *path, uint64_t fingerprint, gbqd_error *error)
{
    char previous[PATH_MAX];
    if (!path_previous(path, previous)) {
        return fail_to_write(path, error);
    }
    inspection files[2];
    for (int k = 0; k < 2; k++) {
        glance(k == 0 ? path : previous, &fingerprint, &files[k]);
        inspection_close(&files[k]);
    }
    for (int k = 0; k < 2; k++) {
        /* Next to a checkpoint of ours, a file that is not even HDF5 is the wreck of another. */
        bool is_wreck = files[1 - k].found == FOUND_CHECKPOINT;
        if (files[k].found == FOUND_REFUSED || (files[k].found == FOUND_NOT_HDF5 && !is_wreck)) {
            return fail(error, GBQD_ERROR_INPUT,
                        "%s; it was left untouched: move it away or choose another checkpoint.file",
                        files[k].reason.message);
        }
    }
    return error->status;
}

gbqd_status checkpoint_check_target(const team *ranks, const char *path, const problem *input,
                                    gbqd_error *error)
{
    uint64_t fingerprint = problem_fingerprint(ranks, input);
    if (ranks->rank == 0) {
        checkpoint_may_replace(path, fingerprint, error);
    }
    return team_agree(ranks, error);
}

bool checkpoint_exists(const team *ranks, const char *path)
{
    char previous[PATH_MAX];
    bool exists =
        ranks->rank == 0 &&
        (access(path, F_OK) == 0 || (path_previous(path, previous) && access(previous, F_OK) == 0));
    team_broadcast(ranks, &exists, sizeof exists, 0);
    return exists;
}
