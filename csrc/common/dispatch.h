/* Chooses among the copies of a loop that were compiled for different instruction sets.
 *
 * A header declares a loop with RD_DECLARE(type, name, (arguments)), its .c file defines
 * RD_NAME(name), and a .pyx file calls RD_PICK(name).
 */
#ifndef RD_DISPATCH_H
#define RD_DISPATCH_H

enum { RD_BASELINE, RD_AVX2, RD_AVX512, RD_NEON };

/* Each extension has its own copy, which it sets once, at import. */
extern int rd_isa;

int rd_isa_supported(int isa);

#define RD_DECLARE(type, name, arguments) \
    type name##_baseline arguments;       \
    type name##_avx2 arguments;           \
    type name##_avx512 arguments;         \
    type name##_neon arguments

#if defined(__x86_64__) || defined(_M_X64)
#define RD_X86_64
#define RD_PICK(name) \
    (rd_isa == RD_AVX512 ? name##_avx512 : rd_isa == RD_AVX2 ? name##_avx2 : name##_baseline)
#elif defined(__aarch64__) || defined(_M_ARM64)
#define RD_AARCH64
#define RD_PICK(name) (rd_isa == RD_NEON ? name##_neon : name##_baseline)
#else
#define RD_PICK(name) name##_baseline
#endif

#endif
