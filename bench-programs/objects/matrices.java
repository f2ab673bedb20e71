import java.util.Scanner;

final class Matrix {
    static final int MODULUS = 1_000_003;

    private final int size;
    private final long[] cells;

    Matrix(int size) {
        this.size = size;
        cells = new long[size * size];
    }

    static Matrix random(int size) {
        Matrix matrix = new Matrix(size);
        for (int row = 0; row < size; row++)
            for (int column = 0; column < size; column++) matrix.set(row, column, Random.below(MODULUS));
        return matrix;
    }

    long get(int row, int column) { return cells[row * size + column]; }
    void set(int row, int column, long value) { cells[row * size + column] = value; }

    Matrix times(Matrix other) {
        Matrix product = new Matrix(size);
        for (int row = 0; row < size; row++)
            for (int column = 0; column < size; column++) {
                long sum = 0;
                for (int k = 0; k < size; k++) sum += get(row, k) * other.get(k, column);
                product.set(row, column, sum % MODULUS);
            }
        return product;
    }

    Matrix power(long exponent) {
        if (exponent == 1) return this;
        Matrix half = power(exponent / 2), square = half.times(half);
        return exponent % 2 == 0 ? square : square.times(this);
    }

    long trace() {
        long sum = 0;
        for (int i = 0; i < size; i++) sum += get(i, i);
        return sum;
    }
}

class Main {
    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in);
        int size = input.nextInt();
        long exponent = input.nextLong();
        System.out.println(Matrix.random(size).power(exponent).trace());
    }
}
