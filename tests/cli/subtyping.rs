//! The checker and `derive` both take short cuts in subtyping. Here they face the definitions, read literally.

use std::collections::BTreeSet;

use wcc_ir::Source;
use wcc_ir::term::Program;
use wcc_ir::types::{Base, Direction, Tree, Types};
use wcc_passes::typecheck::{self, Condition};
use wcc_reference::derive::{self, Options, ProofEnd};

use crate::Scratch;

fn term(text: &str) -> Program {
    wcc_frontend::epi::term(&Source::new("a.epi", text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

/// Checks that the checker and `derive` both give the verdict `expected`.
#[track_caller]
fn judge(text: &str, expected: bool) {
    let program = term(text);
    let derived = derive::epi_typing(&program, &Options { depth: Some(1), ..Options::default() }).unwrap();
    let verdicts = (typecheck::check(&program).is_ok(), derived.end == ProofEnd::Proved);
    assert_eq!(verdicts, (expected, expected), "{text}");
}

struct Definitions<'a>(&'a Types);

impl Definitions<'_> {
    fn subtype(&self, lower: Base, upper: Base) -> bool {
        let (Base::Name(one), Base::Name(other)) = (lower, upper) else { return lower == upper };
        let (one, other) = (&self.0.decls[one], &self.0.decls[other]);
        lower == upper
            || one.supertypes.iter().any(|&next| self.subtype(Base::Name(next), upper))
            || one.name.is_none() && other.name.is_none() && self.capability(&one.tree, &other.tree)
    }

    fn capability(&self, lower: &Tree, upper: &Tree) -> bool {
        let (Some(ours), Some(theirs)) = (&lower.payload, &upper.payload) else {
            return upper.payload.is_none();
        };
        let fits = |(&ours, &theirs)| match upper.direction {
            Direction::Both => ours == theirs,
            Direction::Input => self.subtype(ours, theirs),
            Direction::Output => self.subtype(theirs, ours),
        };
        [Direction::Both, upper.direction].contains(&lower.direction)
            && ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(fits)
    }

    fn above<'t>(&self, tree: &'t Tree, ty: Base) -> Vec<&'t (Base, Tree)> {
        tree.children.iter().filter(|(key, _)| self.subtype(ty, *key)).collect()
    }

    fn branch<'t>(&self, tree: &'t Tree, ty: Base) -> Option<&'t Tree> {
        let above = self.above(tree, ty);
        above
            .iter()
            .find(|least| above.iter().all(|other| self.subtype(least.0, other.0)))
            .map(|least| &least.1)
    }

    fn tree(&self, lower: &Tree, upper: &Tree) -> bool {
        let has = |(key, above): &(Base, Tree)| {
            self.branch(lower, *key).is_some_and(|below| self.tree(below, above))
        };
        self.capability(lower, upper) && upper.children.iter().all(has)
    }

    fn accepts_tree(&self, tree: &Tree) -> bool {
        let has_least = |ty| self.above(tree, ty).is_empty() || self.branch(tree, ty).is_some();
        let is_monotone = |(key, branch): &(Base, Tree)| {
            self.above(tree, *key).iter().all(|(_, above)| self.tree(branch, above))
        };
        self.0.decls.keys().map(Base::Name).all(has_least)
            && tree.children.iter().all(|entry| is_monotone(entry) && self.accepts_tree(&entry.1))
    }

    fn accepts(&self) -> bool {
        self.0.decls.iter().all(|(lower, decl)| {
            let mut above =
                self.0.decls.iter().filter(|&(upper, _)| self.subtype(Base::Name(lower), Base::Name(upper)));
            self.accepts_tree(&decl.tree) && above.all(|(_, upper)| self.tree(&decl.tree, &upper.tree))
        })
    }
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// A tree over the keys `K0` … in which about one capability in `sameness` differs from the others.
    fn tree(&mut self, keys: usize, depth: usize, sameness: usize) -> String {
        let odd =
            ["nil".into(), format!("ch?(K{})", self.below(keys)), format!("ch!(K{})", self.below(keys))];
        let capability = odd.get(self.below(3 * sameness)).map_or("ch(K1)", String::as_str);
        let mut branches = Vec::new();
        for key in (0..keys).filter(|_| depth > 0) {
            if self.below(4) > 0 {
                branches.push(format!("K{key} = {}", self.tree(keys, depth - 1, sameness)));
            }
        }
        format!("{capability} {{ {} }}", branches.join(", "))
    }

    fn declarations(&mut self) -> String {
        let (keys, depth) = [(4, 1), (3, 2), (7, 1), (28, 1)][self.below(4)];
        let mut text = String::new();
        for key in 0..keys {
            let count = if key == 0 { 0 } else { [0, 1, 1, 1, 1, 2, 3][self.below(7)] };
            let supertypes: BTreeSet<_> = (0..count).map(|_| format!("K{}", self.below(key))).collect();
            let list = Vec::from_iter(supertypes).join(", ");
            text += &format!("type K{key} {} {list} = nil;\n", if count > 0 { "<:" } else { "" });
        }
        let [upper, lower] = [keys, 4 * keys].map(|sameness| self.tree(keys, depth, sameness));
        text + &format!("type I = {upper};\ntype J {} = {lower};\n", ["", "<: I"][self.below(2)])
    }
}

#[test]
fn declarations_are_accepted_as_the_conditions_say() {
    let (mut dice, mut accepted, mut broken) = (Dice(1), 0, BTreeSet::new());
    for _ in 0..3_000 {
        let text = dice.declarations();
        let types = term(&text).types;
        let expected = Definitions(&types).accepts();
        judge(&text, expected);
        accepted += usize::from(expected);
        broken.extend(typecheck::broken_conditions(&types));
    }
    assert!((300..2_700).contains(&accepted) && broken.len() == 3, "{accepted} {broken:?}");
}

/// Every base type up to two channels deep, so each bound that two of them have is among them.
#[test]
fn base_types_are_related_as_the_rules_say() {
    let declarations = "type A; type B; type C <: A, B = nil; type D <: B;";
    let mut all = ["int", "A", "B", "C", "D"].map(String::from).to_vec();
    for inner in 0..20 {
        all.extend(["ch", "ch?", "ch!"].map(|channel| format!("{channel}({})", all[inner])));
    }
    let program = term(&format!("{declarations} type All = ch({});", all.join(", ")));
    let holder = program.types.decls.values().find(|decl| decl.name.as_deref() == Some("All")).unwrap();
    let (bases, definitions) = (holder.tree.payload.as_ref().unwrap(), Definitions(&program.types));
    for (one, &first) in all.iter().zip(bases) {
        for (other, &second) in all.iter().zip(bases) {
            let passed = format!("{declarations} proc P(x : {one}) = Q(x); proc Q(y : {other}) = 0;");
            judge(&passed, definitions.subtype(first, second));
            let is_bound =
                |&upper: &Base| definitions.subtype(first, upper) && definitions.subtype(second, upper);
            judge(
                &format!("{declarations} proc P(x : {one}, y : {other}) = [x = y] 0;"),
                bases.iter().any(is_bound),
            );
        }
    }
}

#[test]
fn each_counterexample_of_the_manual_breaks_one_condition_alone() {
    let page = std::fs::read_to_string("docs/subtyping.md").unwrap();
    for (condition, number) in
        [Condition::SmallerTree, Condition::MonotoneKeys, Condition::LeastKey].into_iter().zip(1..)
    {
        let (_, rest) = page.split_once(&format!("file=without{number}.epi\n")).unwrap();
        let program = term(rest.split("```").next().unwrap());
        assert_eq!(typecheck::broken_conditions(&program.types), BTreeSet::from([condition]));
        assert!(typecheck::check_processes(&program).is_ok());
    }
}

#[test]
fn a_call_is_wrong_when_its_body_is_with_the_values_put_in() {
    let wrong = |text: &str| {
        derive::wrong(&term(&format!("type I = ch(int); type J <: I = ch(bool); name i : I, j : J; {text}")))
    };
    assert_eq!(wrong("proc P(x : I) = x!(1); P(i)"), None);
    assert_eq!(wrong("proc P(x : I) = x!(1); P(i) | P(j)"), Some(vec!["w-out", "w-call", "w-par"]));
    assert_eq!(wrong("proc P(x : J) = 0; P(i)"), Some(vec!["w-call"]));
    assert_eq!(wrong("par n in 0..true do 0"), Some(vec!["w-range"]));
    assert_eq!(wrong("sum n in 0..1 do i[n]?(x)"), Some(vec!["w-in", "w-range"]));
    assert_eq!(wrong("new a : ch?() in a!()"), Some(vec!["w-out", "w-res"]));
}

/// Long chains, wide trees and deep payloads, on which quadratic work would show.
#[test]
fn large_hierarchies_are_checked_printed_and_derived_quickly() {
    const COUNT: usize = 30_000;
    let each = |line: &dyn Fn(usize) -> String| (1..COUNT).map(line).collect::<String>();
    let chain = format!("type T0;{}", each(&|n| format!("type T{n} <: T{};", n - 1)));
    let uses = each(&|n| format!("(new x : T{n} in (t.x!() | a!(x))) | "));
    let deep = |channel: &str, leaf: &str| {
        format!("{}{leaf}{}", format!("{channel}(").repeat(COUNT), ")".repeat(COUNT))
    };
    let sources = [
        format!("{chain} type Top = nil {{ T0 = ch() }}; name t : Top, a : ch(T0); {uses} 0"),
        format!(
            "{chain} type Every = nil {{ {} }}; name t : Every, a : ch(T1); {uses} 0",
            each(&|n| format!("T{n} = ch(),"))
        ),
        format!(
            "{}type T0 = nil {{ {} }};{}",
            each(&|n| format!("label p{n};")),
            each(&|n| format!("p{n} = ch(),")),
            &chain[8..]
        ),
        format!(
            "type M; type T0; {} type Top = nil {{ T0 = ch() }}; name t : Top, a : ch(M); {uses} 0",
            each(&|n| format!("type T{n} <: T{}, M = nil;", n - 1))
        ),
        format!(
            "type A; type B <: A; proc P(x : {}, y : {}) = [x = y] P2(x); proc P2(z : {1}) = 0;",
            deep("ch?", "B"),
            deep("ch?", "A")
        ),
        format!("type A; type B <: A; proc P(x : {}, y : {}) = [x = y] 0;", deep("ch", "B"), deep("ch", "A")),
    ];
    for source in sources {
        Scratch::with("a.epi", source)
            .prints("wcc a.epi --emit-ir -o b.epi && wcc derive b.epi -o b.txt", "");
    }
}

#[test]
fn a_derivation_shows_calls_ranges_and_the_choice_of_key() {
    let program = "type A; type B <: A; type T = nil { A = nil { int = ch(ch!(B)) } }; name t : T, b : B, c : ch(A);\n\
        proc P(x : B) = sum i in 0..1 do [x = b] t.x[i]!(c); P(b)";
    let scratch = Scratch::with("a.epi", program);
    let whole = scratch.ends("wcc derive a.epi", 0);
    for line in [
        "[t-proc] Γ ⊢ P : proc(B)",
        "[t-call] Γ ⊢ P(b)",
        "[t-range]",
        "[t-key] Δ₁[B] = Δ₁(A)",
        "[c-out] ch(A) ≤ ch!(B)",
    ] {
        assert!(whole.contains(line), "{line}\n{whole}");
    }
    assert!(scratch.ends("wcc derive a.epi --method P", 0).starts_with("[t-range]"));
    let latex = scratch.ends("wcc derive a.epi --latex", 0);
    assert!(latex.is_ascii() && latex.contains(r"\leq") && latex.contains("t-key"), "{latex}");

    for (faulty, failure) in [
        ("type C; type D <: A, C = nil; type U = nil { A = nil, C = nil };", "✗ the key A is above it too"),
        ("type U = nil { A = ch(int), B = ch?(int) };", "ch?(int) ≤ ch(int)  ✗"),
        ("type U <: T = nil;", "✗ no key is at or above it"),
        ("proc Q(x : ch?()) = x!();", "so it cannot send"),
        ("proc Q(x : A) = P(x);", "A <: B  ✗"),
        ("proc Q(x : A) = [x = t] 0;", "✗ no type is above both"),
    ] {
        scratch.write("a.epi", format!("{faulty} {program}"));
        let run = scratch.run("wcc derive a.epi");
        assert!(run.status.code() == Some(1) && run.stdout.contains(failure), "{faulty}\n{}", run.stdout);
    }
}
