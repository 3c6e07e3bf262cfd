#include "matrix/moments/moment_text.h"

#include <stdlib.h>

static void free_strings(char **strings, gbqd_index count)
{
    for (gbqd_index k = 0; strings && k < count; k++) {
        free(strings[k]);
    }
    free(strings);
}

void moment_text_free(moment_text *source)
{
    free_strings(source->blocks, source->count * source->p * source->p);
    free_strings(source->nodes, source->count);
    *source = (moment_text){0};
}
