//! Writes the image: the read-only tables from which the runtime learns about the program.
//!
//! They give the size and the pointer words of each shape of object, the code that resumes each
//! shape of frame, and the texts. `wcc_runtime::image` defines the format.

use std::mem::offset_of;

use cranelift_module::DataDescription;
use wcc_ir::lowered::{Charge, Item, Kind, Module, Purpose, Shape, Word};
use wcc_ir::{Source, Span};
use wcc_runtime::image::{self, Image, Location};

use crate::abi::Statics;
use crate::symbols::Symbol;

/// A source position, packed into the one word that the runtime reports errors with.
pub fn location(source: &Source, span: Span) -> Location {
    let position = source.position(span);
    Location::new(position.line, position.column)
}

/// `unchecked_stack` is the most stack, in bytes, that the code can take between two checks of its limit.
pub fn describe(module: &Module, source: &Source, unchecked_stack: u64) -> DataDescription {
    let mut writer = ImageWriter { bytes: vec![0; size_of::<Image>()], pool: Vec::new() };
    writer.put(offset_of!(Image, start), module.start.as_u32().into());
    writer.put(offset_of!(Image, unchecked_stack), unchecked_stack);
    writer.put(offset_of!(Image, seeded), module.seed.is_some().into());
    writer.put(offset_of!(Image, seed), module.seed.unwrap_or(0));
    let return_area = vec![Word::Int; Statics::of(module).return_area];
    writer.words(offset_of!(Image, globals), &[&module.globals[..], &return_area].concat(), 0);

    let shapes = writer.array(offset_of!(Image, shapes), module.shapes.len(), size_of::<image::Shape>());
    for (at, shape) in shapes.zip(module.shapes.values()) {
        writer.shape(at, shape, source);
    }
    let pool: Vec<u32> = std::mem::take(&mut writer.pool);
    writer
        .array(offset_of!(Image, words), pool.len(), 4)
        .zip(pool)
        .for_each(|(at, word)| writer.put_u32(at, word));

    writer.text(offset_of!(Image, file), source.name());
    writer.text(offset_of!(Image, flags), source.flags());
    let texts = writer.array(offset_of!(Image, texts), module.texts.len(), size_of::<image::Array<u8>>());
    texts.zip(module.texts.values()).for_each(|(at, text)| writer.text(at, text));

    let code = writer.array(offset_of!(Image, code), module.shapes.len(), size_of::<usize>());
    let resumers = code
        .zip(module.shapes.values())
        .filter_map(|(at, shape)| Some((at, Symbol::Function(shape.resume()?))));
    let mut description = DataDescription::new();
    for (at, symbol) in resumers.chain([
        (offset_of!(Image, run_tasks), Symbol::RunTasks),
        (offset_of!(Image, run_depth_first), Symbol::RunDepthFirst),
    ]) {
        let function = description.import_function(symbol.id().into());
        description.write_function_addr(at as u32, function);
    }
    description.set_align(align_of::<Image>() as u64);
    description.define(writer.bytes.into());
    description
}

/// The image so far. Each method writes to the field at the byte offset `at`.
struct ImageWriter {
    bytes: Vec<u8>,
    /// The numbers of the pointer words of the shapes so far.
    pool: Vec<u32>,
}

impl ImageWriter {
    fn put(&mut self, at: usize, value: u64) {
        self.bytes[at..at + 8].copy_from_slice(&value.to_ne_bytes());
    }

    fn put_u32(&mut self, at: usize, value: u32) {
        self.bytes[at..at + 4].copy_from_slice(&value.to_ne_bytes());
    }

    /// Adds room for an array, describes it at `at`, and gives the offset of each element.
    fn array(&mut self, at: usize, len: usize, stride: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.bytes.len().next_multiple_of(8);
        self.bytes.resize(start + len * stride, 0);
        self.put(at, start as u64);
        self.put(at + 8, len as u64);
        (start..self.bytes.len()).step_by(stride)
    }

    fn text(&mut self, at: usize, text: &str) {
        self.array(at, text.len(), 1).zip(text.bytes()).for_each(|(at, byte)| self.bytes[at] = byte);
    }

    fn shape(&mut self, at: usize, shape: &Shape, source: &Source) {
        let (text, flags) = match shape.purpose {
            Purpose::Name(text) => (text.as_u32(), 0),
            Purpose::Array(text, item) => {
                let kind = match item {
                    Item::Word(Kind::Int) => 0,
                    Item::Word(Kind::Ptr) => image::Shape::POINTERS,
                    Item::Byte => image::Shape::BYTES,
                };
                (text.as_u32(), image::Shape::ARRAY | kind)
            }
            Purpose::Entry { extends, is_indexed } => (
                0,
                (u32::from(extends) * image::Shape::EXTENDS)
                    | (u32::from(is_indexed) * image::Shape::INDEXED),
            ),
            Purpose::Frame { charge: Charge::Stack, .. } => (0, image::Shape::IN_CALL),
            Purpose::Frame { charge: Charge::Waiting, .. } => (0, image::Shape::NODE | image::Shape::STICKS),
            Purpose::Message | Purpose::Frame { charge: Charge::Nothing, .. } => (0, image::Shape::NODE),
            Purpose::Data => (0, 0),
        };
        self.words(at, &shape.words, 1);
        self.put_u32(at + offset_of!(image::Shape, text), text);
        self.put_u32(at + offset_of!(image::Shape, flags), flags);
        self.put(at + offset_of!(image::Shape, location), location(source, shape.span).0);
    }

    /// The size and pointer map of the shape at `at`, whose words are numbered from `first`.
    fn words(&mut self, at: usize, words: &[Word], first: u32) {
        let numbers =
            |wanted| (first..).zip(words).filter(move |&(_, &word)| word == wanted).map(|(number, _)| number);
        let start = self.pool.len();
        self.pool.extend(numbers(Word::Offers).chain(numbers(Word::Ptr)));
        self.put_u32(at + offset_of!(image::Shape, size), first + words.len() as u32);
        self.put_u32(at + offset_of!(image::Shape, first_pointer), start as u32);
        self.put_u32(at + offset_of!(image::Shape, pointers), (self.pool.len() - start) as u32);
        self.put_u32(at + offset_of!(image::Shape, offer_queues), numbers(Word::Offers).count() as u32);
    }
}

#[cfg(test)]
mod tests {
    use wcc_ir::lowered::layout::{self, choice, offer};
    use wcc_runtime::layout as runtime;

    #[test]
    fn the_runtime_lays_objects_out_as_the_lowered_form_does() {
        for (lowered, runtime) in [
            (layout::NEXT, runtime::NEXT),
            (layout::PAYLOAD, runtime::PAYLOAD),
            (layout::ENTRY_KEYS, runtime::ENTRY_KEYS),
            (offer::CHOICE, runtime::OFFER_CHOICE),
            (offer::BRANCH, runtime::OFFER_BRANCH),
            (offer::PAYLOAD, runtime::OFFER_PAYLOAD),
            (choice::DECIDED, runtime::CHOICE_DECIDED),
            (choice::PARENT, runtime::CHOICE_PARENT),
            (choice::BRANCH, runtime::CHOICE_BRANCH),
            (choice::WAITER, runtime::CHOICE_WAITER),
            (choice::WINNER, runtime::CHOICE_WINNER),
            (choice::IS_COPY, runtime::CHOICE_IS_COPY),
            (choice::SUMMANDS, runtime::CHOICE_SUMMANDS),
        ] {
            assert_eq!(lowered as usize, runtime);
        }
        assert_eq!(layout::LONGEST_ARRAY as usize, wcc_runtime::LONGEST_ARRAY);
    }
}
