#include "twin.h"

int main(void) {
    const int64_t one = 65536;
    int64_t size = read_int(), limit = read_int(), total = 0;
    for (int64_t row = 0; row < size; row++) {
        for (int64_t column = 0; column < size; column++) {
            int64_t cx = 3 * one * column / size - 2 * one, cy = 2 * one * row / size - one;
            int64_t x = 0, y = 0, i = 0;
            for (; i < limit && x * x + y * y <= 4 * one * one; i++) {
                int64_t next = (x * x - y * y) / one + cx;
                y = 2 * x * y / one + cy;
                x = next;
            }
            total += i;
        }
    }
    print_int(total);
}
