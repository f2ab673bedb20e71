#include "twin.h"

static int64_t result;

static void fib(int64_t n) {
    if (n < 2) {
        result = n;
    } else {
        fib(n - 1);
        int64_t first = result;
        fib(n - 2);
        result = first + result;
    }
}

int main(void) {
    fib(read_int());
    print_int(result);
}
