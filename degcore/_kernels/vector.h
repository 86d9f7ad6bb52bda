/* The innermost loops, each compiled for the baseline processor and for AVX2, and some for AVX-512 too.
 *
 * Every element is computed by the same operations in the same order on every path, and contraction
 * into fused multiply-adds is switched off, so the paths give the same bits.
 */
#ifndef DEGCORE_VECTOR_H
#define DEGCORE_VECTOR_H

#include <math.h>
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

/* For up to DC_BLOCK frequencies, sizes = the sum over groups of |pairs| + slack, where groups lie `apart`.
 * tails = shares times a bound on the sum of size^j for j >= power, or 1 or more where a size is over a half.
 * Those within the allowance are added to `lost`. */
#define DC_BLOCK 256
#define DC_TAILS(name)                                                                             \
    void name(ptrdiff_t n, const double *__restrict pairs, ptrdiff_t groups, ptrdiff_t apart,      \
              double slack, int64_t power, const double *__restrict shares,                        \
              double allowance, double *__restrict sizes, double *__restrict tails,                \
              double *__restrict lost) {                                                           \
        double squares[DC_BLOCK];                                                                  \
        for (ptrdiff_t i = 0; i < n; i++) sizes[i] = slack * groups;                               \
        for (; groups > 0; groups--, pairs += apart) {                                             \
            for (ptrdiff_t i = 0; i < n; i++)                                                      \
                sizes[i] += sqrt(pairs[2 * i] * pairs[2 * i] + pairs[2 * i + 1] * pairs[2 * i + 1]);\
        }                                                                                          \
        for (ptrdiff_t i = 0; i < n; i++) {                                                        \
            squares[i] = sizes[i] < 1 ? sizes[i] : 1;                                              \
            tails[i] = (1 + 2 * sizes[i]) * shares[i];                                             \
        }                                                                                          \
        for (; power; power >>= 1) {                                                               \
            if (power & 1)                                                                         \
                for (ptrdiff_t i = 0; i < n; i++) tails[i] = tails[i] * squares[i] + 1e-100;\
            if (power > 1)                                                                         \
                for (ptrdiff_t i = 0; i < n; i++) squares[i] = squares[i] * squares[i] + 1e-100;\
        }                                                                                          \
        for (ptrdiff_t i = 0; i < n; i++) tails[i] += sizes[i] > 0.5 ? 1.0 : 0.0;                  \
        for (ptrdiff_t i = 0; i < n; i++) lost[i] += tails[i] * (tails[i] <= allowance);           \
    }
static inline DC_TAILS(dc_tails_plain)
DC_WIDE static inline DC_TAILS(dc_tails_wide)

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

/* out = even + odd leftward from its middle and even - odd rightward, plus line + ramp. Returns whether it
 * rises throughout, from `start`. */
#define DC_JOIN(name)                                                                              \
    int name(const double *__restrict even, const double *__restrict odd,                          \
             const double *__restrict ramp, double line, double start, double *__restrict out) {   \
        double block[2 * DC_WAVE + 1];                                                             \
        int64_t falls = 0;                                                                         \
        block[0] = start;                                                                          \
        for (int i = 0; i < DC_WAVE; i++) {                                                        \
            block[1 + i] = even[DC_WAVE - 1 - i] + odd[DC_WAVE - 1 - i] + (line + ramp[i]);        \
            block[1 + DC_WAVE + i] = even[i] - odd[i] + (line + ramp[DC_WAVE + i]);                \
        }                                                                                          \
        for (int i = 0; i < 2 * DC_WAVE; i++) {                                                    \
            out[i] = block[i + 1];                                                                 \
            falls |= block[i + 1] < block[i];                                                      \
        }                                                                                          \
        return !falls;                                                                             \
    }
static inline DC_JOIN(dc_join_plain)
DC_WIDE static inline DC_JOIN(dc_join_wide)

/* a *= b, for the same complex vectors as above. */
#define DC_TURN(name)                                                                              \
    void name(ptrdiff_t n, double *__restrict a_re, double *__restrict a_im,                       \
              const double *__restrict b_re, const double *__restrict b_im) {                      \
        for (ptrdiff_t i = 0; i < n; i++) {                                                        \
            double real = a_re[i] * b_re[i] - a_im[i] * b_im[i];                                   \
            a_im[i] = a_re[i] * b_im[i] + a_im[i] * b_re[i];                                       \
            a_re[i] = real;                                                                        \
        }                                                                                          \
    }
static inline DC_TURN(dc_turn_plain)
DC_WIDE static inline DC_TURN(dc_turn_wide)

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
