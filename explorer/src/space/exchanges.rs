//! The steps of a stored state with the environment.
//!
//! They come straight from the reference semantics and are not remembered, since the names that the
//! environment can send depend on the whole state.

use wcc_ir::Span;
use wcc_ir::types::Base;
use wcc_reference::epi::process::leaf_at;
use wcc_reference::epi::{Name, OpenOffer, State, View};

use super::StateSpace;
use super::equal_groups::Standing;
use super::multiset::{Change, Header, Multiset, tally};
use super::parts::NEW_NAMES;
use crate::model::{Choice, Configuration, Integers, OpenEnvironment};
use crate::system::{Cutoff, Edge, Limit};

/// One input may have as many tuples of values as the search may have states, and always this many.
/// Its steps can all lead to one state, so the limit on states alone would not stop them.
const TUPLES_ALWAYS_ALLOWED: u64 = 100_000;
/// A step of the reference semantics is so much more [work](crate::Cost::work) than a look-up.
const WORK_FACTOR: u64 = 8;

/// An input from the environment, and how much it branches.
#[derive(Clone, Copy, Debug)]
pub struct WideInput {
    pub at: Span,
    /// `u64::MAX` stands for that many or more.
    pub tuples: u64,
    /// Whether it takes an integer, so that a narrower range would give fewer tuples.
    pub takes_integers: bool,
}

/// A stored state, made ready for the reference semantics.
struct Unpacked<'p> {
    configuration: Configuration,
    /// Copies that are left out of the configuration: all but one of each part that no step renames.
    bystanders: Vec<Change>,
    /// One for each of several equal copies or equal groups.
    offers: Vec<OpenOffer<'p>>,
}

impl<'a> StateSpace<'a> {
    /// The input with the most tuples of values, of those met so far.
    pub fn widest_input(&self) -> Option<WideInput> {
        self.widest_input
    }

    pub(super) fn take_exchanges(
        &mut self,
        source: &Multiset,
        standings: &[Standing],
        integers: Integers,
        visit: &mut impl FnMut(&Self, Edge) -> Result<(), Cutoff>,
    ) -> Result<(), Cutoff> {
        let Unpacked { configuration, bystanders, offers } = self.unpack(source, standings);
        let environment = OpenEnvironment::new(self.model.semantics, &configuration.state, integers);
        // All are checked before any is taken, so a replay never has to get past an input that is too wide.
        offers.iter().try_for_each(|offer| self.check_width(offer, &configuration.state, &environment))?;
        for offer in offers {
            for values in environment.tuples(offer.wanted) {
                let (event, next) = self.model.take(&configuration, &Choice::Exchange(offer.leaf, values))?;
                let mut target = Multiset::of(&next.expect("an exchange is no error"), &mut self.set.parts);
                self.parts().check_sizes()?;
                target.header = Header { abandoned: source.header.abandoned, ..target.header };
                target.parts.extend(&bystanders);
                tally(&mut target.parts);
                self.work += WORK_FACTOR * (1 + configuration.state.parts.len() + offer.wanted.len()) as u64;
                let edge = Edge { label: self.labels.of(&event), target: self.set.intern(&target) };
                visit(self, edge)?;
            }
        }
        Ok(())
    }

    fn unpack(&self, source: &Multiset, standings: &[Standing]) -> Unpacked<'a> {
        let (mut state, mut bystanders, mut offers) = (State::default(), Vec::new(), Vec::new());
        state.supply = NEW_NAMES;
        let mut leaves = 0;
        for (place, &(part, copies)) in source.parts.iter().enumerate() {
            // An output renames the names of which the environment learns, so all their holders must be there.
            let mut is_renamed = !self.parts().get(part).1.is_empty();
            if copies > 1 && !is_renamed {
                self.model.semantics.each_name(
                    &self.parts().process(part, &mut { NEW_NAMES }),
                    &mut |name| {
                        is_renamed |= matches!(name, Name::Exchanged(_, _, view) if view != View::FULL);
                    },
                );
            }
            let present = if is_renamed { copies } else { 1 };
            bystanders.extend((present < copies).then_some((part, copies - present)));
            for copy in 0..present {
                let process = self.parts().process(part, &mut state.supply);
                if copy == 0 && standings.get(place).is_none_or(|standing| standing.moves_alone()) {
                    let own = self.model.semantics.open_offers(std::slice::from_ref(&process));
                    offers.extend(
                        own.into_iter().map(|offer| OpenOffer { leaf: leaves + offer.leaf, ..offer }),
                    );
                }
                leaves += process.leaves();
                state.parts.push(process);
            }
        }
        Unpacked {
            configuration: Configuration { state, position: source.header.position },
            bystanders,
            offers,
        }
    }

    fn check_width(
        &mut self,
        offer: &OpenOffer,
        state: &State,
        environment: &OpenEnvironment,
    ) -> Result<(), Cutoff> {
        let tuples = environment.count(offer.wanted);
        let at = || self.model.semantics.span(leaf_at(&state.parts, offer.leaf));
        if tuples > self.widest_input.map_or(1, |widest| widest.tuples) {
            let takes_integers = offer.wanted.contains(&Base::Int);
            self.widest_input = Some(WideInput { at: at(), tuples, takes_integers });
        }
        match tuples > TUPLES_ALWAYS_ALLOWED.max(self.options.max_states.into()) {
            true => Err(Cutoff::Limit(Limit::Values(at()))),
            false => Ok(()),
        }
    }
}
