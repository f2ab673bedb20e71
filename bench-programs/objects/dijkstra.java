import java.util.Arrays;
import java.util.Scanner;

record Edge(int target, long weight, Edge next) {}

record Visit(int node, long distance) {}

final class Heap {
    private final Visit[] visits;
    private int size;

    Heap(int capacity) { visits = new Visit[capacity]; }

    boolean isEmpty() { return size == 0; }

    void push(Visit visit) {
        int hole = size++;
        while (hole > 0) {
            int parent = (hole - 1) / 2;
            if (visits[parent].distance() <= visit.distance()) break;
            visits[hole] = visits[parent];
            hole = parent;
        }
        visits[hole] = visit;
    }

    Visit pop() {
        Visit top = visits[0], last = visits[--size];
        int hole = 0;
        while (2 * hole + 1 < size) {
            int child = 2 * hole + 1;
            if (child + 1 < size && visits[child + 1].distance() < visits[child].distance()) child++;
            if (last.distance() <= visits[child].distance()) break;
            visits[hole] = visits[child];
            hole = child;
        }
        visits[hole] = last;
        return top;
    }
}

final class Graph {
    private static final long UNREACHED = 1_000_000_000_000L;

    private final Edge[] edges;
    private int edgeCount;

    Graph(int nodes) { edges = new Edge[nodes]; }

    void connect(int from, int to, long weight) {
        edges[from] = new Edge(to, weight, edges[from]);
        edgeCount++;
    }

    long[] distancesFrom(int source) {
        long[] distances = new long[edges.length];
        Arrays.fill(distances, UNREACHED);
        Heap heap = new Heap(edgeCount + 1);
        distances[source] = 0;
        heap.push(new Visit(source, 0));
        while (!heap.isEmpty()) {
            Visit visit = heap.pop();
            if (visit.distance() > distances[visit.node()]) continue;
            for (Edge edge = edges[visit.node()]; edge != null; edge = edge.next()) {
                long distance = visit.distance() + edge.weight();
                if (distance < distances[edge.target()]) {
                    distances[edge.target()] = distance;
                    heap.push(new Visit(edge.target(), distance));
                }
            }
        }
        return distances;
    }
}

class Main {
    private static final int DEGREE = 4, HEAVIEST = 100;

    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in);
        int nodes = input.nextInt(), searches = input.nextInt();
        Graph graph = new Graph(nodes);
        for (int node = 0; node < nodes; node++) {
            graph.connect(node, (node + 1) % nodes, HEAVIEST);
            for (int i = 1; i < DEGREE; i++) graph.connect(node, Random.below(nodes), 1 + Random.below(HEAVIEST));
        }
        long total = 0;
        for (int search = 0; search < searches; search++)
            for (long distance : graph.distancesFrom(Random.below(nodes))) total += distance;
        System.out.println(total);
    }
}
