#include "twin.h"

int main(void) {
    int64_t limit = read_int(), count = 0;
    for (int64_t c = 1; c <= limit; c++)
        for (int64_t b = 1; b < c; b++)
            for (int64_t a = 1; a < b; a++)
                if (a * a + b * b == c * c) count++;
    print_int(count);
}
