#include "twin.h"

static void cross_out_multiples(bool *composite, int64_t limit, int64_t prime) {
    for (int64_t multiple = prime * prime; multiple <= limit; multiple += prime) composite[multiple] = true;
}

static int64_t count_primes(int64_t limit) {
    bool *composite = calloc(limit + 1, sizeof *composite);
    for (int64_t n = 2; n * n <= limit; n++)
        if (!composite[n]) cross_out_multiples(composite, limit, n);
    int64_t count = 0;
    for (int64_t candidate = 2; candidate <= limit; candidate++)
        if (!composite[candidate]) count++;
    free(composite);
    return count;
}

int main(void) {
    int64_t step = read_int(), rounds = read_int(), total = 0;
    for (int64_t round = 1; round <= rounds; round++) total += count_primes(round * step);
    print_int(total);
}
