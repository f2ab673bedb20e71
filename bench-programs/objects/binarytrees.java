import java.util.Scanner;

record Tree(Tree left, Tree right) {
    static Tree grow(int depth) {
        return depth == 0 ? new Tree(null, null) : new Tree(grow(depth - 1), grow(depth - 1));
    }

    long size() { return left == null ? 1 : 1 + left.size() + right.size(); }
}

class Main {
    private static final int SHALLOWEST = 2;

    private static long totalSize(int trees, int depth) {
        long total = 0;
        for (int i = 0; i < trees; i++) total += Tree.grow(depth).size();
        return total;
    }

    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in);
        int deepest = input.nextInt(), trees = input.nextInt();
        Tree longLived = Tree.grow(deepest);
        for (int depth = deepest; depth >= SHALLOWEST; depth -= 2, trees *= 4)
            System.out.println(totalSize(trees, depth));
        System.out.println(longLived.size());
    }
}
