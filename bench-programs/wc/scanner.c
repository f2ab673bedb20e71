#include "twin.h"

typedef void State(int64_t c);

static State between, in_word, in_number, in_junk;
static State *state = between;
static int64_t words, numbers;

static void between(int64_t c) {
    if (c >= 5) state = in_word;
    else if (c >= 2) state = in_number;
}

static void in_word(int64_t c) {
    if (c < 2) {
        words++;
        state = between;
    }
}

static void in_number(int64_t c) {
    if (c < 2) {
        numbers++;
        state = between;
    } else if (c >= 5) {
        state = in_junk;
    }
}

static void in_junk(int64_t c) {
    if (c < 2) state = between;
}

int main(void) {
    int64_t seed = 1;
    for (int64_t length = read_int(); length > 0; length--) {
        seed = seed * 48271 % 2147483647;
        state(seed % 16);
    }
    print_int(words);
    print_int(numbers);
}
