import java.util.Scanner;

interface Expression {
    long evaluate(long[] memory);
}

interface Statement {
    void execute(long[] memory);
}

record Number(long value) implements Expression {
    public long evaluate(long[] memory) { return value; }
}

record Variable(int slot) implements Expression {
    public long evaluate(long[] memory) { return memory[slot]; }
}

record Add(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) + right.evaluate(memory); }
}

record Subtract(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) - right.evaluate(memory); }
}

record Multiply(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) * right.evaluate(memory); }
}

record Divide(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) / right.evaluate(memory); }
}

record Remainder(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) % right.evaluate(memory); }
}

record Less(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) < right.evaluate(memory) ? 1 : 0; }
}

record Equal(Expression left, Expression right) implements Expression {
    public long evaluate(long[] memory) { return left.evaluate(memory) == right.evaluate(memory) ? 1 : 0; }
}

record Skip() implements Statement {
    public void execute(long[] memory) {}
}

record Assign(int slot, Expression value) implements Statement {
    public void execute(long[] memory) { memory[slot] = value.evaluate(memory); }
}

record Sequence(Statement first, Statement second) implements Statement {
    public void execute(long[] memory) {
        first.execute(memory);
        second.execute(memory);
    }
}

record If(Expression condition, Statement yes, Statement no) implements Statement {
    public void execute(long[] memory) {
        if (condition.evaluate(memory) != 0) yes.execute(memory);
        else no.execute(memory);
    }
}

record While(Expression condition, Statement body) implements Statement {
    public void execute(long[] memory) {
        while (condition.evaluate(memory) != 0) body.execute(memory);
    }
}

class Main {
    private static final int START = 0, CURRENT = 1, STEPS = 2, LONGEST = 3, TOTAL = 4, VARIABLES = 5;

    private static Statement increase(int slot, Expression amount) {
        return new Assign(slot, new Add(new Variable(slot), amount));
    }

    private static Statement step() {
        var parity = new Remainder(new Variable(CURRENT), new Number(2));
        var tripled = new Multiply(new Number(3), new Variable(CURRENT));
        return new If(
            new Equal(parity, new Number(0)),
            new Assign(CURRENT, new Divide(new Variable(CURRENT), new Number(2))),
            new Assign(CURRENT, new Add(tripled, new Number(1))));
    }

    private static Statement measure() {
        var reset = new Sequence(new Assign(CURRENT, new Variable(START)), new Assign(STEPS, new Number(0)));
        var loop = new While(
            new Less(new Number(1), new Variable(CURRENT)),
            new Sequence(step(), increase(STEPS, new Number(1))));
        return new Sequence(reset, loop);
    }

    private static Statement tally() {
        var keepLongest = new If(
            new Less(new Variable(LONGEST), new Variable(STEPS)),
            new Assign(LONGEST, new Variable(STEPS)),
            new Skip());
        return new Sequence(increase(TOTAL, new Variable(STEPS)), keepLongest);
    }

    private static Statement program() {
        var countDown = new Assign(START, new Subtract(new Variable(START), new Number(1)));
        return new While(
            new Less(new Number(0), new Variable(START)),
            new Sequence(measure(), new Sequence(tally(), countDown)));
    }

    public static void main(String[] arguments) {
        long[] memory = new long[VARIABLES];
        memory[START] = new Scanner(System.in).nextLong();
        program().execute(memory);
        System.out.println(memory[LONGEST]);
        System.out.println(memory[TOTAL]);
    }
}
