/** The generator that the WC programs here call `Random`. */
final class Random {
    private static long state = 42;

    static int below(int bound) {
        state = state * 48271 % 2147483647;
        return (int) (state % bound);
    }
}
