//! The state of a running program, and how a run starts and ends.

use crate::backlog::Backlog;
use crate::buffer::Buffer;
use crate::heap::Heap;
use crate::image::{Image, Tables};
use crate::input::Input;
use crate::object::{Object, WORD};
use crate::output::Output;
use crate::scheduler::Scheduler;
use crate::stack::Stack;
use crate::stop::Ending;
use crate::table::Table;
use crate::watch::Watch;
use crate::{Settings, sys};

/// The words that compiled code reads and writes.
#[repr(C)]
pub struct Registers {
    /// Where the next object goes, and the end of its chunk.
    pub free: usize,
    pub limit: usize,
    /// What is left of the time slice. It is used up when negative.
    pub fuel: isize,
    /// The first task of the run queue, and the word that will point at the next one added.
    pub first_task: Object,
    pub last_link: *mut Object,
    /// The state from which sums pick the summand to try first.
    pub luck: u64,
    /// The fuel that it costs to join a queue behind others.
    pub toll: isize,
    /// What the next such join costs. It is nothing just after a bare message has been taken from before others,
    /// so a server that only passes work on, or goes round a loop, keeps up with one that multiplies it.
    pub next_toll: isize,
    /// How many threads wait at a prefix that would make an end stuck.
    pub waiting: isize,
    /// How many nodes may still join queues that feed themselves with no call of [`Machine::join`].
    pub unwatched_joins: isize,
    pub stack_limit: usize,
    /// The image's table of code.
    pub code: *const usize,
}

/// The program's globals lie just below it in memory.
#[repr(C)]
pub struct Machine {
    pub registers: Registers,
    pub(crate) tables: Tables<'static>,
    pub(crate) settings: Settings,
    pub(crate) globals: Object,
    pub(crate) scheduler: Scheduler,
    pub(crate) backlog: Backlog,
    pub(crate) watch: Watch,
    pub(crate) heap: Heap,
    pub(crate) table: Table,
    pub(crate) input: Input,
    pub(crate) output: Output,
    pub(crate) stack: Stack,
}

/// Runs a program to its end, and gives its exit status.
///
/// # Safety
/// `image` was written by the back end, and it and its code stay in place until this returns.
pub unsafe fn run(image: *const Image, settings: &Settings) -> Ending {
    // SAFETY: the caller's promise. The machine, which keeps the tables, is dropped below.
    let tables = unsafe { Tables::new(image) };
    let globals = tables.image.globals.size as usize;
    let started = Buffer::<usize>::new(globals + size_of::<Machine>().div_ceil(WORD)).and_then(|memory| {
        let machine = Machine::new(tables, settings, Object::at(memory.start().expose_provenance()))?;
        Some((memory, machine))
    });
    let Some((memory, machine)) = started else {
        sys::write_parts(settings.errors, &[b"error: there is not enough memory to start the program\n"]);
        return Ending::Failed;
    };
    // SAFETY: the memory has room for a machine after the globals, and outlives it.
    unsafe {
        let home = memory.start().add(globals).cast::<Machine>();
        home.write(machine);
        let status = Stack::enter(&raw mut (*home).stack, Machine::schedule, home);
        home.drop_in_place();
        status
    }
}

impl Machine {
    fn new(tables: Tables<'static>, settings: &Settings, globals: Object) -> Option<Self> {
        let (input, output) = (Input::new(settings.input)?, Output::new(settings.output)?);
        let stack = Stack::new(settings.stack_bytes, tables.image.unchecked_stack as usize)?;
        let registers = Registers {
            free: 0,
            limit: 0,
            fuel: 0,
            first_task: Object::NULL,
            last_link: core::ptr::null_mut(),
            luck: 0,
            toll: 0,
            next_toll: 0,
            waiting: 0,
            unwatched_joins: 0,
            stack_limit: stack.limit(),
            code: tables.code.as_ptr(),
        };
        Some(Self {
            registers,
            tables,
            settings: *settings,
            globals,
            scheduler: Scheduler::new(tables.image, settings),
            backlog: Backlog::new(tables.shapes.len())?,
            watch: Watch::new()?,
            heap: Heap::new(settings.heap_bytes),
            table: Table::new(),
            input,
            output,
            stack,
        })
    }
}
