/* The simulation that a determined user would write: resample (time, rise) pairs until each path fails. */
#include <stdint.h>

/* SplitMix64 (Steele, Lea and Flood, 2014), scaled to 0 .. count - 1. */
static inline uint64_t pick(uint64_t *state, uint64_t count) {
    uint64_t word = *state += 0x9e3779b97f4a7c15u;
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9u;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebu;
    return (word >> 32) * count >> 32;
}

void simulate(const double *dt, const double *dy, int64_t steps, double distance, double *lives, int64_t count) {
    uint64_t state = 0;
    for (int64_t k = 0; k < count; k++) {
        double time = 0, left = distance;
        uint64_t step;
        while (dy[step = pick(&state, steps)] < left) {
            left -= dy[step];
            time += dt[step];
        }
        lives[k] = time + dt[step] * left / dy[step];
    }
}
