#include "twin.h"

int main(void) {
    int64_t limit = read_int(), count = 0;
    for (int64_t n = 2; n <= limit; n++) {
        bool prime = true;
        for (int64_t d = 2; prime && d * d <= n; d++)
            if (n % d == 0) prime = false;
        if (prime) count++;
    }
    print_int(count);
}
