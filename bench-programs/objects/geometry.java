import java.util.Scanner;

record Vector(long x, long y, long z) {
    static final int SCALE = 1024;

    Vector plus(Vector other) { return new Vector(x + other.x, y + other.y, z + other.z); }
    Vector minus(Vector other) { return new Vector(x - other.x, y - other.y, z - other.z); }
    Vector scaled(long factor) { return new Vector(x * factor / SCALE, y * factor / SCALE, z * factor / SCALE); }
    long dot(Vector other) { return x * other.x + y * other.y + z * other.z; }

    Vector cross(Vector other) {
        return new Vector(y * other.z - z * other.y, z * other.x - x * other.z, x * other.y - y * other.x);
    }
}

record Ray(Vector origin, Vector direction) {
    static final long MISS = 1_000_000_000_000_000L;

    Vector at(long distance) { return origin.plus(direction.scaled(distance)); }
}

record Triangle(Vector a, Vector b, Vector c) {
    long distanceAlong(Ray ray) {
        Vector ab = b.minus(a), ac = c.minus(a);
        Vector p = ray.direction().cross(ac);
        long determinant = ab.dot(p);
        if (determinant <= 0) return Ray.MISS;
        Vector offset = ray.origin().minus(a);
        long u = offset.dot(p);
        if (u < 0 || u > determinant) return Ray.MISS;
        Vector q = offset.cross(ab);
        long v = ray.direction().dot(q);
        if (v < 0 || u + v > determinant) return Ray.MISS;
        long t = ac.dot(q);
        return t < 0 ? Ray.MISS : t * Vector.SCALE / determinant;
    }
}

final class Scene {
    private static final int EXTENT = 1000;

    private final Triangle[] triangles;

    Scene(int count) {
        triangles = new Triangle[count];
        for (int i = 0; i < count; i++) triangles[i] = new Triangle(point(), point(), point());
    }

    private static long coordinate() { return Random.below(2 * EXTENT + 1) - EXTENT; }
    static Vector point() { return new Vector(coordinate(), coordinate(), coordinate()); }

    long nearest(Ray ray) {
        long best = Ray.MISS;
        for (Triangle triangle : triangles) best = Math.min(best, triangle.distanceAlong(ray));
        return best;
    }
}

class Main {
    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in);
        int triangles = input.nextInt(), rays = input.nextInt(), hits = 0;
        Scene scene = new Scene(triangles);
        Vector sum = new Vector(0, 0, 0);
        for (int i = 0; i < rays; i++) {
            Ray ray = new Ray(Scene.point(), Scene.point());
            long distance = scene.nearest(ray);
            if (distance != Ray.MISS) {
                hits++;
                sum = sum.plus(ray.at(distance));
            }
        }
        System.out.println(hits);
        System.out.println(sum.x() + sum.y() + sum.z());
    }
}
