#include "twin.h"

typedef struct {
    int64_t size;
    bool *columns, *rising, *falling;
} Board;

static bool is_safe(const Board *board, int64_t row, int64_t column) {
    return !(board->columns[column] || board->rising[row + column] || board->falling[row - column + board->size]);
}

static void mark(Board *board, int64_t row, int64_t column, bool taken) {
    board->columns[column] = taken;
    board->rising[row + column] = taken;
    board->falling[row - column + board->size] = taken;
}

static int64_t solutions_from(Board *board, int64_t row) {
    if (row == board->size) return 1;
    int64_t count = 0;
    for (int64_t column = 0; column < board->size; column++)
        if (is_safe(board, row, column)) {
            mark(board, row, column, true);
            count += solutions_from(board, row + 1);
            mark(board, row, column, false);
        }
    return count;
}

int main(void) {
    int64_t n = read_int();
    Board board = {n, calloc(n, sizeof(bool)), calloc(2 * n, sizeof(bool)), calloc(2 * n, sizeof(bool))};
    print_int(solutions_from(&board, 0));
}
