#include "twin.h"

int main(void) {
    int64_t lines = read_int();
    for (int64_t i = 1; i <= lines; i++)
        printf("%" PRId64 " squared is %" PRId64 " %s\n", i, i * i, i % 3 == 0 ? "true" : "false");
}
