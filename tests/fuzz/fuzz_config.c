#include "fuzz/fuzz_input.h"
#include "io/settings/config_file.h"

#include <stdlib.h>
#include <string.h>

/* The echo of the settings in a config, or no text if the config is refused. */
static text_buffer echo_of(const void *data, size_t size)
{
    gbqd_error error = {0};
    text_buffer echo = {0};
    text_reader reader;
    settings config;
    settings_init(&config);
    if (fuzz_open(&reader, data, size, &error) && config_file_read(&reader, &config) == GBQD_OK) {
        settings_echo(&config, &echo, &error);
    }
    fuzz_close(&reader);
    settings_free(&config);
    return echo;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    text_buffer first = echo_of(data, size);
    if (first.text) {
        text_buffer second = echo_of(first.text, (size_t)first.length);
        fuzz_require(second.text && strcmp(first.text, second.text) == 0, "an echo reads back");
        free(second.text);
    }
    free(first.text);
    return 0;
}
