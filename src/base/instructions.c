#include "base/instructions.h"

instruction_set instructions_available(instruction_set wanted)
{
    instruction_set best = INSTRUCTIONS_PORTABLE;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        best = INSTRUCTIONS_AVX2;
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl")) {
            best = INSTRUCTIONS_AVX512;
        }
    }
#endif
    return wanted == INSTRUCTIONS_AUTO || wanted > best ? best : wanted;
}

const char *instructions_name(instruction_set set)
{
    return set == INSTRUCTIONS_AVX512 ? "avx512" : set == INSTRUCTIONS_AVX2 ? "avx2" : "portable";
}
