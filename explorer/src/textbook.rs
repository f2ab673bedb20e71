//! Models from the textbooks, against counts that owe nothing to the explorer.

use std::collections::BTreeSet;

use super::Options;
use super::tests::{counts_in, states};

/// The states and transitions of `text` with an environment that sends 0 to `values - 1`.
fn open(text: &str, values: i64) -> (usize, u64) {
    let (states, transitions, ..) =
        counts_in(text, Some(0..=values - 1), Options::up_to(100_000)).expect("the space is finite");
    (states, transitions)
}

#[test]
fn philosophers_have_one_state_fewer_than_the_ways_to_place_their_forks() {
    // A fork lies on the table or is held by one of two. All cannot have put down just their left one.
    for n in 2..=7 {
        let text = format!(
            "const N = {n}; type Row = nil {{ int = ch() }}; name up : Row, down : Row;
             proc Fork(i : int) = up[i]?().down[i]?().Fork(i);
             proc Thinker(l : int, r : int) = up[l]!().up[r]!().down[l]!().down[r]!().Thinker(l, r);
             par i in 0..N - 1 do (Fork(i) | Thinker(i, (i + 1) % N))"
        );
        let (states, _, finished, stuck) = counts_in(&text, None, Options::up_to(10_000)).unwrap();
        assert_eq!((states, finished, stuck), (3_usize.pow(n) - 1, 0, 1));
    }
}

#[test]
fn a_buffer_has_a_state_for_each_content() {
    let cell = "type Links = nil { int = ch(int) }; name put : ch(int), get : ch(int);
        proc Cell(from : ch(int), to : ch(int)) = from?(x).to!(x).Cell(from, to);";
    for values in 1..=3 {
        assert_eq!(open(&format!("{cell} Cell(put, get)"), values), (1 + values as usize, 2 * values as u64));
    }
    // Each cell of a chain is empty or holds a value.
    for n in 2..=5 {
        let chain = format!(
            "{cell} proc First(l : Links) = put?(x).l[1]!(x).First(l);
             proc Inner(l : Links, i : int) = l[i]?(x).l[i + 1]!(x).Inner(l, i);
             proc Last(l : Links) = l[{n} - 1]?(x).get!(x).Last(l);
             new l : Links in First(l) | par i in 1..{n} - 2 do Inner(l, i) | Last(l)"
        );
        assert_eq!(open(&chain, 2).0, 3_usize.pow(n));
    }
    let counter = "name put : ch(), get : ch();
        proc Holds(k : int) = [k < 9] put?().Holds(k + 1) + [k > 0] get!().Holds(k - 1); Holds(0)";
    assert_eq!(open(counter, 1), (10, 18));
}

#[test]
fn milners_scheduler_has_the_states_of_its_formula() {
    // The cycler with the token is in one of three states, and each other in one of two.
    for n in 2..=6_u64 {
        let text = format!(
            "const N = {n}; type Row = nil {{ int = ch() }}; name a : Row, b : Row;
             proc Cycler(c : Row, i : int) = c[i]?().a[i]!().
               (b[i]!().c[(i + 1) % N]!().Cycler(c, i) + c[(i + 1) % N]!().b[i]!().Cycler(c, i));
             new c : Row in c[0]!() | par i in 0..N - 1 do Cycler(c, i)"
        );
        assert_eq!(open(&text, 1), (((3 * n) << (n - 1)) as usize + 1, ((3 * n * (n + 1)) << (n - 2)) + 1));
    }
}

/// Peterson's algorithm as a table: where each process is, the two flags, and whose turn it is.
fn peterson_by_table() -> (usize, u64) {
    let start = ([0; 2], [false; 2], 0);
    let (mut seen, mut pending, mut transitions) = (BTreeSet::from([start]), vec![start], 0);
    while let Some(state) = pending.pop() {
        for me in 0..2 {
            let (mut at, mut wants, mut turn) = state;
            match at[me] {
                0 => (wants[me], at[me]) = (true, 1),
                1 => (turn, at[me]) = (1 - me, 2),
                2 => at[me] = if wants[1 - me] { 3 } else { 4 },
                3 => at[me] = if turn == me { 4 } else { 2 },
                4 | 5 => at[me] += 1,
                _ => (wants[me], at[me]) = (false, 0),
            }
            transitions += 1;
            pending.extend(seen.insert((at, wants, turn)).then_some((at, wants, turn)));
        }
    }
    (seen.len(), transitions)
}

#[test]
fn peterson_has_the_states_of_its_table() {
    assert_eq!(peterson_by_table(), (48, 96));
    let text = "label get, set; type Cells = nil { int = nil { get = ch(int), set = ch(int) } };
        name enter : ch(int), leave : ch(int);
        proc Cell(x : Cells, i : int, v : int) = x[i].get!(v).Cell(x, i, v) + x[i].set?(w).Cell(x, i, w);
        proc Ask(x : Cells, i : int) = x[i].set!(1).x[2].set!(1 - i).Wait(x, i);
        proc Wait(x : Cells, i : int) = x[1 - i].get?(rival).
          if rival = 0 then Work(x, i) else x[2].get?(turn).if turn = i then Work(x, i) else Wait(x, i);
        proc Work(x : Cells, i : int) = enter!(i).leave!(i).x[i].set!(0).Ask(x, i);
        new x : Cells in par i in 0..2 do Cell(x, i, 0) | Ask(x, 0) | Ask(x, 1)";
    assert_eq!(open(text, 1), (48, 96));
}

#[test]
fn a_sum_of_calls_waits_for_the_first_action_of_either() {
    let text = "name a : ch(), b : ch(); proc P() = a?(); proc Q() = b?(); P() + Q() | a!()";
    assert_eq!(counts_in(text, None, Options::up_to(10)), Some((2, 1, 1, 0)));
}

#[test]
fn a_state_does_not_depend_on_how_it_was_reached() {
    let declared = "type Row = nil { int = ch() }; name a : Row, b : ch(int);
        proc Wait(n : int) = a[n]?().Wait(n);
        proc Later(n : int, unused : int) = b?(x).b!(n + 1).Wait(x + n);
        proc Either() = a[0]?() + a[1]?();";
    let same = [
        ("Wait(2)", "a[1 + 1]?().Wait(2)"),
        ("Later(1, 5)", "Later(1, 6)"),
        ("Later(1, 5)", "b?(y).b!(2).Wait(y + 1)"),
        ("(Either() + a[2]?())", "sum i in 0..2 do a[i]?()"),
        ("par i in 1..2 do Wait(i)", "(Wait(2) | Wait(1))"),
        ("!Later(1, 0)", "!Later(2 - 1, 0)"),
    ];
    let different = [
        ("Wait(2)", "a[1]?().Wait(2)"),
        ("Wait(2)", "idle Wait(2)"),
        ("Later(1, 5)", "b?(y).b!(2).Wait(y + 2)"),
        ("b?(y).par i in 0..y do a[i]!()", "b?(y).sum i in 0..y do a[i]!()"),
    ];
    for (pairs, count) in [(&same[..], 2), (&different[..], 3)] {
        for (one, other) in pairs {
            assert_eq!(states(&format!("{declared} tau.{one} + tau.{other}")), count, "{one} and {other}");
        }
    }
}

#[test]
fn symmetry_absorption_and_garbage_know_calls_and_indexes() {
    // Five clients with a row each, in one of two states: only how many are in each counts.
    let clients = "type Row = nil { int = ch() };
        proc Client(r : Row) = tau.(r[1]!() | r[1]?().Client(r));
        par i in 1..5 do new r : Row in Client(r)";
    assert_eq!(states(clients), 6);
    let absorbed = "type Row = nil { int = ch() }; name a : Row; proc Put(i : int) = a[i]!();
        !(par i in 0..1 do Put(i)) | !a[0]?().Put(0)";
    assert_eq!(states(absorbed), 1);
    // The integer 0 is still in use, and keeps no old row alive.
    let garbage = "type Row = nil { int = ch(int) };
        proc Make(i : int) = tau.new r : Row in (par j in 0..2 do r[j]!(i) | r[i]?(k).Make(k)); Make(0)";
    assert_eq!(states(garbage), 2);
}

#[test]
fn the_environment_keeps_to_the_capabilities_that_it_has() {
    let transitions = |text| open(text, 2).1;
    assert_eq!(transitions("name a : ch?(int); a?(x)"), 0);
    assert_eq!(transitions("name a : ch!(int); a!(1)"), 0);
    // The output on `a`, and then what the environment may do with `r`.
    let sent = |carried| format!("name a : ch({carried}); new r : ch(int) in a!(r).(r!(7) + r?(x))");
    assert_eq!(["ch?(int)", "ch!(int)", "ch(int)"].map(|carried| open(&sent(carried), 2).1), [2, 3, 4]);
    // It learns the two ends one after the other, and then has both.
    let both = "name a : ch(ch?(int)), b : ch(ch!(int)); new r : ch(int) in a!(r).b!(r).(r!(7) + r?(x))";
    assert_eq!(transitions(both), 2 + 3);
    // It keeps the input end of a new channel whose output end it sends.
    assert_eq!(open("name a : ch(ch!(int)); a?(r).r!(1).tau", 2), (4, 3));
    // A replication that it cannot meet does not keep a run from ending, so the copy beside it still waits.
    let unmet = counts_in("name a : ch?(); !a?() | a?()", Some(0..=0), Options::up_to(10));
    assert_eq!(unmet, Some((1, 0, 0, 1)));
}

#[test]
fn the_environment_uses_a_name_at_the_type_at_which_it_learned_it() {
    let types = "label get, set; type Reader = nil { get = ch() };
        type Cell <: Reader = nil { get = ch(), set = ch() };";
    let transitions = |rest| open(&format!("{types} {rest}"), 1).1;
    assert_eq!(transitions("name a : ch(Reader); new c : Cell in a!(c).(c.get?() + c.set?())"), 2);
    assert_eq!(transitions("name a : ch(Cell); new c : Cell in a!(c).(c.get?() + c.set?())"), 3);
    // It cannot send back as a `Cell` what it knows as a `Reader`, so `c = d` never holds.
    let back = |carried| {
        let rest =
            format!("name a : ch({carried}), b : ch(Cell); new c : Cell in a!(c).b?(d).[c = d] print!()");
        open(&format!("{types} {rest}"), 1).1
    };
    assert_eq!((back("Reader"), back("Cell")), (2, 4));
    // The free `Cell`, a new `Reader` or a new `Cell`; and then the output.
    assert_eq!(open(&format!("{types} name a : ch(Reader), c : Cell; a?(r).r.get!().tau"), 1), (6, 7));
}

#[test]
fn the_environment_meets_whatever_index_is_offered() {
    let text = "type Row = nil { int = ch(bool) }; name a : Row; a[-5]?(x) + a[1000]!(true)";
    assert_eq!(open(text, 1), (2, 3));
}
