#include "twin.h"

int main(void) {
    int64_t limit = read_int(), palindromes = 0, sum = 0;
    for (int64_t n = 1; n <= limit; n++) {
        int64_t reversed = 0;
        for (int64_t rest = n; rest > 0; rest /= 10) {
            reversed = reversed * 10 + rest % 10;
            sum += rest % 10;
        }
        if (reversed == n) palindromes++;
    }
    print_int(palindromes);
    print_int(sum);
}
