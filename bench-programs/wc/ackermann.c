#include "twin.h"

static int64_t result;

static void ackermann(int64_t m, int64_t n) {
    if (m == 0) {
        result = n + 1;
    } else if (n == 0) {
        ackermann(m - 1, 1);
    } else {
        ackermann(m, n - 1);
        ackermann(m - 1, result);
    }
}

int main(void) {
    int64_t m = read_int(), n = read_int();
    ackermann(m, n);
    print_int(result);
}
