#include "twin.h"

typedef struct Peg {
    int64_t weight;
    void (*add)(struct Peg *, int64_t);
} Peg;

static void add(Peg *this, int64_t disc) { this->weight += disc; }

static Peg left = {0, add}, middle = {0, add}, right = {0, add};
static int64_t moves;

static void move(int64_t disc, Peg *from, Peg *to, Peg *spare) {
    if (disc > 0) {
        move(disc - 1, from, spare, to);
        from->add(from, -disc);
        to->add(to, disc);
        moves++;
        move(disc - 1, spare, to, from);
    }
}

int main(void) {
    move(read_int(), &left, &right, &middle);
    print_int(moves);
    print_int(right.weight);
}
