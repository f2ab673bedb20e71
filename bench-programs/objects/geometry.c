#include "twin.h"

enum { EXTENT = 1000, SCALE = 1024 };
static const int64_t MISS = 1000000000000000;

typedef struct { int64_t x, y, z; } Vector;
typedef struct { Vector origin, direction; } Ray;
typedef struct { Vector a, b, c; } Triangle;

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static int64_t dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static Vector scaled(Vector a, int64_t factor) {
    return (Vector){a.x * factor / SCALE, a.y * factor / SCALE, a.z * factor / SCALE};
}

static Vector cross(Vector a, Vector b) {
    return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static Vector at(Ray ray, int64_t distance) { return plus(ray.origin, scaled(ray.direction, distance)); }

static int64_t distance_along(const Triangle *triangle, Ray ray) {
    Vector ab = minus(triangle->b, triangle->a), ac = minus(triangle->c, triangle->a);
    Vector p = cross(ray.direction, ac);
    int64_t determinant = dot(ab, p);
    if (determinant <= 0) return MISS;
    Vector offset = minus(ray.origin, triangle->a);
    int64_t u = dot(offset, p);
    if (u < 0 || u > determinant) return MISS;
    Vector q = cross(offset, ab);
    int64_t v = dot(ray.direction, q);
    if (v < 0 || u + v > determinant) return MISS;
    int64_t t = dot(ac, q);
    return t < 0 ? MISS : t * SCALE / determinant;
}

static int64_t nearest(const Triangle *triangles, int64_t count, Ray ray) {
    int64_t best = MISS;
    for (int64_t i = 0; i < count; i++) {
        int64_t distance = distance_along(&triangles[i], ray);
        if (distance < best) best = distance;
    }
    return best;
}

static int64_t coordinate(void) { return random_below(2 * EXTENT + 1) - EXTENT; }

static Vector point(void) {
    int64_t x = coordinate(), y = coordinate(), z = coordinate();
    return (Vector){x, y, z};
}

int main(void) {
    int64_t count = read_int(), rays = read_int(), hits = 0;
    Triangle *triangles = malloc(count * sizeof *triangles);
    for (int64_t i = 0; i < count; i++) {
        Vector a = point(), b = point(), c = point();
        triangles[i] = (Triangle){a, b, c};
    }
    Vector sum = {0, 0, 0};
    for (int64_t i = 0; i < rays; i++) {
        Vector origin = point(), direction = point();
        Ray ray = {origin, direction};
        int64_t distance = nearest(triangles, count, ray);
        if (distance != MISS) {
            hits++;
            sum = plus(sum, at(ray, distance));
        }
    }
    print_int(hits);
    print_int(sum.x + sum.y + sum.z);
    free(triangles);
}
