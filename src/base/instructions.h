/* The instruction sets that kernels are compiled for, and the choice among them at run time. */
#ifndef GBQD_BASE_INSTRUCTIONS_H
#define GBQD_BASE_INSTRUCTIONS_H

/* The widest vector instructions to use, if the processor has them. */
typedef enum {
    INSTRUCTIONS_AUTO,
    INSTRUCTIONS_PORTABLE,
    INSTRUCTIONS_AVX2,
    INSTRUCTIONS_AVX512
} instruction_set;

/* The widest set that the processor has, up to `wanted`. */
instruction_set instructions_available(instruction_set wanted);

const char *instructions_name(instruction_set set);

/* A *.simd.c file defines one table under each of these names. */
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_avx2, name##_avx512

#ifdef __x86_64__
#define SIMD_CHOOSE(name, set)                                                                     \
    ((set) == INSTRUCTIONS_AVX512 ? &name##_avx512                                                 \
     : (set) == INSTRUCTIONS_AVX2 ? &name##_avx2                                                   \
                                  : &name##_portable)
#else
#define SIMD_CHOOSE(name, set) ((void)(set), &name##_portable)
#endif

#endif
