//! The functions that compiled code calls. Each takes the machine first.

use crate::choice::Summand;
use crate::image::Location;
use crate::object::Object;
use crate::output::Digits;
use crate::queue::QueueWord;
use crate::{Machine, Meeting, RunError};

macro_rules! services {
    ($($(#[$doc:meta])* fn $name:ident($($param:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {
        $(
            $(#[$doc])*
            #[cfg_attr(standalone, unsafe(no_mangle))]
            extern "C" fn $name($($param: $type),*) $(-> $result)? $body
        )*

        /// Every service's symbol and address, for the JIT.
        #[cfg(not(standalone))]
        pub fn symbols() -> impl Iterator<Item = (&'static str, *const u8)> {
            [$((stringify!($name), $name as *const u8)),*].into_iter()
        }
    };
}

services! {
    fn wcc_print_int(machine: &mut Machine, number: i64, end: usize) {
        machine.print(Digits::of(number).bytes(), end as u8);
    }

    fn wcc_print_text(machine: &mut Machine, text: usize, end: usize) {
        machine.print(machine.tables.text(text), end as u8);
    }

    fn wcc_print_name(machine: &mut Machine, name: Object, end: usize) {
        wcc_print_text(machine, machine.tables.shapes[name.header()].text as usize, end);
    }

    fn wcc_read(machine: &mut Machine, location: Location) -> i64 {
        machine.read_integer().unwrap_or_else(|failure| machine.fail(failure, location))
    }

    fn wcc_eof(machine: &mut Machine) -> usize {
        machine.at_eof().into()
    }

    fn wcc_fail(machine: &mut Machine, failure: RunError, location: Location) -> ! {
        machine.fail(failure, location)
    }

    /// The values for the text's holes are in a row of words, which is treated as an object.
    fn wcc_fail_with_words(machine: &mut Machine, text: usize, values: Object, location: Location) -> ! {
        machine.fail_with_words(text, values, location)
    }

    /// The slow path of inline allocation: makes room for an object of this shape.
    fn wcc_grow(machine: &mut Machine, shape: usize) {
        machine.grow(shape, machine.tables.shapes[shape].size as usize);
    }

    fn wcc_allocate(machine: &mut Machine, shape: usize) -> Object {
        machine.allocate(shape)
    }

    fn wcc_allocate_array(machine: &mut Machine, shape: usize, length: usize) -> Object {
        machine.allocate_array(shape, length)
    }

    fn wcc_make_room(machine: &mut Machine, shape: usize, length: usize) {
        machine.make_room(shape, length);
    }

    fn wcc_fill(machine: &mut Machine, array: Object, value: usize) {
        machine.fill(array, value);
    }

    fn wcc_fill_part(machine: &mut Machine, array: Object, start: usize, end: usize, value: usize) {
        machine.fill_part(array, start..end, value);
    }

    fn wcc_intern(machine: &mut Machine, first: usize, second: usize, shape: usize) -> Object {
        machine.intern(shape, [first, second])
    }

    fn wcc_match(machine: &mut Machine, queue: &mut Object, choice: Object, branch: usize) -> Object {
        machine.match_offer(queue, Summand { choice, branch })
    }

    fn wcc_meet(machine: &mut Machine, ours: QueueWord, theirs: &mut Object, node: Object, how: Meeting) -> usize {
        machine.meet(ours, theirs, node, how).into()
    }

    fn wcc_join(machine: &mut Machine, queue: QueueWord, node: Object, how: Meeting) {
        machine.join(queue, node, how);
    }

    fn wcc_decide(machine: &mut Machine, choice: Object, branch: usize) -> usize {
        machine.try_to_decide(Summand { choice, branch }).into()
    }

    fn wcc_count_waiting(machine: &mut Machine, choice: Object, branch: usize, count: isize) {
        machine.count_waiting(Summand { choice, branch }, count);
    }

    fn wcc_random(machine: &mut Machine, below: u64) -> u64 {
        machine.scheduler.random() % below
    }

    fn wcc_fire(machine: &mut Machine, offer: Object) {
        machine.fire(offer);
    }

    fn wcc_defer(machine: &mut Machine, task: Object) {
        machine.defer(task);
    }
}
