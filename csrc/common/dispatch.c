/* Which instruction sets this processor, and this operating system, can run. */
#include "dispatch.h"

int rd_isa = RD_BASELINE;

#if defined(RD_X86_64)

#if defined(_MSC_VER)
#include <intrin.h>
static void cpuid(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static unsigned saved_state(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(unsigned leaf, unsigned out[4])
{
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static unsigned saved_state(void)
{
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

enum { YMM = 0x06, ZMM = 0xe6 }; /* the bits of XCR0 that AVX2 and AVX-512 need */

#if defined(__APPLE__)
/* macOS sets a thread's AVX-512 bits only at its first such instruction, so the kernel is asked. */
#include <sys/types.h>
#include <sys/sysctl.h>

static int saves_avx512(void)
{
    int enabled = 0;
    size_t size = sizeof enabled;
    return sysctlbyname("hw.optional.avx512f", &enabled, &size, NULL, 0) == 0 && enabled;
}
#else
static int saves_avx512(void) { return has(saved_state(), ZMM); }
#endif

int rd_isa_supported(int isa)
{
    enum { FMA = 1 << 12, OSXSAVE = 1 << 27, AVX = 1 << 28 };       /* leaf 1, ECX */
    enum { AVX2 = 1 << 5, AVX512F = 1 << 16, AVX512DQ = 1 << 17 };  /* leaf 7, EBX */
    unsigned out[4];

    if (isa != RD_AVX2 && isa != RD_AVX512) return isa == RD_BASELINE;
    cpuid(0, out);
    if (out[0] < 7) return 0;
    cpuid(1, out);
    if (!has(out[2], FMA | OSXSAVE | AVX)) return 0;
    cpuid(7, out);
    /* The processor having the registers is not enough: the system must save them too. */
    if (isa == RD_AVX2) return has(out[1], AVX2) && has(saved_state(), YMM);
    return has(out[1], AVX2 | AVX512F | AVX512DQ) && saves_avx512();
}

#elif defined(RD_AARCH64)
int rd_isa_supported(int isa) { return isa == RD_BASELINE || isa == RD_NEON; }
#else
int rd_isa_supported(int isa) { return isa == RD_BASELINE; }
#endif
