#include "twin.h"

static int64_t gcd, x, y;

static void solve(int64_t a, int64_t b) {
    if (b == 0) {
        gcd = a;
        x = 1;
        y = 0;
    } else {
        solve(b, a % b);
        int64_t old_x = x;
        x = y;
        y = old_x - a / b * y;
    }
}

int main(void) {
    int64_t limit = read_int(), sum = 0;
    for (int64_t a = 1; a <= limit; a++) {
        for (int64_t b = 1; b <= limit; b++) {
            solve(a, b);
            sum += gcd + 2 * x - y;
        }
    }
    print_int(sum);
}
