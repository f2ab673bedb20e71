//! The explorer against counts that are known beforehand, and against a plain search of the reference
//! semantics that tries every renaming.

use std::collections::{BTreeSet, HashMap};

use wcc_ir::Source;
use wcc_ir::term::Program;

use wcc_reference::epi::State;

use super::model::Configuration;
use super::space::Labels;
use super::space::multiset::{Change, tally};
use super::space::parts::{NameNumbers, PartTable};
use super::*;

fn parse(text: &str) -> Program {
    wcc_frontend::epi::term(&Source::new("test.epi", text))
        .unwrap_or_else(|errors| panic!("{text}: {errors:?}"))
}

fn world() -> Recording {
    Recording { input: "1 2 1".bytes().collect(), ..Recording::default() }
}

/// States, transitions, and the numbers of finished and of stuck states.
pub(crate) type Counts = (usize, u64, usize, usize);

pub(crate) fn counts_in(text: &str, open: Option<model::Integers>, options: Options) -> Option<Counts> {
    let program = parse(text);
    let semantics = Semantics::new(&program);
    let mut world = world();
    let model = Model::new(&semantics, open, &mut world);
    let mut found = explore(&model, options, &mut |_| ControlFlow::Continue(())).unwrap();
    for (state, _) in found.ends.clone() {
        assert!(found.run_to(state).is_some_and(|walk| walk.choices().next().is_none()), "{text}");
    }
    let count = |end| found.ends(end).count();
    let counts = (found.states(), found.transitions, count(End::Finished), count(End::Stuck));
    found.limit.is_none().then_some(counts)
}

fn counts_with(text: &str, options: Options) -> Option<Counts> {
    counts_in(text, None, options)
}

pub(crate) fn states(text: &str) -> usize {
    counts_with(text, Options::up_to(100_000)).expect("the space is finite").0
}

fn join(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect::<Vec<_>>().join(separator)
}

/// A ring of `n` nodes on the names `x0`, `x1`, …, declared by `keyword`. Each flips between two states.
fn ring(n: usize, keyword: &str, end: &str) -> String {
    let names = join(n, ", ", |i| format!("x{i} : ch()"));
    let nodes = join(n, " | ", |i| format!("node!(x{i}, x{})", (i + 1) % n));
    format!("def node(l : ch(), r : ch()) = tau.node!(l, r); {keyword} {names} {end} {nodes}")
}

#[test]
fn independent_parts_multiply_and_equal_parts_are_counted_once() {
    let different = join(5, " | ", |i| format!("tau.print!({i})"));
    assert_eq!(counts_with(&different, Options::up_to(1000)), Some((243, 5 * 2 * 81, 1, 0)));
    // The multisets of five parts, each in one of three stages.
    assert_eq!(states(&join(5, " | ", |_| "tau.print!(0)".into())), 21);
}

#[test]
fn a_ring_of_restricted_names_has_as_many_states_as_there_are_necklaces() {
    for (n, necklaces) in [(3, 4), (4, 6), (6, 14), (8, 36), (12, 352)] {
        assert_eq!(states(&ring(n, "new", "in")), necklaces);
        assert_eq!(states(&ring(n, "name", ";")), 1 << n);
    }
}

#[test]
fn edges_between_restricted_names_have_as_many_states_as_there_are_digraphs() {
    // Sequence A000273: the directed graphs on n unlabelled nodes.
    for (n, digraphs) in [(2, 3), (3, 16), (4, 218)] {
        let names = join(n, ", ", |i| format!("x{i} : ch()"));
        let edge =
            |k: usize| if k / n == k % n { "0".into() } else { format!("edge!(x{}, x{})", k / n, k % n) };
        let text = format!(
            "def edge(a : ch(), b : ch()) = tau.edge!(a, b); new {names} in {}",
            join(n * n, " | ", edge)
        );
        assert_eq!(states(&text), digraphs);
    }
}

#[test]
fn a_long_chain_is_one_state_however_its_names_are_numbered() {
    // Two chains of 60 links grow from opposite ends, and are then the same.
    let text = "
        def up(n : int, last : ch()) = if n = 0 then hold!(last) else new x : ch() in (x?().last!() | up!(n - 1, x));
        def down(n : int, x : ch()) = if n > 0 then new last : ch() in (x?().last!() | down!(n - 1, last));
        def hold(x : ch()) = hold!(x);
        new x : ch() in tau.up!(60, x) + tau.(hold!(x) | down!(60, x))";
    assert_eq!(states(text), 1 + 61 + 61 + 1);
}

/// Whether two graphs on `n` restricted names are one state.
fn are_one_state(n: usize, one: &[(usize, usize)], other: &[(usize, usize)]) -> bool {
    let names = join(n, ", ", |i| format!("x{i} : ch()"));
    let graph = |edges: &[(usize, usize)]| {
        join(edges.len(), " | ", |i| format!("e!(x{}, x{})", edges[i].0, edges[i].1))
    };
    states(&format!("name e : ch(ch(), ch()); new {names} in tau.({}) + tau.({})", graph(one), graph(other)))
        == 2
}

#[test]
fn graphs_in_which_all_names_look_alike_are_one_state_only_when_isomorphic() {
    let rings = |size: usize| (0..12).map(|i| (i, i / size * size + (i + 1) % size)).collect::<Vec<_>>();
    assert!(!are_one_state(12, &rings(6), &rings(4)));
    let mut generator = Generator(0);
    for n in (3..60).chain([8; 40]) {
        // Every name has as many edges in as out, and as every other name.
        let edges: Vec<_> =
            (0..1 + n % 3).flat_map(|_| generator.permutation(n).into_iter().enumerate()).collect();
        let (rename, order) = (generator.permutation(n), generator.permutation(edges.len()));
        let renamed: Vec<_> = order.into_iter().map(|i| (rename[edges[i].0], rename[edges[i].1])).collect();
        assert!(are_one_state(n, &edges, &renamed), "{edges:?}");
    }
    let clique: Vec<_> = (0..144).map(|k| (k / 12, k % 12)).collect();
    assert!(are_one_state(12, &clique[1..], &clique[..143]));
}

#[test]
fn forgetting_looked_up_steps_loses_no_state() {
    let text = "def count(n : int) = [n < 30000] new x : ch(int) in (x!(n) | x?(m).count!(m + 1)); count!(0) | tau.tau";
    assert_eq!(counts_with(text, Options::up_to(200_000)).map(|counts| counts.0), Some((2 * 30000 + 2) * 3));
}

#[test]
fn clients_with_fresh_reply_channels_have_a_finite_space() {
    let system = |clients: usize, id: &dyn Fn(usize) -> usize| {
        let clients = join(clients, " | ", |i| format!("client!({})", id(i)));
        format!(
            "name ask : ch(ch());
             def client(id : int) = new r : ch() in (ask!(r) | r?().client!(id));
             !ask?(r).r!() | {clients}"
        )
    };
    // A client is about to start, has asked, or has been answered.
    assert_eq!(states(&system(4, &|i| i)), 81);
    assert_eq!(states(&system(20, &|_| 0)), 22 * 21 / 2);
}

#[test]
fn equal_groups_cost_as_many_steps_as_one() {
    // Each group has a step of its own, and meets every other on a name that all share.
    let group = "(new x : ch() in (x!() + s!(x)) | (x?() + s?(y).x?()))";
    let steps = |groups| {
        let program = parse(&format!("new s : ch(ch()) in {}", vec![group; groups].join(" | ")));
        let (semantics, mut world, mut steps) = (Semantics::new(&program), world(), 0);
        let model = Model::new(&semantics, None, &mut world);
        let mut count = |_: &_, _| {
            steps += 1;
            Ok(())
        };
        StateSpace::new(&model, &Options::up_to(10)).successors(0, &mut count).unwrap();
        steps
    };
    assert_eq!((steps(10), steps(500)), (4, 4));
}

#[test]
fn dropped_garbage_still_makes_an_end_stuck() {
    let leaking = "def leak() = tau.(leak!() | new c : ch() in c?()) + tau; leak!()";
    // Calling, choosing and ended, each before and after the first leak.
    assert_eq!(counts_with(leaking, Options::up_to(100)), Some((6, 6, 1, 1)));
}

#[test]
fn open_inputs_range_over_values_known_names_and_a_new_one() {
    let open = |text| counts_in(text, Some(-1..=1), Options::up_to(1000)).unwrap();
    assert_eq!(open("name a : ch(int, bool); a?(x, y)"), (2, 6, 1, 0));
    // `b`, `c` or a new name, but not `a`; then an output on it.
    assert_eq!(open("name a : ch(ch()), b : ch(), c : ch(); a?(x).x!()"), (5, 6, 1, 0));
    // Two new names are the same or different.
    assert_eq!(open("type N; name a : ch(N, N); a?(x, y)"), (2, 2, 1, 0));
    // A name talks to the environment only once it has been sent there.
    assert_eq!(open("name a : ch(ch()); new x : ch() in (a!(x) | x?())"), (3, 2, 1, 0));
    assert_eq!(open("name a : ch(ch()); !new x : ch() in a!(x)"), (1, 1, 0, 0));
}

fn outcomes_of(text: &str) -> Option<Vec<(String, End)>> {
    Some(
        outcomes(&parse(text), "", 100_000)?
            .into_iter()
            .map(|outcome| (outcome.output, outcome.end))
            .collect(),
    )
}

#[test]
fn only_a_cycle_that_prints_and_can_end_has_too_many_outcomes() {
    let ended = |output: &str| Some(vec![(output.to_string(), End::Finished)]);
    assert_eq!(outcomes_of("def f() = tau.f!() + print!(1); f!()"), ended("1\n"));
    assert_eq!(outcomes_of("def f() = print!(1).f!(); tau.f!() + print!(2)"), ended("2\n"));
    assert_eq!(outcomes_of("def f() = print!(1).f!(); f!()"), Some(Vec::new()));
    assert_eq!(outcomes_of("def f() = print!(1).f!() + tau; f!()"), None);
    assert_eq!(outcomes_of("print!(\"a\\nb\") + print!(\"a\").print!(\"b\")"), ended("a\nb\n"));
}

#[test]
fn a_watcher_hears_of_a_fault_early_and_can_stop_the_search() {
    let program = parse("def count(n : int) = count!(n + 1); count!(0) | tau.assert!(false)");
    let (semantics, mut world, mut heard) = (Semantics::new(&program), world(), Vec::new());
    let model = Model::new(&semantics, None, &mut world);
    let mut watch = |progress: Progress| {
        heard.push((progress.error, progress.stuck));
        if heard.len() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let found = explore(&model, Options::up_to(1_000_000), &mut watch).unwrap();
    assert_eq!((found.limit, heard), (Some(Limit::Interrupted), vec![(true, false); 2]));
}

#[test]
fn orders_of_printing_are_listed_until_they_are_too_many() {
    let printers = |n| outcomes_of(&join(n, " | ", |i| format!("print!({i})"))).map(|all| all.len());
    assert_eq!(printers(7), Some(5040));
    assert_eq!(printers(8), None);
}

/// A search that shares only the numbering of parts with the explorer. It gives up on large states.
fn plain_counts(text: &str, max_states: usize) -> Option<Counts> {
    let program = parse(text);
    let semantics = Semantics::new(&program);
    let (mut parts, mut labels) = (PartTable::new(&semantics, Default::default()), Labels::new(&semantics));
    let mut world = world();
    let model = Model::new(&semantics, None, &mut world);
    let (mut known, mut found) = (HashMap::new(), Vec::new());
    let mut number = |mut state: Option<Configuration>, found: &mut Vec<_>| {
        state.iter_mut().for_each(|here| semantics.collect(&mut here.state));
        let key = match &state {
            Some(Configuration { state, position }) => {
                Some((least_renaming(state, &mut parts)?, *position, state.abandoned.is_empty()))
            }
            None => None,
        };
        let number = *known.entry(key).or_insert(found.len());
        found.extend((number == found.len()).then_some(state));
        (found.len() <= max_states).then_some(number)
    };
    number(Some(model.initial()), &mut found)?;
    let mut counts = (0, 0, 0, 0);
    while let Some(state) = found.get(counts.0).cloned() {
        counts.0 += 1;
        let Some(state) = state else { continue };
        let mut edges = BTreeSet::new();
        for choice in model.choices(&state) {
            let (event, next) = model.take(&state, &choice).unwrap();
            edges.insert((labels.of(&event), number(next, &mut found)?));
        }
        counts.1 += edges.len() as u64;
        if edges.is_empty() {
            *if semantics.waiters(&state.state).is_empty() { &mut counts.2 } else { &mut counts.3 } += 1;
        }
    }
    Some(counts)
}

fn least_renaming(state: &State, parts: &mut PartTable) -> Option<Vec<Change>> {
    let mut rename = |numbering: &mut dyn FnMut(u64) -> u32| {
        let mut multiset = state.parts.iter().map(|part| (parts.intern(part, &mut *numbering), 1)).collect();
        tally(&mut multiset);
        multiset
    };
    let (mut holes, mut names) = (NameNumbers::default(), 0);
    rename(&mut |serial| {
        names = names.max(holes.number(serial) as u32 + 1);
        holes.number(serial) as u32
    });
    if names > 4 || state.parts.len() > 12 {
        return None;
    }
    let digits = |code: u32| (0..names).map(|place| code / names.pow(place) % names).collect::<Vec<_>>();
    let permutations =
        (0..names.pow(names)).map(digits).filter(|all| (0..names).all(|name| all.contains(&name)));
    permutations.map(|permutation| rename(&mut |serial| permutation[holes.number(serial)])).min()
}

/// What the processes of a [`Generator`] may use. `Relay(x, 2)` fails.
const DECLARED: &str = "type N = ch(N) { N = ch(N), int = ch(N) }; name x0 : N;
    proc Relay(x : N, i : int) = x[i]?(y).tau.Relay(y, 1 / (2 - i)) + x!(x).x[0]!(x);";

/// Makes processes in which every name has the type `N`.
struct Generator(u64);

impl Generator {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 += 1;
        store::mix(self.0) % bound
    }

    fn permutation(&mut self, length: usize) -> Vec<usize> {
        let mut all: Vec<_> = (0..length).collect();
        all.sort_by_cached_key(|_| self.below(u64::MAX));
        all
    }

    fn name(&mut self, scope: u64) -> String {
        format!("x{}", self.below(scope))
    }

    fn subject(&mut self, scope: u64) -> String {
        let first = self.name(scope);
        match self.below(8) {
            0 => format!("{first}.{}", self.name(scope)),
            1 => format!("{first}[{}]", self.below(2)),
            _ => first,
        }
    }

    fn process(&mut self, scope: u64, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "0".into() };
        match self.below(27) {
            0..5 => format!("{}!({}).{}", self.subject(scope), self.name(scope), self.process(scope, depth)),
            5..10 => format!("{}?(x{scope}).{}", self.subject(scope), self.process(scope + 1, depth)),
            10..13 => format!("({} | {})", self.process(scope, depth), self.process(scope, depth)),
            13..16 => format!("({} + {})", self.process(scope, depth), self.process(scope, depth)),
            16..18 => format!("(new x{scope} : N) {}", self.process(scope + 1, depth)),
            18 => format!("!{}", self.process(scope, depth)),
            19 => format!("idle {}", self.process(scope, depth)),
            20 => format!("[{} != {}] {}", self.name(scope), self.name(scope), self.process(scope, depth)),
            21 => format!("print!({}).{}", self.name(scope), self.process(scope, depth)),
            22 => format!("read?(n).([1 / (n - 2) < 0] {} + tau)", self.process(scope, depth)),
            23 => format!("Relay({}, {})", self.name(scope), self.below(3)),
            24 => format!("par i in 0..{} do {}", self.below(2), self.process(scope, depth)),
            25 => format!(
                "sum i in 0..1 do {}[i]?(x{scope}).{}",
                self.name(scope),
                self.process(scope + 1, depth)
            ),
            _ => format!("tau.{}", self.process(scope, depth)),
        }
    }
}

#[test]
fn every_state_is_found_again_by_a_replay() {
    let mut generator = Generator(0);
    for round in 0..200 {
        let [one, other, third] = [(); 3].map(|()| generator.process(4, 2));
        let copy = format!("(new x3 : N in {one} | {other} | x1!(x3))");
        let parts = format!("!{copy} | tau.({copy} | {copy}) | x0!(x1) | new x3 : N in {third}");
        let text = format!("{DECLARED} new x1 : N, x2 : N in {parts}");
        let program = parse(&text);
        let (semantics, mut world) = (Semantics::new(&program), world());
        let model = Model::new(&semantics, (round % 2 == 0).then_some(0..=0), &mut world);
        let reductions = Reductions { equal_groups_above: 0, ..Reductions::default() };
        let options = Options { reductions, ..Options::up_to(30) };
        let mut found = explore(&model, options, &mut |_| ControlFlow::Continue(())).unwrap();
        assert!((0..found.states()).all(|state| found.run_to(state as StateId).is_some()), "{text}");
    }
}

#[test]
fn the_explorer_agrees_with_a_plain_search_on_random_processes() {
    let mut generator = Generator(0);
    let mut compared = 0;
    for _ in 0..600 {
        let parts = [(); 4].map(|()| generator.process(3, 4)).join(" | ");
        let text = format!("{DECLARED} new x1 : N, x2 : N in {parts}");
        if let Some(plain) = plain_counts(&text, 150) {
            for equal_groups_above in [0, usize::MAX] {
                let reductions = Reductions { absorb: false, equal_groups_above, one_order: false };
                assert_eq!(
                    counts_with(&text, Options { reductions, ..Options::up_to(150) }),
                    Some(plain),
                    "{text}"
                );
            }
            compared += plain.0;
        }
    }
    assert!(compared > 5000, "only {compared} states were compared");
}
