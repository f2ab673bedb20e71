#include "twin.h"

static int64_t result;

static void tak(int64_t x, int64_t y, int64_t z) {
    if (y >= x) {
        result = z;
    } else {
        tak(x - 1, y, z);
        int64_t a = result;
        tak(y - 1, z, x);
        int64_t b = result;
        tak(z - 1, x, y);
        tak(a, b, result);
    }
}

int main(void) {
    int64_t x = read_int(), y = read_int(), z = read_int();
    tak(x, y, z);
    print_int(result);
}
