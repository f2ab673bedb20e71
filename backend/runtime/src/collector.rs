//! A precise copying collector, after Cheney.
//!
//! A waiting process is reached only through the channel that it waits on, so it goes when the
//! channel goes. Queues of offers are pruned on the way.
//!
//! A large array stays where it is, and counts as its own copy until the collection is over.
//!
//! A table entry lives only while the names among its keys do. An entry whose key has not been reached yet
//! hangs itself on that key's header, and copying the key makes it ready again. So a chain of
//! entries, each holding the key of the next, takes linear time.

use crate::image::Shape;
use crate::large::LARGE;
use crate::object::layout::ENTRY_KEYS;
use crate::object::{Object, WORD};
use crate::table::keys;
use crate::{Machine, RunError, choice};

/// A header with this bit holds the address of the object's copy.
const MOVED: usize = 1 << 63;
/// A header with this bit holds the number of a note that waits for the object.
const AWAITED: usize = 1 << 62;
/// Before the copying starts, a header with this bit is that of an entry that keys another.
const EXTENDED: usize = 1 << 61;
/// Ends the list of ready notes.
const NO_NOTE: usize = usize::MAX;

/// The copy of an object, if it has one yet.
fn moved(object: Object) -> Option<Object> {
    (object.header() & MOVED != 0).then(|| Object::at(object.header() ^ MOVED))
}

/// What a key is after the collection, if it is known to live. Static names are odd.
fn surviving_key(key: usize) -> Option<usize> {
    if key & 1 == 1 { Some(key) } else { moved(Object::at(key)).map(Object::address) }
}

/// The words of an entry whose keys are names or other entries.
fn weak_keys(shape: &Shape) -> core::ops::RangeInclusive<usize> {
    1..=if shape.flags & Shape::INDEXED != 0 { 1 } else { ENTRY_KEYS }
}

impl Machine {
    pub(crate) fn collect(&mut self) {
        let next_task = if self.backlog.len > 0 { self.backlog.tasks } else { self.registers.first_task };
        let location = self.tables.shapes[next_task.header()].location;
        let Some(notes) = self.table.drain_into_notes() else { self.fail(RunError::HeapLimit, location) };
        self.heap.flip();
        self.registers.limit = 0;

        let mut collection =
            Collection { machine: self, ready: NO_NOTE, stack_words: 0, queued: 0, scanned: 0 };
        collection.note_entries(notes);
        let (ready, preempted) = collection.machine.take_all_tasks();
        let (ready, preempted) = (collection.copy(ready), collection.copy(preempted));
        collection.copy_other_roots();
        collection.copy_the_rest();
        collection.rebuild_table(notes);
        let Collection { stack_words, queued, scanned, .. } = collection;
        self.heap.large.sweep(|array| moved(array).is_some(), self.heap.room());
        self.put_back_tasks(ready, preempted);
        let tasks = self.count_tasks() + self.backlog.len;
        self.note_queued(queued.saturating_sub(tasks));
        if stack_words * WORD > self.settings.stack_bytes {
            self.fail(RunError::StackLimit, location);
        }
        if !self.heap.settle(
            self.registers.limit - self.registers.free,
            self.table.bytes() + self.tables.image.globals.pointers as usize * WORD,
            scanned,
        ) {
            self.fail(RunError::HeapLimit, location);
        }
    }
}

struct Collection<'a> {
    machine: &'a mut Machine,
    /// The first of the notes whose keys are worth another look.
    ready: usize,
    /// The size of the live frames that wait for calls.
    stack_words: usize,
    /// The live nodes that are in a queue with others.
    queued: usize,
    /// The bytes of the large arrays of pointers.
    scanned: usize,
}

impl Collection<'_> {
    /// An entry with nothing queued can be made again, so the table alone does not keep it, unless
    /// it is the key of another.
    fn note_entries(&mut self, notes: usize) {
        self.mark_keys(notes, |header| header | EXTENDED);
        for note in 0..notes {
            let entry = self.machine.table.notes[note].entry;
            let queues = || 1 + ENTRY_KEYS..self.machine.tables.shapes[entry.header()].size as usize;
            if entry.header() & EXTENDED != 0 || queues().any(|word| entry.get(word) != 0) {
                self.make_ready(note);
            }
        }
        self.mark_keys(notes, |header| header & !EXTENDED);
    }

    /// Changes the header of each entry that is the key of another. It may have left the table.
    fn mark_keys(&self, notes: usize, change: impl Fn(usize) -> usize) {
        for note in &self.machine.table.notes[..notes] {
            if self.machine.tables.shapes[note.entry.header() & !EXTENDED].flags & Shape::EXTENDS != 0 {
                let shorter = Object::at(keys(note.entry)[0]);
                shorter.set(0, change(shorter.header()));
            }
        }
    }

    fn make_ready(&mut self, note: usize) -> usize {
        let link = core::mem::replace(&mut self.ready, note);
        core::mem::replace(&mut self.machine.table.notes[note].link, link)
    }

    fn copy_other_roots(&mut self) {
        self.machine.backlog.tasks = self.copy(self.machine.backlog.tasks);
        self.scan(self.machine.globals, &self.machine.tables.image.globals);
    }

    fn copy_the_rest(&mut self) {
        let mut chunk = self.machine.heap.current.first;
        let mut at = chunk.start();
        loop {
            let is_last = chunk == self.machine.heap.current.last;
            if at < if is_last { self.machine.registers.free } else { chunk.filled() } {
                let shape = &self.machine.tables.shapes[Object::at(at).header()];
                self.scan(Object::at(at), shape);
                at += shape.size_of(Object::at(at)) * WORD;
            } else if !is_last {
                chunk = chunk.next();
                at = chunk.start();
            } else if let Some((array, header)) = self.machine.heap.large.next_unscanned() {
                let shape = &self.machine.tables.shapes[header];
                self.scan(array, shape);
                self.scanned +=
                    if shape.flags & Shape::POINTERS != 0 { shape.size_of(array) * WORD } else { 0 };
            } else if self.ready != NO_NOTE {
                self.revisit_note();
            } else {
                return;
            }
        }
    }

    #[inline(always)]
    fn scan(&mut self, object: Object, shape: &Shape) {
        let pointers = self.machine.tables.pointers(shape);
        for &queue in &pointers[..shape.offer_queues as usize] {
            object.set_link(queue as usize, choice::prune(object.link(queue as usize)));
        }
        for &word in pointers {
            object.set_link(word as usize, self.copy(object.link(word as usize)));
        }
        if shape.flags & Shape::NODE != 0 {
            self.queued += usize::from(![object, Object::NULL].contains(&object.next()));
        }
        if shape.flags & Shape::IN_CALL != 0 {
            self.stack_words += shape.size as usize;
        }
        if shape.flags & Shape::POINTERS != 0 {
            self.scan_elements(object, shape);
        }
    }

    #[inline(never)]
    fn scan_elements(&mut self, array: Object, shape: &Shape) {
        for word in shape.size as usize..shape.size_of(array) {
            array.set_link(word, self.copy_list(array.link(word)));
        }
    }

    #[inline(always)]
    fn copy(&mut self, object: Object) -> Object {
        if object.is_null() {
            return object;
        }
        if let Some(copy) = moved(object) {
            return copy;
        }
        let mut header = object.header();
        while header & AWAITED != 0 {
            header = self.make_ready(header ^ AWAITED);
        }
        let shape = &self.machine.tables.shapes[header];
        if shape.flags & Shape::ARRAY != 0 {
            return self.copy_array(object, header);
        }
        let size = shape.size as usize;
        let copy = self.machine.reserve(header, size);
        copy.set(0, header);
        for word in 1..size {
            // SAFETY: both objects have `size` words. Objects are tiny, and the volatile read keeps
            // this loop from being turned into a call to `memcpy`.
            copy.set(word, unsafe { object.slot(word).read_volatile() });
        }
        object.set(0, copy.address() | MOVED);
        copy
    }

    /// Copies a list that starts at an element of an array, so that its nodes lie side by side. Left to the
    /// scan, the first nodes of all the lists would come first, then all the second ones, and so on.
    #[inline(always)]
    fn copy_list(&mut self, first: Object) -> Object {
        let is_new = |object: Object| !object.is_null() && moved(object).is_none();
        let was_new = is_new(first);
        let head = self.copy(first);
        let mut node = Some(head).filter(|_| was_new);
        while let Some(copy) = node.filter(|&copy| moved(copy).is_none()) {
            let shape = &self.machine.tables.shapes[copy.header()];
            let links = &self.machine.tables.pointers(shape)[shape.offer_queues as usize..];
            let mut next = links.iter().map(|&word| copy.link(word as usize));
            node =
                next.find(|&next| is_new(next) && next.header() == copy.header()).map(|next| self.copy(next));
        }
        head
    }

    #[inline(never)]
    fn copy_array(&mut self, array: Object, header: usize) -> Object {
        let size = self.machine.tables.shapes[header].size_of(array);
        let copy = if size * WORD < LARGE {
            let copy = self.machine.reserve(header, size);
            copy.set(0, header);
            // SAFETY: both arrays have `size` words, and they lie in different chunks.
            unsafe { copy.slot(1).copy_from_nonoverlapping(array.slot(1), size - 1) };
            copy
        } else {
            self.machine.heap.large.reach(array, header);
            array
        };
        array.set(0, copy.address() | MOVED);
        copy
    }

    fn revisit_note(&mut self) {
        let number = self.ready;
        let note = &mut self.machine.table.notes[number];
        self.ready = note.link;
        let entry = note.entry;
        let shape = &self.machine.tables.shapes[note.shape];
        if let Some(key) =
            weak_keys(shape).map(|word| entry.get(word)).find(|&key| surviving_key(key).is_none())
        {
            note.link = Object::at(key).header();
            Object::at(key).set(0, number | AWAITED);
        } else {
            self.copy(entry);
        }
    }

    fn rebuild_table(&mut self, notes: usize) {
        let table = &mut self.machine.table;
        for note in 0..notes {
            let Some(entry) = moved(table.notes[note].entry) else { continue };
            let mut words = weak_keys(&self.machine.tables.shapes[entry.header()]);
            if words.all(|word| surviving_key(entry.get(word)).map(|key| entry.set(word, key)).is_some()) {
                table.insert(entry);
            }
        }
    }
}
