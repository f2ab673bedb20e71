//! Circular lists of nodes, each held by a pointer to its last node. Null is the empty list.

use crate::object::Object;

/// The address of a word that holds a list, in an object or among the globals. Like an [`Object`], it
/// comes from compiled code and is not kept across a collection.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct QueueWord(Object);

impl QueueWord {
    /// Lets `change` work on the list, and stores what it leaves.
    #[inline]
    pub fn update<T>(self, change: impl FnOnce(&mut Object) -> T) -> T {
        let mut last = self.0.link(0);
        let result = change(&mut last);
        self.0.set_link(0, last);
        result
    }

    pub fn last(self) -> Object {
        self.0.link(0)
    }
}

pub fn push_back(last: &mut Object, node: Object) {
    push_front(last, node);
    *last = node;
}

pub fn push_front(last: &mut Object, node: Object) {
    node.set_next(node);
    splice_front(last, node);
}

/// Puts the whole of another list, which is held by `front`, before the first node.
pub fn splice_front(last: &mut Object, front: Object) {
    if last.is_null() {
        *last = front;
    } else if !front.is_null() {
        let first = last.next();
        last.set_next(front.next());
        front.set_next(first);
    }
}

/// Takes out the node that follows `before`.
pub fn unlink(last: &mut Object, before: Object) -> Object {
    let node = before.next();
    before.set_next(node.next());
    node.set_next(Object::NULL);
    if node == *last {
        *last = if node == before { Object::NULL } else { before };
    }
    node
}

pub fn pop_front(last: &mut Object) -> Option<Object> {
    (!last.is_null()).then(|| unlink(last, *last))
}

/// The nodes from first to last.
pub fn nodes(last: Object) -> impl Iterator<Item = Object> {
    let first = (!last.is_null()).then(|| last.next());
    core::iter::successors(first, move |&node| (node != last).then(|| node.next()))
}

/// Moves the first `count` nodes to the back.
pub fn rotate(last: &mut Object, count: usize) {
    (0..count).for_each(|_| *last = last.next());
}
