//! Orders declarations that refer to each other, and finds the cycles among them.

use cranelift_entity::{EntityRef, SecondaryMap};

#[derive(Clone, Copy, Default)]
enum Visit {
    #[default]
    Pending,
    /// The vertex is at this place of the path being walked.
    Open(u32),
    /// It is still on the path, and has been reported as the start of a cycle.
    Reported,
    Done,
}

/// The vertices that `roots` reach, each after its successors unless it is on a cycle with them.
///
/// `on_cycle` gets the vertices of some cycles, in the order of their edges. No two start at one vertex,
/// and every cycle of the graph passes through one of those starts. The walk takes no stack.
pub(crate) fn depth_first<V: EntityRef, I: IntoIterator<Item = V>>(
    roots: impl IntoIterator<Item = V>,
    successors: impl Fn(V) -> I,
    mut on_cycle: impl FnMut(&[V]),
) -> Vec<V> {
    let mut visits = SecondaryMap::<V, Visit>::new();
    let (mut order, mut path, mut edges) = (Vec::new(), Vec::new(), Vec::<I::IntoIter>::new());
    let mut roots = roots.into_iter();
    loop {
        let Some(next) = edges.last_mut().map_or_else(|| roots.next(), Iterator::next) else {
            let Some(finished) = path.pop() else { return order };
            edges.pop();
            visits[finished] = Visit::Done;
            order.push(finished);
            continue;
        };
        match visits[next] {
            Visit::Pending => {
                visits[next] = Visit::Open(path.len() as u32);
                path.push(next);
                edges.push(successors(next).into_iter());
            }
            Visit::Open(at) => {
                visits[next] = Visit::Reported;
                on_cycle(&path[at as usize..]);
            }
            Visit::Reported | Visit::Done => {}
        }
    }
}

/// A cycle in words, such as `A → B → A`. The middle of a long one is left out.
pub(crate) fn chain<'a, V>(cycle: &[V], name: impl Fn(&V) -> &'a str, link: &str) -> String {
    const SHOWN: usize = 6;
    let mut names: Vec<_> = cycle.iter().take(SHOWN).map(&name).collect();
    names.extend((cycle.len() > SHOWN).then_some("…"));
    names.extend(cycle.first().map(&name));
    format!("`{}`", names.join(link))
}
