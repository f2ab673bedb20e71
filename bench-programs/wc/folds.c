#include "twin.h"

typedef struct Object {
    int64_t value;
    void (*method)(struct Object *, int64_t);
} Object;

static void apply_affine(Object *this, int64_t x) { this->value = 7 * x + 3; }
static void apply_scramble(Object *this, int64_t x) { this->value = x * x % 10007; }
static void add_sum(Object *this, int64_t x) { this->value += x; }
static void add_largest(Object *this, int64_t x) {
    if (x > this->value) this->value = x;
}

static Object affine = {0, apply_affine}, scramble = {0, apply_scramble};
static Object sum = {0, add_sum}, largest = {0, add_largest};

static void fold(Object *map, Object *reduce, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        map->method(map, i);
        reduce->method(reduce, map->value);
    }
    print_int(reduce->value);
}

int main(void) {
    int64_t count = read_int();
    fold(&scramble, &sum, count);
    fold(&scramble, &largest, count);
    fold(&affine, &sum, count);
    fold(&affine, &largest, count);
}
