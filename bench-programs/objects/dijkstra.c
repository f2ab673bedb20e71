#include "twin.h"

enum { DEGREE = 4, HEAVIEST = 100 };
static const int64_t UNREACHED = 1000000000000;

typedef struct Edge {
    int64_t target, weight;
    struct Edge *next;
} Edge;

typedef struct {
    int64_t node, distance;
} Visit;

typedef struct {
    Visit *visits;
    int64_t size;
} Heap;

typedef struct {
    Edge **edges;
    int64_t node_count, edge_count;
} Graph;

static void push(Heap *heap, Visit visit) {
    int64_t hole = heap->size++;
    while (hole > 0) {
        int64_t parent = (hole - 1) / 2;
        if (heap->visits[parent].distance <= visit.distance) break;
        heap->visits[hole] = heap->visits[parent];
        hole = parent;
    }
    heap->visits[hole] = visit;
}

static Visit pop(Heap *heap) {
    Visit top = heap->visits[0], last = heap->visits[--heap->size];
    int64_t hole = 0;
    while (2 * hole + 1 < heap->size) {
        int64_t child = 2 * hole + 1;
        if (child + 1 < heap->size && heap->visits[child + 1].distance < heap->visits[child].distance) child++;
        if (last.distance <= heap->visits[child].distance) break;
        heap->visits[hole] = heap->visits[child];
        hole = child;
    }
    heap->visits[hole] = last;
    return top;
}

static void connect(Graph *graph, int64_t from, int64_t to, int64_t weight) {
    Edge *edge = malloc(sizeof *edge);
    *edge = (Edge){to, weight, graph->edges[from]};
    graph->edges[from] = edge;
    graph->edge_count++;
}

static int64_t *distances_from(const Graph *graph, int64_t source) {
    int64_t *distances = malloc(graph->node_count * sizeof *distances);
    for (int64_t node = 0; node < graph->node_count; node++) distances[node] = UNREACHED;
    Heap heap = {malloc((graph->edge_count + 1) * sizeof(Visit)), 0};
    distances[source] = 0;
    push(&heap, (Visit){source, 0});
    while (heap.size > 0) {
        Visit visit = pop(&heap);
        if (visit.distance > distances[visit.node]) continue;
        for (const Edge *edge = graph->edges[visit.node]; edge; edge = edge->next) {
            int64_t distance = visit.distance + edge->weight;
            if (distance < distances[edge->target]) {
                distances[edge->target] = distance;
                push(&heap, (Visit){edge->target, distance});
            }
        }
    }
    free(heap.visits);
    return distances;
}

int main(void) {
    int64_t nodes = read_int(), searches = read_int(), total = 0;
    Graph graph = {calloc(nodes, sizeof(Edge *)), nodes, 0};
    for (int64_t node = 0; node < nodes; node++) {
        connect(&graph, node, (node + 1) % nodes, HEAVIEST);
        for (int64_t i = 1; i < DEGREE; i++) {
            int64_t target = random_below(nodes);
            connect(&graph, node, target, 1 + random_below(HEAVIEST));
        }
    }
    for (int64_t search = 0; search < searches; search++) {
        int64_t *distances = distances_from(&graph, random_below(nodes));
        for (int64_t node = 0; node < nodes; node++) total += distances[node];
        free(distances);
    }
    print_int(total);
}
