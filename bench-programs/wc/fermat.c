#include "twin.h"

static int64_t result;

static void power(int64_t base, int64_t exponent, int64_t modulus) {
    result = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) result = result * base % modulus;
        base = base * base % modulus;
    }
}

int main(void) {
    int64_t first = read_int(), last = read_int(), count = 0;
    for (int64_t n = first; n <= last; n += 2) {
        power(2, n - 1, n);
        if (result == 1) count++;
    }
    print_int(count);
}
