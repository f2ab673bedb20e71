#include "twin.h"

enum { SHALLOWEST = 2 };

typedef struct Tree {
    struct Tree *left, *right;
} Tree;

static Tree *grow(int64_t depth) {
    Tree *tree = malloc(sizeof *tree);
    tree->left = depth == 0 ? NULL : grow(depth - 1);
    tree->right = depth == 0 ? NULL : grow(depth - 1);
    return tree;
}

static int64_t size(const Tree *tree) { return tree->left ? 1 + size(tree->left) + size(tree->right) : 1; }

static void free_tree(Tree *tree) {
    if (tree->left) {
        free_tree(tree->left);
        free_tree(tree->right);
    }
    free(tree);
}

static int64_t total_size(int64_t trees, int64_t depth) {
    int64_t total = 0;
    for (int64_t i = 0; i < trees; i++) {
        Tree *tree = grow(depth);
        total += size(tree);
        free_tree(tree);
    }
    return total;
}

int main(void) {
    int64_t deepest = read_int(), trees = read_int();
    Tree *long_lived = grow(deepest);
    for (int64_t depth = deepest; depth >= SHALLOWEST; depth -= 2, trees *= 4) print_int(total_size(trees, depth));
    print_int(size(long_lived));
}
