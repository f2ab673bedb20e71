import java.util.Scanner;

final class Packet {
    static final int WORDS = 4;

    Packet next;
    final Task owner;
    final long[] words = new long[WORDS];

    Packet(Task owner) { this.owner = owner; }
}

final class Queue {
    private Packet head, tail;

    boolean isEmpty() { return head == null; }

    void add(Packet packet) {
        packet.next = null;
        if (isEmpty()) head = packet;
        else tail.next = packet;
        tail = packet;
    }

    Packet take() {
        Packet packet = head;
        head = packet.next;
        return packet;
    }
}

abstract class Task {
    Task lower;
    int priority;
    final Queue inbox = new Queue();
    boolean asleep;

    void startAbove(Task lower) {
        this.lower = lower;
        priority = lower == null ? 1 : lower.priority + 1;
    }

    void wake() { asleep = false; }
    boolean isReady() { return !asleep && !inbox.isEmpty(); }
    abstract Task run();

    Task send(Packet packet, Task target) {
        target.inbox.add(packet);
        return target.priority > priority ? target : this;
    }
}

final class Producer extends Task {
    private final Task router;
    private long serial;

    Producer(Task router) { this.router = router; }

    @Override
    Task run() {
        Packet packet = inbox.take();
        for (int i = 0; i < Packet.WORDS; i++) packet.words[i] = serial + i;
        serial++;
        return send(packet, router);
    }
}

final class Router extends Task {
    private final Task even, odd;

    Router(Task even, Task odd) {
        this.even = even;
        this.odd = odd;
    }

    @Override
    Task run() {
        Packet packet = inbox.take();
        return send(packet, packet.words[0] % 2 == 0 ? even : odd);
    }
}

final class Encoder extends Task {
    private final Task device;
    private final long key;

    Encoder(Task device, long key) {
        this.device = device;
        this.key = key;
    }

    @Override
    Task run() {
        Packet packet = inbox.take();
        for (int i = 0; i < Packet.WORDS; i++) packet.words[i] = packet.words[i] * key + i;
        return send(packet, device);
    }
}

final class Device extends Task {
    private static final int MODULUS = 65521;

    long checksum;

    @Override
    Task run() {
        Packet packet = inbox.take();
        long sum = 3 * checksum;
        for (long word : packet.words) sum += word;
        checksum = sum % MODULUS;
        asleep = true;
        return send(packet, packet.owner);
    }
}

final class Clock extends Task {
    private final Task[] devices;
    private long ticks;

    Clock(long ticks, Task... devices) {
        this.ticks = ticks;
        this.devices = devices;
    }

    @Override
    boolean isReady() { return ticks > 0; }

    @Override
    Task run() {
        ticks--;
        Task device = devices[Random.below(devices.length)];
        device.wake();
        return device;
    }
}

final class Scheduler {
    private static final int PACKETS_EACH = 3;

    private Task highest;

    void add(Task task) {
        task.startAbove(highest);
        highest = task;
    }

    void addProducer(Task router) {
        Producer producer = new Producer(router);
        add(producer);
        for (int i = 0; i < PACKETS_EACH; i++) producer.inbox.add(new Packet(producer));
    }

    long run() {
        long runs = 0;
        Task task = highest;
        while (task != null) {
            if (task.isReady()) {
                task = task.run();
                runs++;
            } else {
                task = task.lower;
            }
        }
        return runs;
    }
}

class Main {
    public static void main(String[] arguments) {
        long ticks = new Scanner(System.in).nextLong();
        Device disk = new Device(), printer = new Device();
        Encoder even = new Encoder(disk, 7), odd = new Encoder(printer, 11);
        Router router = new Router(even, odd);
        Scheduler scheduler = new Scheduler();
        scheduler.add(new Clock(ticks, disk, printer));
        scheduler.addProducer(router);
        scheduler.addProducer(router);
        scheduler.add(even);
        scheduler.add(odd);
        scheduler.add(router);
        scheduler.add(disk);
        scheduler.add(printer);
        System.out.println(scheduler.run());
        System.out.println(disk.checksum);
        System.out.println(printer.checksum);
    }
}
