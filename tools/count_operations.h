/* Counts AVX-512 arithmetic, and runs it at its peak rate, for tools/share_of_peak.py. */
#if defined(RD_BUILD_AVX512)
#include <immintrin.h>

__attribute__((weak, visibility("default"))) long rd_operations;

__attribute__((weak, visibility("default"))) double rd_multiply_add(long count)
{
    __m512d chains[12], factor = _mm512_set1_pd(0.999);
    for (int k = 0; k < 12; k++) chains[k] = _mm512_set1_pd(k);
    for (; count > 0; count -= 12)
#pragma GCC unroll 12
        for (int k = 0; k < 12; k++) chains[k] = _mm512_fmadd_pd(chains[k], factor, factor);
    for (int k = 1; k < 12; k++) chains[0] += chains[k];
    return chains[0][0];
}

/* A function, since two increments among one call's arguments would be unsequenced. */
static inline void rd_count(void) { rd_operations++; }

#define _mm512_add_pd(...) (rd_count(), _mm512_add_pd(__VA_ARGS__))
#define _mm512_sub_pd(...) (rd_count(), _mm512_sub_pd(__VA_ARGS__))
#define _mm512_mul_pd(...) (rd_count(), _mm512_mul_pd(__VA_ARGS__))
#define _mm512_fmadd_pd(...) (rd_count(), _mm512_fmadd_pd(__VA_ARGS__))
#define _mm512_fnmadd_pd(...) (rd_count(), _mm512_fnmadd_pd(__VA_ARGS__))
#define _mm512_add_ps(...) (rd_count(), _mm512_add_ps(__VA_ARGS__))
#define _mm512_sub_ps(...) (rd_count(), _mm512_sub_ps(__VA_ARGS__))
#define _mm512_mul_ps(...) (rd_count(), _mm512_mul_ps(__VA_ARGS__))
#define _mm512_fmadd_ps(...) (rd_count(), _mm512_fmadd_ps(__VA_ARGS__))
#define _mm512_fnmadd_ps(...) (rd_count(), _mm512_fnmadd_ps(__VA_ARGS__))
#endif
