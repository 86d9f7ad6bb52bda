/* The innermost loops, each compiled for the baseline processor and for AVX2, and some for AVX-512 too.
 *
 * Every element is computed by the same operations in the same order on every path, and contraction
 * into fused multiply-adds is switched off, so the paths give the same bits.
 */
#ifndef DEGCORE_VECTOR_H
#define DEGCORE_VECTOR_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__)
#define DC_WIDE __attribute__((target("avx2")))
#define DC_WIDEST __attribute__((target("avx512f")))
static inline int dc_has_wide(void) { return __builtin_cpu_supports("avx2") != 0; }
static inline int dc_has_widest(void) { return __builtin_cpu_supports("avx512f") != 0; }
#else
#define DC_WIDE
#define DC_WIDEST
static inline int dc_has_wide(void) { return 0; }
static inline int dc_has_widest(void) { return 0; }
#endif

/* out += a * b, for complex vectors held as separate real and imaginary parts. */
#define DC_MULTIPLY_ADD(name)                                                                      \
    void name(ptrdiff_t n, const double *__restrict a_re, const double *__restrict a_im,          \
              const double *__restrict b_re, const double *__restrict b_im,                       \
              double *__restrict out_re, double *__restrict out_im) {                             \
        for (ptrdiff_t i = 0; i < n; i++) {                                                        \
            out_re[i] += a_re[i] * b_re[i] - a_im[i] * b_im[i];                                    \
            out_im[i] += a_re[i] * b_im[i] + a_im[i] * b_re[i];                                    \
        }                                                                                          \
    }
static inline DC_MULTIPLY_ADD(dc_multiply_add_plain)
DC_WIDE static inline DC_MULTIPLY_ADD(dc_multiply_add_wide)

/* out = the sum over k < n of sizes[k] * waves[k], for waves of DC_WAVE cells, which fit in registers. n > 0. */
#define DC_WAVE 32
#define DC_COMBINE(name)                                                                           \
    void name(ptrdiff_t n, const double *__restrict sizes, const double *__restrict waves,        \
              double *__restrict out) {                                                            \
        double sums[DC_WAVE];                                                                      \
        for (int i = 0; i < DC_WAVE; i++) sums[i] = sizes[0] * waves[i];                           \
        for (ptrdiff_t k = 1; k < n; k++) {                                                        \
            for (int i = 0; i < DC_WAVE; i++) sums[i] += sizes[k] * waves[k * DC_WAVE + i];        \
        }                                                                                          \
        for (int i = 0; i < DC_WAVE; i++) out[i] = sums[i];                                        \
    }
static inline DC_COMBINE(dc_combine_plain)
DC_WIDE static inline DC_COMBINE(dc_combine_wide)
DC_WIDEST static inline DC_COMBINE(dc_combine_widest)

/* out[i] = the sum over k of sizes[k] * cells[i + offsets[k]], for `blocks` times DC_WAVE values of i. */
#define DC_FILTER(name)                                                                            \
    void name(ptrdiff_t n, const double *sizes, const int64_t *offsets, const double *cells,      \
              ptrdiff_t blocks, double *out) {                                                     \
        for (; blocks > 0; blocks--, cells += DC_WAVE, out += DC_WAVE) {                           \
            double sums[DC_WAVE] = {0};                                                            \
            for (ptrdiff_t k = 0; k < n; k++) {                                                    \
                const double *source = cells + offsets[k];                                         \
                for (int i = 0; i < DC_WAVE; i++) sums[i] += sizes[k] * source[i];                 \
            }                                                                                      \
            for (int i = 0; i < DC_WAVE; i++) out[i] = sums[i];                                    \
        }                                                                                          \
    }
static inline DC_FILTER(dc_filter_plain)
DC_WIDE static inline DC_FILTER(dc_filter_wide)
DC_WIDEST static inline DC_FILTER(dc_filter_widest)

#endif
