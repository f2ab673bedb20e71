#include "twin.h"

typedef struct Shape {
    struct Shape *next;
    int64_t area;
    void (*resize)(struct Shape *, int64_t);
} Shape;

static void resize_square(Shape *this, int64_t size) { this->area = size * size; }
static void resize_circle(Shape *this, int64_t size) { this->area = 355 * size * size / 113; }
static void resize_triangle(Shape *this, int64_t size) { this->area = size * (size + 1) / 2; }
static void resize_strip(Shape *this, int64_t size) { this->area = 3 * size; }

static Shape square;
static Shape strip = {&square, 0, resize_strip};
static Shape triangle = {&strip, 0, resize_triangle};
static Shape circle = {&triangle, 0, resize_circle};
static Shape square = {&circle, 0, resize_square};

int main(void) {
    int64_t count = read_int(), total = 0;
    Shape *shape = &square;
    for (int64_t i = 0; i < count; i++) {
        shape->resize(shape, i % 1000);
        total += shape->area;
        shape = shape->next;
    }
    print_int(total);
}
