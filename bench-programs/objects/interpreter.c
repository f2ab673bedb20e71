#include "twin.h"

enum { START, CURRENT, STEPS, LONGEST, TOTAL, VARIABLES };

typedef enum { NUMBER, VARIABLE, ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER, LESS, EQUAL } ExpressionKind;
typedef enum { SKIP, ASSIGN, SEQUENCE, IF, WHILE } StatementKind;

typedef struct Expression {
    ExpressionKind kind;
    union {
        int64_t value, slot;
        struct {
            struct Expression *left, *right;
        };
    };
} Expression;

typedef struct Statement {
    StatementKind kind;
    int64_t slot;
    Expression *expression;
    struct Statement *first, *second;
} Statement;

static int64_t evaluate(const Expression *e, const int64_t *memory) {
    switch (e->kind) {
    case NUMBER: return e->value;
    case VARIABLE: return memory[e->slot];
    case ADD: return evaluate(e->left, memory) + evaluate(e->right, memory);
    case SUBTRACT: return evaluate(e->left, memory) - evaluate(e->right, memory);
    case MULTIPLY: return evaluate(e->left, memory) * evaluate(e->right, memory);
    case DIVIDE: return evaluate(e->left, memory) / evaluate(e->right, memory);
    case REMAINDER: return evaluate(e->left, memory) % evaluate(e->right, memory);
    case LESS: return evaluate(e->left, memory) < evaluate(e->right, memory);
    case EQUAL: return evaluate(e->left, memory) == evaluate(e->right, memory);
    }
    abort();
}

static void execute(const Statement *s, int64_t *memory) {
    switch (s->kind) {
    case SKIP: break;
    case ASSIGN: memory[s->slot] = evaluate(s->expression, memory); break;
    case SEQUENCE:
        execute(s->first, memory);
        execute(s->second, memory);
        break;
    case IF: execute(evaluate(s->expression, memory) ? s->first : s->second, memory); break;
    case WHILE:
        while (evaluate(s->expression, memory)) execute(s->first, memory);
        break;
    }
}

static Expression *expression(Expression contents) {
    Expression *e = malloc(sizeof *e);
    *e = contents;
    return e;
}

static Statement *statement(Statement contents) {
    Statement *s = malloc(sizeof *s);
    *s = contents;
    return s;
}

static Expression *number(int64_t value) { return expression((Expression){NUMBER, .value = value}); }
static Expression *variable(int64_t slot) { return expression((Expression){VARIABLE, .slot = slot}); }

static Expression *binary(ExpressionKind kind, Expression *left, Expression *right) {
    return expression((Expression){kind, .left = left, .right = right});
}

static Statement *skip(void) { return statement((Statement){.kind = SKIP}); }

static Statement *assign(int64_t slot, Expression *value) {
    return statement((Statement){ASSIGN, .slot = slot, .expression = value});
}

static Statement *both(Statement *first, Statement *second) {
    return statement((Statement){SEQUENCE, .first = first, .second = second});
}

static Statement *branch(Expression *condition, Statement *yes, Statement *no) {
    return statement((Statement){IF, .expression = condition, .first = yes, .second = no});
}

static Statement *loop(Expression *condition, Statement *body) {
    return statement((Statement){WHILE, .expression = condition, .first = body});
}

static Statement *increase(int64_t slot, Expression *amount) {
    return assign(slot, binary(ADD, variable(slot), amount));
}

static Statement *step(void) {
    Expression *parity = binary(REMAINDER, variable(CURRENT), number(2));
    Expression *tripled = binary(MULTIPLY, number(3), variable(CURRENT));
    return branch(binary(EQUAL, parity, number(0)), assign(CURRENT, binary(DIVIDE, variable(CURRENT), number(2))),
                  assign(CURRENT, binary(ADD, tripled, number(1))));
}

static Statement *measure(void) {
    Statement *reset = both(assign(CURRENT, variable(START)), assign(STEPS, number(0)));
    return both(reset, loop(binary(LESS, number(1), variable(CURRENT)), both(step(), increase(STEPS, number(1)))));
}

static Statement *tally(void) {
    Statement *keep_longest =
        branch(binary(LESS, variable(LONGEST), variable(STEPS)), assign(LONGEST, variable(STEPS)), skip());
    return both(increase(TOTAL, variable(STEPS)), keep_longest);
}

static Statement *program(void) {
    Statement *count_down = assign(START, binary(SUBTRACT, variable(START), number(1)));
    return loop(binary(LESS, number(0), variable(START)), both(measure(), both(tally(), count_down)));
}

int main(void) {
    int64_t memory[VARIABLES] = {[START] = read_int()};
    execute(program(), memory);
    print_int(memory[LONGEST]);
    print_int(memory[TOTAL]);
}
