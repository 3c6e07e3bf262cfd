/* The state of a checkpoint of format version 1. */
#ifndef GBQD_CHECKPOINT_VERSION1_H
#define GBQD_CHECKPOINT_VERSION1_H

#include "io/checkpoint/record.h"

/* Adds to `fields` the same state in the terms of version 2. The journal is left out. */
gbqd_status migrate_version1(const record *old, record *fields, gbqd_error *error);

#endif
