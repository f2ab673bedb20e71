//! A layered layout, after Sugiyama: states in rows by their distance from the initial one.
//!
//! Between two rows of states lies a row for captions. An arrow has a waypoint in every row it
//! crosses, and its caption takes room beside one of them, so nothing is drawn over anything else.
//! Rows are ordered to lessen crossings, and then spread out to keep arrows straight.

use crate::store::mix;

/// Past this many waypoints a picture is of no use.
const MOST_ITEMS: usize = 400_000;
/// A small picture is ordered from several shuffled starts.
const MOST_ATTEMPTS: usize = 64;
const ITEMS_TO_ORDER: usize = 20_000;
const ORDERING_SWEEPS: usize = 16;
const PLACING_SWEEPS: usize = 60;
const GAP: f64 = 14.0;

/// How far something reaches to the left and the right of its anchor.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub left: f64,
    pub right: f64,
}

pub struct Item {
    pub row: usize,
    pub x: f64,
    reach: Reach,
    is_state: bool,
    /// The items it is joined to, in the rows above and below.
    neighbours: [Vec<usize>; 2],
}

#[derive(Default)]
pub struct Layout {
    /// The states come first.
    pub items: Vec<Item>,
    rows: Vec<Vec<usize>>,
}

/// The items that an arrow passes, both its states included, and the one that bears its caption.
pub struct Route {
    pub items: Vec<usize>,
    pub captioned: usize,
}

const ABOVE: usize = 0;
const BELOW: usize = 1;

impl Layout {
    pub fn add_state(&mut self, depth: usize, reach: Reach) {
        self.add(2 * depth, reach, true);
    }

    fn add(&mut self, row: usize, reach: Reach, is_state: bool) -> usize {
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        self.rows[row].push(self.items.len());
        self.items.push(Item { row, x: 0.0, reach, is_state, neighbours: Default::default() });
        self.items.len() - 1
    }

    /// Routes an arrow between two different states; `None` if the picture grows too large.
    pub fn add_arrow(&mut self, from: usize, to: usize, caption: Reach) -> Option<Route> {
        let (start, end) = (self.items[from].row, self.items[to].row);
        let rows: Vec<_> = match start.cmp(&end) {
            std::cmp::Ordering::Less => (start + 1..end).collect(),
            std::cmp::Ordering::Equal => vec![start + 1],
            std::cmp::Ordering::Greater => (end + 1..start).rev().collect(),
        };
        let mut items = vec![from];
        for (nth, row) in rows.into_iter().enumerate() {
            items.push(self.add(row, if nth == 0 { caption } else { Reach::default() }, false));
        }
        items.push(to);
        for pair in items.windows(2) {
            let is_down = self.items[pair[0]].row < self.items[pair[1]].row;
            let (upper, lower) = if is_down { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
            self.items[upper].neighbours[BELOW].push(lower);
            self.items[lower].neighbours[ABOVE].push(upper);
        }
        (self.items.len() <= MOST_ITEMS).then_some(Route { captioned: items[1], items })
    }

    /// Places every item, from zero rightwards, and returns the width.
    pub fn arrange(&mut self) -> f64 {
        self.order();
        for sweep in 0..PLACING_SWEEPS {
            self.sweep_order(sweep).for_each(|row| self.place(row));
        }
        let left = self.items.iter().map(|item| item.x - item.reach.left).fold(f64::INFINITY, f64::min);
        self.items.iter_mut().for_each(|item| item.x -= left);
        self.items.iter().map(|item| item.x + item.reach.right).fold(0.0, f64::max)
    }

    /// For each row, how far sideways its longest line to the row above goes.
    pub fn slants(&self) -> impl Iterator<Item = f64> {
        let slants = |item: &usize| {
            let item = &self.items[*item];
            item.neighbours[ABOVE].iter().map(|&other| (item.x - self.items[other].x).abs())
        };
        self.rows.iter().map(move |row| row.iter().flat_map(slants).fold(0.0, f64::max))
    }

    /// Even sweeps go down and odd ones up.
    fn sweep_order(&self, sweep: usize) -> impl Iterator<Item = usize> + use<> {
        let rows = self.rows.len();
        (0..rows).map(move |nth| if sweep.is_multiple_of(2) { nth } else { rows - 1 - nth })
    }

    /// Sorts each row by where its items' neighbours are, and keeps the order with fewest crossings.
    /// Meanwhile an item's `x` is its place in its row.
    fn order(&mut self) {
        let mut best = (usize::MAX, Vec::new());
        for attempt in 0..(ITEMS_TO_ORDER / self.items.len()).clamp(1, MOST_ATTEMPTS) {
            for row in 0..self.rows.len() {
                if attempt > 0 {
                    self.rows[row].sort_by_key(|&item| mix((item * MOST_ATTEMPTS + attempt) as u64));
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
        self.rows[row].iter().enumerate().for_each(|(place, &item)| self.items[item].x = place as f64);
    }

    /// Items with no neighbour on that `side` keep their places.
    fn sort(&mut self, row: usize, side: usize) {
        let items = &self.items;
        let is_joined = |item: usize| !items[item].neighbours[side].is_empty();
        let centre = |item: usize| {
            let neighbours = &items[item].neighbours[side];
            neighbours.iter().map(|&other| items[other].x).sum::<f64>() / neighbours.len() as f64
        };
        let mut moving: Vec<_> = self.rows[row]
            .iter()
            .filter(|&&item| is_joined(item))
            .map(|&item| (centre(item), item))
            .collect();
        moving.sort_by(|one, other| one.0.total_cmp(&other.0));
        let places = self.rows[row].iter_mut().filter(|item| is_joined(**item));
        places.zip(moving).for_each(|(place, (_, item))| *place = item);
        self.number(row);
    }

    /// Exchanges neighbours in a row where that undoes crossings or, to get out of a rut, keeps them.
    fn transpose(&mut self, row: usize, on_ties: bool) {
        for place in 1..self.rows[row].len() {
            let (left, right) = (self.rows[row][place - 1], self.rows[row][place]);
            let (now, exchanged) = (self.crossings_of(left, right), self.crossings_of(right, left));
            if exchanged < now || (on_ties && exchanged == now && now > 0) {
                self.rows[row].swap(place - 1, place);
                (self.items[left].x, self.items[right].x) = (place as f64, place as f64 - 1.0);
            }
        }
    }

    /// How many lines of two items cross when they stand in this order.
    fn crossings_of(&self, left: usize, right: usize) -> usize {
        let on = |side: usize| {
            let ends =
                |item: usize| self.items[item].neighbours[side].iter().map(|&other| self.items[other].x);
            ends(left).map(|x| ends(right).filter(|&other| other < x).count()).sum::<usize>()
        };
        on(ABOVE) + on(BELOW)
    }

    fn crossings(&self) -> usize {
        let mut total = 0;
        for row in &self.rows {
            // Where the lines of the items so far end, in order.
            let mut earlier: Vec<f64> = Vec::new();
            for &item in row {
                let ends = self.items[item].neighbours[BELOW].iter().map(|&other| self.items[other].x);
                total +=
                    ends.clone().map(|x| earlier.len() - earlier.partition_point(|&e| e <= x)).sum::<usize>();
                ends.for_each(|x| earlier.insert(earlier.partition_point(|&e| e <= x), x));
            }
        }
        total
    }

    /// Moves a row's items as near their neighbours as their order and widths allow: a least-squares
    /// fit, by pooling adjacent items that would overlap.
    fn place(&mut self, row: usize) {
        let (mut pools, mut offsets, mut offset) = (Vec::<Pool>::new(), Vec::new(), 0.0);
        for &item in &self.rows[row] {
            offset += self.items[item].reach.left;
            let (wish, weight) = self.wish(item);
            let mut pool = Pool { sum: (wish - offset) * weight, weight, items: 1 };
            while let Some(last) = pools.pop_if(|last| last.shift() > pool.shift()) {
                pool = Pool {
                    sum: last.sum + pool.sum,
                    weight: last.weight + pool.weight,
                    items: last.items + pool.items,
                };
            }
            pools.push(pool);
            offsets.push(offset);
            offset += self.items[item].reach.right + GAP;
        }
        let shifts = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.shift(), pool.items));
        for ((&item, offset), shift) in self.rows[row].iter().zip(offsets).zip(shifts) {
            self.items[item].x = offset + shift;
        }
    }

    /// Where an item would like to be, and how much. A long arrow cares most about being straight,
    /// and a state about the arrows that join it to the next row of states.
    fn wish(&self, item: usize) -> (f64, f64) {
        let item = &self.items[item];
        let (mut sum, mut total) = (item.x * 0.01, 0.01);
        for other in item.neighbours.iter().flatten().map(|&other| &self.items[other]) {
            let waypoint = if item.is_state { other } else { item };
            let is_long = waypoint.neighbours.iter().flatten().any(|&next| !self.items[next].is_state);
            let weight = match (item.is_state || other.is_state, is_long) {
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

/// Items that touch, and so move as one.
struct Pool {
    sum: f64,
    weight: f64,
    items: usize,
}

impl Pool {
    fn shift(&self) -> f64 {
        self.sum / self.weight
    }
}
