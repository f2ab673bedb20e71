#include <string.h>

#include "twin.h"

enum { MODULUS = 1000000007 };

static int64_t merge(int64_t *items, int64_t *spare, int64_t low, int64_t middle, int64_t high) {
    memcpy(spare + low, items + low, (high - low) * sizeof *items);
    int64_t left = low, right = middle, inversions = 0;
    for (int64_t k = low; k < high; k++) {
        if (left < middle && (right == high || spare[left] <= spare[right])) {
            items[k] = spare[left++];
        } else {
            items[k] = spare[right++];
            inversions += middle - left;
        }
    }
    return inversions;
}

static int64_t sort_range(int64_t *items, int64_t *spare, int64_t low, int64_t high) {
    if (high - low < 2) return 0;
    int64_t middle = (low + high) / 2;
    int64_t inversions = sort_range(items, spare, low, middle);
    inversions += sort_range(items, spare, middle, high);
    return inversions + merge(items, spare, low, middle, high);
}

static int64_t sort(int64_t *items, int64_t count) {
    int64_t *spare = malloc(count * sizeof *spare);
    int64_t inversions = sort_range(items, spare, 0, count);
    free(spare);
    return inversions;
}

int main(void) {
    int64_t count = read_int(), checksum = 0;
    int64_t *numbers = malloc(count * sizeof *numbers);
    for (int64_t i = 0; i < count; i++) numbers[i] = random_below(1000000000);
    int64_t inversions = sort(numbers, count);
    for (int64_t i = 0; i < count; i++) checksum = (checksum * 31 + numbers[i]) % MODULUS;
    print_int(inversions);
    print_int(checksum);
    free(numbers);
}
