//! Small algorithms on graphs whose vertices are numbered from zero.

/// Disjoint sets.
#[derive(Default)]
pub struct UnionFind {
    parent: Vec<usize>,
}

impl UnionFind {
    pub fn new(len: usize) -> Self {
        Self { parent: (0..len).collect() }
    }

    pub fn add(&mut self) -> usize {
        self.parent.push(self.parent.len());
        self.parent.len() - 1
    }

    pub fn find(&mut self, mut element: usize) -> usize {
        while self.parent[element] != element {
            self.parent[element] = self.parent[self.parent[element]];
            element = self.parent[element];
        }
        element
    }

    /// Joins two sets. The representative of `keep` represents the union.
    pub fn merge(&mut self, keep: usize, other: usize) {
        let (keep, other) = (self.find(keep), self.find(other));
        self.parent[other] = keep;
    }
}

/// The strongly connected components of a graph.
pub struct Components {
    /// The vertices, component by component, and where each component starts and the last one ends.
    vertices: Vec<usize>,
    bounds: Vec<usize>,
    /// By vertex.
    pub component: Vec<usize>,
    pub on_cycle: Vec<bool>,
}

impl Components {
    /// Tarjan's method, with an explicit stack.
    pub fn new(successors: &[impl AsRef<[usize]>]) -> Self {
        const NONE: usize = usize::MAX;
        let len = successors.len();
        let mut found = Self {
            vertices: Vec::with_capacity(len),
            bounds: vec![0],
            component: vec![NONE; len],
            on_cycle: vec![false; len],
        };
        // `place` is a vertex's index in `open`, which holds the vertices of unfinished components.
        let (mut place, mut low, mut open) = (vec![NONE; len], vec![NONE; len], Vec::new());
        let mut walk: Vec<(usize, usize)> = Vec::new();
        for root in 0..len {
            if place[root] == NONE {
                walk.push((root, 0));
            }
            while let Some((vertex, edge)) = walk.pop() {
                if place[vertex] == NONE {
                    (place[vertex], low[vertex]) = (open.len(), open.len());
                    open.push(vertex);
                }
                match successors[vertex].as_ref().get(edge) {
                    Some(&next) if place[next] == NONE => walk.extend([(vertex, edge), (next, 0)]),
                    Some(&next) => {
                        if found.component[next] == NONE {
                            low[vertex] = low[vertex].min(low[next]);
                            found.on_cycle[vertex] = true;
                        }
                        walk.push((vertex, edge + 1));
                    }
                    None if low[vertex] == place[vertex] => {
                        let members = &mut open[place[vertex]..];
                        members.sort_unstable();
                        members.iter().for_each(|&member| found.component[member] = found.bounds.len() - 1);
                        found.vertices.extend(open.drain(place[vertex]..));
                        found.bounds.push(found.vertices.len());
                    }
                    None => {}
                }
            }
        }
        found
    }

    /// Each component is sorted, and comes after those that it reaches.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.bounds.windows(2).map(|bounds| &self.vertices[bounds[0]..bounds[1]])
    }
}

#[cfg(test)]
mod tests {
    use super::Components;

    #[test]
    fn components_come_callees_first() {
        let found = Components::new(&[vec![1], vec![2], vec![1, 3], vec![], vec![4, 0]]);
        assert_eq!(found.members().collect::<Vec<_>>(), [vec![3], vec![1, 2], vec![0], vec![4]]);
        assert_eq!(found.on_cycle, [false, true, true, false, true]);
    }
}
