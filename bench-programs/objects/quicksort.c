#include "twin.h"

enum { SHORT_RUN = 8, MODULUS = 1000000007 };

static void swap(int64_t *items, int64_t i, int64_t j) {
    int64_t old = items[i];
    items[i] = items[j];
    items[j] = old;
}

static void insertion_sort(int64_t *items, int64_t low, int64_t high) {
    for (int64_t i = low + 1; i <= high; i++) {
        int64_t item = items[i], j = i;
        for (; j > low && items[j - 1] > item; j--) items[j] = items[j - 1];
        items[j] = item;
    }
}

static int64_t partition(int64_t *items, int64_t low, int64_t high) {
    int64_t pivot = items[(low + high) / 2];
    for (int64_t i = low, j = high;; i++, j--) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i >= j) return j;
        swap(items, i, j);
    }
}

static void sort(int64_t *items, int64_t low, int64_t high) {
    if (high - low < SHORT_RUN) {
        insertion_sort(items, low, high);
    } else {
        int64_t split = partition(items, low, high);
        sort(items, low, split);
        sort(items, split + 1, high);
    }
}

int main(void) {
    int64_t count = read_int(), checksum = 0;
    int64_t *numbers = malloc(count * sizeof *numbers);
    for (int64_t i = 0; i < count; i++) numbers[i] = random_below(1000000000);
    sort(numbers, 0, count - 1);
    for (int64_t i = 0; i < count; i++) checksum = (checksum * 31 + numbers[i]) % MODULUS;
    print_int(checksum);
    free(numbers);
}
