#include "twin.h"

static int64_t female_result, male_result;

static void male(int64_t n);

static void female(int64_t n) {
    if (n == 0) {
        female_result = 1;
    } else {
        female(n - 1);
        male(female_result);
        female_result = n - male_result;
    }
}

static void male(int64_t n) {
    if (n == 0) {
        male_result = 0;
    } else {
        male(n - 1);
        female(male_result);
        male_result = n - female_result;
    }
}

int main(void) {
    female(read_int());
    print_int(female_result);
}
