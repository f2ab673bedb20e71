#include "twin.h"

static int64_t root = 1000000, x, y, vx, vy;

static void find_root(int64_t square) {
    int64_t step = 2;
    while (step > 1 || step < -1) {
        step = (square / root - root) / 2;
        root += step;
    }
}

static void launch(int64_t speed) {
    x = 1000000;
    y = vx = 0;
    vy = speed;
}

static void advance(void) {
    find_root(x * x + y * y);
    int64_t cube = root * root / 1000000 * root / 1000000;
    vx -= x * 10000 / cube;
    vy -= y * 10000 / cube;
    x += vx / 100;
    y += vy / 100;
}

int main(void) {
    int64_t launches = read_int(), steps = read_int(), sum = 0;
    for (; launches > 0; launches--) {
        launch(1000000 + launches);
        for (int64_t i = 0; i < steps; i++) advance();
        sum += x + y;
    }
    print_int(sum);
}
