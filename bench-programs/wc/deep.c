#include "twin.h"

static int64_t sum;

static void down(int64_t n) {
    if (n > 0) {
        down(n - 1);
        sum = (sum * 3 + n) % 1000003;
    }
}

int main(void) {
    int64_t depth = read_int();
    for (int64_t rounds = read_int(); rounds > 0; rounds--) down(depth);
    print_int(sum);
}
