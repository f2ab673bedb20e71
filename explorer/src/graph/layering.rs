//! A layered drawing, after Sugiyama: states in rows by their distance from the initial one.
//!
//! Between two rows of states lies a row for captions. An arrow has a waypoint in every row it
//! crosses, and its caption takes room beside one of them, so nothing is drawn over anything else.
//! Rows are ordered to lessen crossings, and then spread out to keep arrows straight.

use crate::store::mix;

/// Past this many waypoints a picture is of no use.
const MOST_VERTICES: usize = 400_000;
/// A small picture is ordered from several shuffled starts.
const MOST_ATTEMPTS: usize = 64;
const VERTICES_TO_ORDER: usize = 20_000;
const ORDERING_SWEEPS: usize = 16;
const PLACING_SWEEPS: usize = 60;
const GAP: f64 = 14.0;

/// How far something reaches to the left and the right of its anchor.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub left: f64,
    pub right: f64,
}

/// A state, or a waypoint of an arrow.
pub struct Vertex {
    pub row: usize,
    pub x: f64,
    reach: Reach,
    is_state: bool,
    /// The vertices it is joined to, in the rows above and below.
    neighbours: [Vec<usize>; 2],
}

#[derive(Default)]
pub struct Layering {
    /// The states come first.
    pub vertices: Vec<Vertex>,
    rows: Vec<Vec<usize>>,
}

/// The vertices that an arrow passes, both its states included, and the one that bears its caption.
pub struct Route {
    pub vertices: Vec<usize>,
    pub captioned: usize,
}

const ABOVE: usize = 0;
const BELOW: usize = 1;

impl Layering {
    pub fn add_state(&mut self, depth: usize, reach: Reach) {
        self.add(2 * depth, reach, true);
    }

    fn add(&mut self, row: usize, reach: Reach, is_state: bool) -> usize {
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        self.rows[row].push(self.vertices.len());
        self.vertices.push(Vertex { row, x: 0.0, reach, is_state, neighbours: Default::default() });
        self.vertices.len() - 1
    }

    /// Routes an arrow between two different states; `None` if the picture grows too large.
    pub fn add_arrow(&mut self, from: usize, to: usize, caption: Reach) -> Option<Route> {
        let (start, end) = (self.vertices[from].row, self.vertices[to].row);
        let rows: Vec<_> = match start.cmp(&end) {
            std::cmp::Ordering::Less => (start + 1..end).collect(),
            std::cmp::Ordering::Equal => vec![start + 1],
            std::cmp::Ordering::Greater => (end + 1..start).rev().collect(),
        };
        let mut vertices = vec![from];
        for (nth, row) in rows.into_iter().enumerate() {
            vertices.push(self.add(row, if nth == 0 { caption } else { Reach::default() }, false));
        }
        vertices.push(to);
        for pair in vertices.windows(2) {
            let is_down = self.vertices[pair[0]].row < self.vertices[pair[1]].row;
            let (upper, lower) = if is_down { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
            self.vertices[upper].neighbours[BELOW].push(lower);
            self.vertices[lower].neighbours[ABOVE].push(upper);
        }
        (self.vertices.len() <= MOST_VERTICES).then_some(Route { captioned: vertices[1], vertices })
    }

    /// Places every vertex, from zero rightwards, and returns the width.
    pub fn arrange(&mut self) -> f64 {
        self.order();
        for sweep in 0..PLACING_SWEEPS {
            self.sweep_order(sweep).for_each(|row| self.place(row));
        }
        let left =
            self.vertices.iter().map(|vertex| vertex.x - vertex.reach.left).fold(f64::INFINITY, f64::min);
        self.vertices.iter_mut().for_each(|vertex| vertex.x -= left);
        self.vertices.iter().map(|vertex| vertex.x + vertex.reach.right).fold(0.0, f64::max)
    }

    /// For each row, how far sideways its longest line to the row above goes.
    pub fn slants(&self) -> impl Iterator<Item = f64> {
        let slants = |vertex: &usize| {
            let vertex = &self.vertices[*vertex];
            vertex.neighbours[ABOVE].iter().map(|&other| (vertex.x - self.vertices[other].x).abs())
        };
        self.rows.iter().map(move |row| row.iter().flat_map(slants).fold(0.0, f64::max))
    }

    /// Even sweeps go down and odd ones up.
    fn sweep_order(&self, sweep: usize) -> impl Iterator<Item = usize> + use<> {
        let rows = self.rows.len();
        (0..rows).map(move |nth| if sweep.is_multiple_of(2) { nth } else { rows - 1 - nth })
    }

    /// Sorts each row by where its vertices' neighbours are, and keeps the order with fewest crossings.
    /// Meanwhile a vertex's `x` is its place in its row.
    fn order(&mut self) {
        let mut best = (usize::MAX, Vec::new());
        for attempt in 0..(VERTICES_TO_ORDER / self.vertices.len()).clamp(1, MOST_ATTEMPTS) {
            for row in 0..self.rows.len() {
                if attempt > 0 {
                    self.rows[row].sort_by_key(|&vertex| mix((vertex * MOST_ATTEMPTS + attempt) as u64));
                }
                self.number(row);
            }
            for sweep in 0..ORDERING_SWEEPS {
                self.sweep_order(sweep).for_each(|row| self.sort(row, sweep % 2));
                self.sweep_order(sweep).for_each(|row| self.transpose(row, sweep % 4 >= 2));
                best = best.min((self.crossings(), self.rows.clone()));
            }
        }
        self.rows = best.1;
        (0..self.rows.len()).for_each(|row| self.number(row));
    }

    fn number(&mut self, row: usize) {
        self.rows[row].iter().enumerate().for_each(|(place, &vertex)| self.vertices[vertex].x = place as f64);
    }

    /// Vertices with no neighbour on that `side` keep their places.
    fn sort(&mut self, row: usize, side: usize) {
        let vertices = &self.vertices;
        let is_joined = |vertex: usize| !vertices[vertex].neighbours[side].is_empty();
        let centre = |vertex: usize| {
            let neighbours = &vertices[vertex].neighbours[side];
            neighbours.iter().map(|&other| vertices[other].x).sum::<f64>() / neighbours.len() as f64
        };
        let mut moving: Vec<_> = self.rows[row]
            .iter()
            .filter(|&&vertex| is_joined(vertex))
            .map(|&vertex| (centre(vertex), vertex))
            .collect();
        moving.sort_by(|one, other| one.0.total_cmp(&other.0));
        let places = self.rows[row].iter_mut().filter(|vertex| is_joined(**vertex));
        places.zip(moving).for_each(|(place, (_, vertex))| *place = vertex);
        self.number(row);
    }

    /// Exchanges neighbours in a row where that undoes crossings or, to get out of a rut, keeps them.
    fn transpose(&mut self, row: usize, on_ties: bool) {
        for place in 1..self.rows[row].len() {
            let (left, right) = (self.rows[row][place - 1], self.rows[row][place]);
            let (now, exchanged) = (self.crossings_of(left, right), self.crossings_of(right, left));
            if exchanged < now || (on_ties && exchanged == now && now > 0) {
                self.rows[row].swap(place - 1, place);
                (self.vertices[left].x, self.vertices[right].x) = (place as f64, place as f64 - 1.0);
            }
        }
    }

    /// How many lines of two vertices cross when they stand in this order.
    fn crossings_of(&self, left: usize, right: usize) -> usize {
        let on = |side: usize| {
            let ends = |vertex: usize| {
                self.vertices[vertex].neighbours[side].iter().map(|&other| self.vertices[other].x)
            };
            ends(left).map(|x| ends(right).filter(|&other| other < x).count()).sum::<usize>()
        };
        on(ABOVE) + on(BELOW)
    }

    fn crossings(&self) -> usize {
        let mut total = 0;
        for row in &self.rows {
            // Where the lines of the vertices so far end, in order.
            let mut earlier: Vec<f64> = Vec::new();
            for &vertex in row {
                let ends =
                    self.vertices[vertex].neighbours[BELOW].iter().map(|&other| self.vertices[other].x);
                total +=
                    ends.clone().map(|x| earlier.len() - earlier.partition_point(|&e| e <= x)).sum::<usize>();
                ends.for_each(|x| earlier.insert(earlier.partition_point(|&e| e <= x), x));
            }
        }
        total
    }

    /// Moves a row's vertices as near their neighbours as their order and widths allow: a least-squares
    /// fit, by pooling adjacent vertices that would overlap.
    fn place(&mut self, row: usize) {
        let (mut clusters, mut offsets, mut offset) = (Vec::<Cluster>::new(), Vec::new(), 0.0);
        for &vertex in &self.rows[row] {
            offset += self.vertices[vertex].reach.left;
            let (wish, weight) = self.wish(vertex);
            let mut cluster = Cluster { sum: (wish - offset) * weight, weight, vertices: 1 };
            while let Some(last) = clusters.pop_if(|last| last.shift() > cluster.shift()) {
                cluster = Cluster {
                    sum: last.sum + cluster.sum,
                    weight: last.weight + cluster.weight,
                    vertices: last.vertices + cluster.vertices,
                };
            }
            clusters.push(cluster);
            offsets.push(offset);
            offset += self.vertices[vertex].reach.right + GAP;
        }
        let shifts =
            clusters.iter().flat_map(|cluster| std::iter::repeat_n(cluster.shift(), cluster.vertices));
        for ((&vertex, offset), shift) in self.rows[row].iter().zip(offsets).zip(shifts) {
            self.vertices[vertex].x = offset + shift;
        }
    }

    /// Where a vertex would like to be, and how much. A long arrow cares most about being straight,
    /// and a state about the arrows that join it to the next row of states.
    fn wish(&self, vertex: usize) -> (f64, f64) {
        let vertex = &self.vertices[vertex];
        let (mut sum, mut total) = (vertex.x * 0.01, 0.01);
        for other in vertex.neighbours.iter().flatten().map(|&other| &self.vertices[other]) {
            let waypoint = if vertex.is_state { other } else { vertex };
            let is_long = waypoint.neighbours.iter().flatten().any(|&next| !self.vertices[next].is_state);
            let weight = match (vertex.is_state || other.is_state, is_long) {
                (false, _) => 4.0,
                (true, false) => 2.0,
                (true, true) => 0.3,
            };
            sum += other.x * weight;
            total += weight;
        }
        (sum / total, total)
    }
}

/// Vertices that touch, and so move as one.
struct Cluster {
    sum: f64,
    weight: f64,
    vertices: usize,
}

impl Cluster {
    fn shift(&self) -> f64 {
        self.sum / self.weight
    }
}
