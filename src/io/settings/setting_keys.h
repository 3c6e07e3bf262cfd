/* The table of config keys. */
#ifndef GBQD_SETTINGS_SETTING_KEYS_H
#define GBQD_SETTINGS_SETTING_KEYS_H

#include "io/settings/settings.h"

typedef enum {
    VALUE_PATH,      /* char *, or NULL for none */
    VALUE_PATHS,     /* the same for a name_list */
    VALUE_NAME,      /* as a path, in small letters */
    VALUE_VARIABLE,  /* char *, or NULL for auto */
    VALUE_CHOICE,    /* an enumeration */
    VALUE_SWITCH,    /* bool */
    VALUE_COUNT,     /* gbqd_index */
    VALUE_SECONDS,   /* double, 0 for none */
    VALUE_TOLERANCE, /* double */
    VALUE_ROWS,      /* char *, or NULL for all */
    VALUE_SELECTION  /* selection */
} value_kind;

typedef struct {
    const char *name; /* section.key */
    size_t offset;    /* in `settings` */
    value_kind kind;
    const char *initial;
    const char *meaning;
    const char *const *choices; /* in the order of the enumeration, then NULL */
    gbqd_index least;           /* of a count; its default may also be auto or none */
    gbqd_index most;
} setting_key;

enum {
    SETTING_KEYS = 43
};

extern const setting_key SETTING_TABLE[];

/* The key of that name in any letter case; or NULL, with an error that names the nearest key. */
const setting_key *setting_find(const char *name, gbqd_error *error);

static inline bool setting_is_string(const setting_key *key)
{
    return key->kind == VALUE_PATH || key->kind == VALUE_PATHS || key->kind == VALUE_NAME ||
           key->kind == VALUE_VARIABLE || key->kind == VALUE_ROWS;
}

static inline void *setting_field(settings *config, const setting_key *key)
{
    return (char *)config + key->offset;
}

#endif
