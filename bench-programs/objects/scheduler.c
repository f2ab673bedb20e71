#include "twin.h"

enum { WORDS = 4, PACKETS_EACH = 3, MODULUS = 65521 };

typedef struct Task Task;

typedef struct Packet {
    struct Packet *next;
    Task *owner;
    int64_t words[WORDS];
} Packet;

typedef struct {
    Packet *head, *tail;
} Queue;

typedef struct {
    bool (*is_ready)(const Task *);
    Task *(*run)(Task *);
} Behaviour;

struct Task {
    const Behaviour *behaviour;
    Task *lower;
    int64_t priority;
    Queue inbox;
    bool asleep;
};

typedef struct { Task task; Task *router; int64_t serial; } Producer;
typedef struct { Task task; Task *even, *odd; } Router;
typedef struct { Task task; Task *device; int64_t key; } Encoder;
typedef struct { Task task; int64_t checksum; } Device;
typedef struct { Task task; Task **devices; int64_t device_count, ticks; } Clock;

static void enqueue(Queue *queue, Packet *packet) {
    packet->next = NULL;
    if (queue->head) queue->tail->next = packet;
    else queue->head = packet;
    queue->tail = packet;
}

static Packet *take(Queue *queue) {
    Packet *packet = queue->head;
    queue->head = packet->next;
    return packet;
}

static bool has_work(const Task *task) { return !task->asleep && task->inbox.head; }

static Task *send(Task *sender, Packet *packet, Task *target) {
    enqueue(&target->inbox, packet);
    return target->priority > sender->priority ? target : sender;
}

static Task *run_producer(Task *task) {
    Producer *producer = (Producer *)task;
    Packet *packet = take(&task->inbox);
    for (int64_t i = 0; i < WORDS; i++) packet->words[i] = producer->serial + i;
    producer->serial++;
    return send(task, packet, producer->router);
}

static Task *run_router(Task *task) {
    Router *router = (Router *)task;
    Packet *packet = take(&task->inbox);
    return send(task, packet, packet->words[0] % 2 == 0 ? router->even : router->odd);
}

static Task *run_encoder(Task *task) {
    Encoder *encoder = (Encoder *)task;
    Packet *packet = take(&task->inbox);
    for (int64_t i = 0; i < WORDS; i++) packet->words[i] = packet->words[i] * encoder->key + i;
    return send(task, packet, encoder->device);
}

static Task *run_device(Task *task) {
    Device *device = (Device *)task;
    Packet *packet = take(&task->inbox);
    int64_t sum = 3 * device->checksum;
    for (int64_t i = 0; i < WORDS; i++) sum += packet->words[i];
    device->checksum = sum % MODULUS;
    task->asleep = true;
    return send(task, packet, packet->owner);
}

static bool has_ticks(const Task *task) { return ((const Clock *)task)->ticks > 0; }

static Task *run_clock(Task *task) {
    Clock *clock = (Clock *)task;
    clock->ticks--;
    Task *device = clock->devices[random_below(clock->device_count)];
    device->asleep = false;
    return device;
}

static const Behaviour PRODUCER = {has_work, run_producer}, ROUTER = {has_work, run_router},
                       ENCODER = {has_work, run_encoder}, DEVICE = {has_work, run_device},
                       CLOCK = {has_ticks, run_clock};

static Task *highest;

static void add(Task *task, const Behaviour *behaviour) {
    *task = (Task){.behaviour = behaviour, .lower = highest, .priority = highest ? highest->priority + 1 : 1};
    highest = task;
}

static void add_producer(Task *router) {
    Producer *producer = calloc(1, sizeof *producer);
    producer->router = router;
    add(&producer->task, &PRODUCER);
    for (int64_t i = 0; i < PACKETS_EACH; i++) {
        Packet *packet = calloc(1, sizeof *packet);
        packet->owner = &producer->task;
        enqueue(&producer->task.inbox, packet);
    }
}

static int64_t schedule(void) {
    int64_t runs = 0;
    for (Task *task = highest; task;) {
        if (task->behaviour->is_ready(task)) {
            task = task->behaviour->run(task);
            runs++;
        } else {
            task = task->lower;
        }
    }
    return runs;
}

int main(void) {
    Device disk = {.checksum = 0}, printer = {.checksum = 0};
    Task *devices[] = {&disk.task, &printer.task};
    Encoder even = {.device = &disk.task, .key = 7}, odd = {.device = &printer.task, .key = 11};
    Router router = {.even = &even.task, .odd = &odd.task};
    Clock clock = {.devices = devices, .device_count = 2, .ticks = read_int()};
    add(&clock.task, &CLOCK);
    add_producer(&router.task);
    add_producer(&router.task);
    add(&even.task, &ENCODER);
    add(&odd.task, &ENCODER);
    add(&router.task, &ROUTER);
    add(&disk.task, &DEVICE);
    add(&printer.task, &DEVICE);
    print_int(schedule());
    print_int(disk.checksum);
    print_int(printer.checksum);
}
