/* The value of one config key, from text and to text. */
#ifndef GBQD_SETTINGS_SETTING_VALUE_H
#define GBQD_SETTINGS_SETTING_VALUE_H

#include "io/settings/setting_keys.h"

/* Sets the key's field alone. A refused value leaves it as it was. */
gbqd_status setting_parse(settings *config, const setting_key *key, const char *text,
                          gbqd_error *error);

/* Appends the value as a config file would give it. */
void setting_print(const settings *config, const setting_key *key, text_buffer *out,
                   gbqd_error *error);

/* Whether the text, given for a path or a name, stands for no value. */
bool setting_is_none(const char *text);

#endif
