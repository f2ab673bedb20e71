#include "twin.h"

enum { LETTERS = 4 };

typedef struct {
    int64_t length;
    int64_t *letters;
} Word;

static Word random_word(int64_t length) {
    Word word = {length, malloc(length * sizeof(int64_t))};
    for (int64_t i = 0; i < length; i++) word.letters[i] = random_below(LETTERS);
    return word;
}

static int64_t min(int64_t a, int64_t b) { return a < b ? a : b; }

static int64_t distance(int64_t **table, Word from, Word to) {
    for (int64_t i = 0; i <= from.length; i++) table[i][0] = i;
    for (int64_t j = 0; j <= to.length; j++) table[0][j] = j;
    for (int64_t i = 1; i <= from.length; i++)
        for (int64_t j = 1; j <= to.length; j++) {
            int64_t replace = table[i - 1][j - 1] + (from.letters[i - 1] != to.letters[j - 1]);
            int64_t delete = table[i - 1][j] + 1;
            int64_t insert = table[i][j - 1] + 1;
            table[i][j] = min(replace, min(delete, insert));
        }
    return table[from.length][to.length];
}

int main(void) {
    int64_t count = read_int(), longest = read_int(), total = 0;
    Word *words = malloc(count * sizeof *words);
    for (int64_t i = 0; i < count; i++) words[i] = random_word(longest - random_below(longest / 2));
    int64_t **table = malloc((longest + 1) * sizeof *table);
    for (int64_t i = 0; i <= longest; i++) table[i] = malloc((longest + 1) * sizeof **table);
    for (int64_t i = 0; i < count; i++)
        for (int64_t j = i + 1; j < count; j++) total += distance(table, words[i], words[j]);
    print_int(total);
}
