#include "twin.h"

int main(void) {
    int64_t program = read_int(), rest = program, a = 1, b = 2, c = 3;
    for (int64_t steps = read_int(); steps > 0; steps--) {
        int64_t op = rest % 8;
        rest /= 8;
        if (op == 0) rest = program;
        else if (op == 1) a += b;
        else if (op == 2) b += c;
        else if (op == 3) c++;
        else if (op == 4) a %= 65521;
        else if (op == 5) b %= 8191;
        else if (op == 6) {
            int64_t old = a;
            a = b;
            b = old;
        } else c = a - c / 2;
    }
    print_int(a + b + c);
}
