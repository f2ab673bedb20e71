// What the other C twins have, and the generator that the WC programs here call `Random`.
#include "../wc/twin.h"

static inline int64_t random_below(int64_t bound) {
    static int64_t state = 42;
    state = state * 48271 % 2147483647;
    return state % bound;
}
