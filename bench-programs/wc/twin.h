// What WC has built in and every C twin needs.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static inline int64_t read_int(void) {
    int64_t value;
    if (scanf("%" SCNd64, &value) != 1) exit(3);
    return value;
}

static inline void print_int(int64_t value) { printf("%" PRId64 "\n", value); }
