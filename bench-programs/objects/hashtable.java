import java.util.Scanner;

final class Table {
    private static final int FIRST_CAPACITY = 4;

    private static final class Entry {
        final long key;
        long value;
        Entry next;

        Entry(long key, long value) {
            this.key = key;
            this.value = value;
        }
    }

    private Entry[] buckets = new Entry[FIRST_CAPACITY];
    private int size;

    int size() { return size; }

    long get(long key, long otherwise) {
        Entry entry = find(key);
        return entry == null ? otherwise : entry.value;
    }

    void put(long key, long value) {
        Entry entry = find(key);
        if (entry != null) {
            entry.value = value;
            return;
        }
        if (size == buckets.length) grow();
        link(new Entry(key, value));
        size++;
    }

    void remove(long key) {
        int bucket = bucketOf(key);
        Entry previous = null, entry = buckets[bucket];
        while (entry != null && entry.key != key) {
            previous = entry;
            entry = entry.next;
        }
        if (entry == null) return;
        if (previous == null) buckets[bucket] = entry.next;
        else previous.next = entry.next;
        size--;
    }

    private int bucketOf(long key) { return (int) (key * 2654435761L / 65536 % buckets.length); }

    private Entry find(long key) {
        Entry entry = buckets[bucketOf(key)];
        while (entry != null && entry.key != key) entry = entry.next;
        return entry;
    }

    private void link(Entry entry) {
        int bucket = bucketOf(entry.key);
        entry.next = buckets[bucket];
        buckets[bucket] = entry;
    }

    private void grow() {
        Entry[] old = buckets;
        buckets = new Entry[2 * old.length];
        for (Entry entry : old)
            while (entry != null) {
                Entry next = entry.next;
                link(entry);
                entry = next;
            }
    }
}

class Main {
    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in);
        int keys = input.nextInt(), operations = input.nextInt();
        Table table = new Table();
        long total = 0;
        for (int step = 1; step <= operations; step++) {
            int key = Random.below(keys), choice = Random.below(4);
            if (choice == 0) table.put(key, step);
            else if (choice == 1) table.remove(key);
            else total += table.get(key, 0);
        }
        System.out.println(table.size());
        System.out.println(total);
    }
}
