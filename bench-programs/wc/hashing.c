#include "twin.h"

static int64_t state = 42, hash;

static void next(void) { state = (state * 1103515245 + 12345) % 2147483648; }

static void add(int64_t byte) { hash = (hash * 257 + byte) % 1000000007; }

int main(void) {
    for (int64_t length = read_int(); length > 0; length--) {
        next();
        add(state / 65536 % 256);
    }
    print_int(hash);
}
