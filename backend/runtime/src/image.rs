//! A compiled program's tables, as the back end lays them out in one block of data.

use core::marker::PhantomData;

use crate::Machine;

/// The start of the block.
#[repr(C)]
pub struct Image {
    /// Runs at most this many tasks from the run queue, until it is empty or the time slice is used up.
    pub run_tasks: unsafe extern "C" fn(*mut Machine, usize),
    /// Likewise with no limit, and with the tasks that one wakes run before the others. It leaves the
    /// last link at the end of those that the last task woke.
    pub run_depth_first: unsafe extern "C" fn(*mut Machine),
    /// By shape: the code that resumes such a frame, or 0.
    pub code: Array<usize>,
    pub shapes: Array<Shape>,
    /// The pool of word numbers that shapes point into.
    pub words: Array<u32>,
    pub texts: Array<Array<u8>>,
    /// The source file's name.
    pub file: Array<u8>,
    /// The flags that a hint repeats after that name.
    pub flags: Array<u8>,
    /// The static words, laid out as an object with no header.
    pub globals: Shape,
    /// The shape of the first task.
    pub start: u64,
    /// The stack that calls may use between two checks of it, in bytes.
    pub unchecked_stack: u64,
    /// Not 0 if `seed` is to vary the schedule.
    pub seeded: u64,
    pub seed: u64,
}

/// Elements at a distance in bytes from the start of the image.
#[repr(C)]
pub struct Array<T> {
    offset: u64,
    len: u64,
    element: PhantomData<T>,
}

#[repr(C)]
pub struct Shape {
    /// In words, with the header and without an array's elements.
    pub size: u32,
    /// Where in the pool the numbers of its pointer words start. The first `offer_queues` of
    /// them are queues of offers.
    pub first_pointer: u32,
    pub pointers: u32,
    pub offer_queues: u32,
    /// What a name of this shape prints as.
    pub text: u32,
    pub flags: u32,
    pub location: Location,
}

impl Shape {
    /// A frame that waits for a call to return, and counts as stack.
    pub const IN_CALL: u32 = 1;
    /// A table entry whose first key is another entry.
    pub const EXTENDS: u32 = 2;
    /// A message, an offer or a task: it may be a node of a queue.
    pub const NODE: u32 = 4;
    /// A frame that the runtime counts as waiting while it is in a channel.
    pub const STICKS: u32 = 8;
    /// A table entry whose second key is an integer.
    pub const INDEXED: u32 = 16;
    /// An array. Its elements are integers, unless one of the next two flags is set as well.
    pub const ARRAY: u32 = 32;
    pub const BYTES: u32 = 64;
    pub const POINTERS: u32 = 128;
}

/// A line and a column.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Location(pub u64);

impl Location {
    pub fn new(line: u32, column: u32) -> Self {
        Self(u64::from(line) << 32 | u64::from(column))
    }

    pub fn line(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn column(self) -> u32 {
        self.0 as u32
    }
}

/// An image's tables as slices.
#[derive(Clone, Copy)]
pub(crate) struct Tables<'a> {
    start: *const Image,
    pub image: &'a Image,
    pub code: &'a [usize],
    pub shapes: &'a [Shape],
    words: &'a [u32],
}

impl<'a> Tables<'a> {
    /// # Safety
    /// `start` is a whole image that lives for `'a`.
    pub unsafe fn new(start: *const Image) -> Self {
        // SAFETY: the caller's promise.
        let image = unsafe { &*start };
        let bare = Self { start, image, code: &[], shapes: &[], words: &[] };
        Self {
            code: bare.slice(&image.code),
            shapes: bare.slice(&image.shapes),
            words: bare.slice(&image.words),
            ..bare
        }
    }

    pub fn slice<T>(&self, array: &'a Array<T>) -> &'a [T] {
        // SAFETY: arrays exist only inside an image, where they describe aligned parts of it.
        unsafe {
            core::slice::from_raw_parts(self.start.byte_add(array.offset as usize).cast(), array.len as usize)
        }
    }

    pub fn text(&self, number: usize) -> &'a [u8] {
        self.slice(&self.slice(&self.image.texts)[number])
    }

    pub fn pointers(&self, shape: &Shape) -> &'a [u32] {
        &self.words[shape.first_pointer as usize..][..shape.pointers as usize]
    }
}
