#include <string.h>

#include "twin.h"

enum { MODULUS = 1000003 };

typedef struct {
    int64_t size;
    int64_t *cells;
} Matrix;

static int64_t get(Matrix m, int64_t row, int64_t column) { return m.cells[row * m.size + column]; }
static void set(Matrix m, int64_t row, int64_t column, int64_t value) { m.cells[row * m.size + column] = value; }

static Matrix zero(int64_t size) { return (Matrix){size, calloc(size * size, sizeof(int64_t))}; }

static Matrix copy(Matrix m) {
    Matrix result = zero(m.size);
    memcpy(result.cells, m.cells, m.size * m.size * sizeof *m.cells);
    return result;
}

static Matrix random_matrix(int64_t size) {
    Matrix m = zero(size);
    for (int64_t row = 0; row < size; row++)
        for (int64_t column = 0; column < size; column++) set(m, row, column, random_below(MODULUS));
    return m;
}

static Matrix times(Matrix a, Matrix b) {
    Matrix product = zero(a.size);
    for (int64_t row = 0; row < a.size; row++)
        for (int64_t column = 0; column < a.size; column++) {
            int64_t sum = 0;
            for (int64_t k = 0; k < a.size; k++) sum += get(a, row, k) * get(b, k, column);
            set(product, row, column, sum % MODULUS);
        }
    return product;
}

static Matrix power(Matrix m, int64_t exponent) {
    if (exponent == 1) return copy(m);
    Matrix half = power(m, exponent / 2), square = times(half, half);
    free(half.cells);
    if (exponent % 2 == 0) return square;
    Matrix result = times(square, m);
    free(square.cells);
    return result;
}

static int64_t trace(Matrix m) {
    int64_t sum = 0;
    for (int64_t i = 0; i < m.size; i++) sum += get(m, i, i);
    return sum;
}

int main(void) {
    int64_t size = read_int(), exponent = read_int();
    Matrix base = random_matrix(size), result = power(base, exponent);
    print_int(trace(result));
    free(result.cells);
    free(base.cells);
}
