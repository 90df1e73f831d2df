// Counts toggles in place of Verilator's own functions. In 5.048 the one for signals of over 64 bits
// credits a bit's toggle to that bit of every higher word as well, and takes quadratic time.
#include "verilated_cov.h"

// Coverage builds are not optimised, and would spend a third of their time here.
#pragma GCC push_options
#pragma GCC optimize("O2")

// A bit has two counts: its falls, and then its rises.
static inline void sscl_toggles(int width, uint32_t* counts, QData now, QData before) {
    QData changed = now ^ before;
    if (width < 64) changed &= (1ULL << width) - 1;
    for (; changed; changed &= changed - 1) {
        const int bit = __builtin_ctzll(changed);
        ++counts[2 * bit + (now >> bit & 1)];
    }
}

static inline void sscl_wide_toggles(int width, uint32_t* counts, const EData* now,
                                     const EData* before) {
    for (int word = 0; 32 * word < width; ++word)
        if (now[word] != before[word])
            sscl_toggles(width - 32 * word, counts + 64 * word, now[word], before[word]);
}

#pragma GCC pop_options

#define VL_COV_TOGGLE_CHG_ST_I sscl_toggles
#define VL_COV_TOGGLE_CHG_ST_Q sscl_toggles
#define VL_COV_TOGGLE_CHG_ST_W(width, counts, now, before) \
    sscl_wide_toggles(width, counts, (now).m_storage, (before).m_storage)
