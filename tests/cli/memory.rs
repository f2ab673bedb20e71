//! Memory follows what is live. Each program runs, with and without the optimiser, under a cap that
//! it would pass if every round left a few words behind. The simplest shapes are in `tests/cases`.

use crate::Scratch;

const LEVELS: [&str; 2] = ["", "-O0"];

fn script(caps: &str, rounds: u32, level: &str) -> String {
    format!("echo {rounds} | {caps} wcc run a.epi {level}")
}

/// The program reads its number of rounds, and prints `done` after the last.
#[track_caller]
fn assert_fits(caps: &str, rounds: u32, source: &str) {
    let scratch = Scratch::with("a.epi", source);
    LEVELS.into_iter().for_each(|level| scratch.prints(&script(caps, rounds, level), "done\n"));
}

#[track_caller]
fn assert_leaves_nothing(source: &str) {
    assert_fits("WCC_HEAP_MB=4 WCC_STACK_MB=1", 200_000, source);
}

#[track_caller]
fn assert_fills_the_heap(source: &str) {
    let scratch = Scratch::with("a.epi", source);
    LEVELS.into_iter().for_each(|level| scratch.fails(&script("WCC_HEAP_MB=8", 0, level), 3, "heap limit"));
}

#[test]
fn a_stream_is_collected_behind_its_reader() {
    for link in ["s!(n, t).make!(n - 1, t)", "s!(n, t).(!s!(n, t) | make!(n - 1, t))"] {
        assert_leaves_nothing(&format!(
            r#"type S = ch(int, S);
            def make(n : int, s : S) = new t : S in {link};
            def take(s : S, r : ch()) = s?(n, t).if n = 0 then r!() else take!(t, r);
            new s : S, r : ch() in read?(n).(make!(n, s) | take!(s, r) | r?().print!("done"))"#
        ));
    }
}

#[test]
fn an_entry_of_three_names_dies_with_any_of_them() {
    for subject in ["y.x.x", "x.y.x", "x.x.y"] {
        assert_leaves_nothing(&format!(
            r#"type K = nil {{ K = nil {{ K = ch(K) }} }};
            def round(n : int, x : K) =
              if n = 0 then print!("done") else (new y : K in {subject}!(y) | round!(n - 1, x));
            new x : K in read?(n).round!(n, x)"#
        ));
    }
}

/// Each pair of a list's names is used once, as the start of a subject that ends in a fresh name.
#[test]
fn the_entry_for_a_prefix_dies_with_the_entries_that_extend_it() {
    let source = r#"type K = ch(K, bool) { K = nil { K = ch(K) } };
        def list(n : int, x : K, first : K) =
          new y : K in !x!(y, n = 0) | if n > 0 then list!(n - 1, y, first) else rows!(first, first);
        def rows(x : K, first : K) =
          new r : ch() in row!(x, first, r) | r?().x?(y, last).if last then print!("done") else rows!(y, first);
        def row(x : K, y : K, r : ch()) =
          new z : K in x.y.z!(z) | y?(next, last).if last then r!() else row!(x, next, r);
        new x : K in read?(n).list!(n, x, x)"#;
    assert_fits("WCC_HEAP_MB=8", 500, source);
}

/// A silent channel's queue may be a global, a word of a name, or a word of a table entry.
#[test]
fn losing_offers_are_dropped_wherever_the_queue_is() {
    for silent in ["quiet", "x", "x.y"] {
        assert_leaves_nothing(&format!(
            r#"type K = ch() {{ K = ch() }};
            name tick : ch(), quiet : ch();
            def clock(n : int) = if n > 0 then tick!().clock!(n - 1) else print!("done");
            def listen(x : K, y : K) = tick?().listen!(x, y) + {silent}?();
            def start() = new x : K, y : K in listen!(x, y);
            start!() | read?(n).clock!(n)"#
        ));
    }
}

#[test]
fn losing_offers_of_a_wide_sum_are_dropped() {
    let source = format!(
        r#"name tick : ch(), quiet : ch();
        def clock(n : int) = if n > 0 then tick!().clock!(n - 1) else print!("done");
        def listen() = tick?().listen!() {};
        listen!() | read?(n).clock!(n)"#,
        "+ quiet?() ".repeat(20)
    );
    assert_fits("WCC_HEAP_MB=4", 20_000, &source);
}

#[test]
fn losing_offers_of_a_general_replication_are_dropped() {
    assert_leaves_nothing(
        r#"name tick : ch(int), quiet : ch();
          !(new z : ch() in quiet?().z!() + tick?(n).if n = 0 then print!("done") else tick!(n - 1))
        | read?(n).tick!(n)"#,
    );
}

#[test]
fn a_general_replication_dies_with_its_channel() {
    assert_leaves_nothing(
        r#"def round(n : int) =
          if n = 0 then print!("done")
          else (new a : ch(ch()), r : ch() in !(new z : ch() in a?(k).(k!() | z!())) | a!(r) | r?().round!(n - 1));
        read?(n).round!(n)"#,
    );
}

#[test]
fn producers_do_not_outrun_a_slower_consumer() {
    for consumer in ["take!()", r#"!c?(n).if n = 0 then print!("done")"#] {
        let source = format!(
            r#"name c : ch(int);
            def make(n : int, last : int) = if n = 0 then c!(last) else (c!(n) | c!(n) | make!(n - 1, last));
            def work(n : int, r : ch()) = if n = 0 then r!() else work!(n - 1, r);
            def take() = c?(n).if n = 0 then print!("done") else (new r : ch() in work!(3, r) | r?().take!());
            ({consumer}) | read?(n).(make!(n, 0) | make!(n, 1))"#
        );
        assert_leaves_nothing(&source);
    }
}

#[test]
fn a_reply_that_is_passed_on_takes_no_space_while_another_process_runs() {
    assert_leaves_nothing(
        r#"def even(n : int, r : ch()) = if n = 0 then r!() else odd!(n - 1, r);
        def odd(n : int, r : ch()) = if n = 0 then r!() else even!(n - 1, r);
        new a : ch(), b : ch() in read?(n).(even!(n, a) | odd!(n, b) | a?().b?().print!("done"))"#,
    );
}

#[test]
fn ten_million_nested_calls_fit_the_default_caps() {
    let source = "class R { field sum := 0;
          method down(int n) { if n > 0 then { call this.down(n - 1); this.sum := this.sum + n } } }
        var n := 0; read(n); call R.down(n); print(R.sum)";
    Scratch::with("a.wc", source).prints("echo 10000000 | wcc run a.wc", "50000005000000\n");
}

/// The base case recurs too, and keeps much across that call. The deep call keeps nothing.
#[test]
fn a_thin_recursive_call_is_not_charged_for_a_fat_one() {
    let each = |form: &str| (0..20).map(|index| form.replace('#', &index.to_string())).collect::<String>();
    let source = format!(
        "class R {{ field sum := 0; method down(int n) {{
           if n > 0 then {{ call this.down(n - 1); this.sum := this.sum + 1 }}
           else {{ {} if v0 = 99 then call this.down(3); {} }} }} }}
         var n := 0; read(n); call R.down(n); print(R.sum)",
        each("var v# := 0; read(v#);"),
        each("this.sum := this.sum + v#;")
    );
    let script = "(echo 1000000; yes 5 | head -n 20) | WCC_STACK_MB=102 wcc run a.wc";
    Scratch::with("a.wc", source).prints(script, "1000100\n");
}

/// Preemption moves the frames of a recursion to the heap, where they still count as stack.
#[test]
fn a_runaway_recursion_beside_another_process_meets_the_stack_cap() {
    let source = "def down(n : int, r : ch(int)) = new k : ch(int) in down!(n + 1, k) | k?(x).r!(x + n);
        def spin() = spin!();
        new r : ch(int) in spin!() | down!(0, r) | r?(x).print!(x)";
    Scratch::with("a.epi", source).fails("WCC_STACK_MB=4 WCC_HEAP_MB=256 wcc run a.epi", 3, "stack limit");
}

#[test]
fn whatever_stays_live_meets_the_heap_cap() {
    assert_fills_the_heap("name c : ch(); def more() = c!() | more!(); more!()");
    assert_fills_the_heap("name a : ch(), b : ch(); def more() = (a?() + b?()) | more!(); more!()");
    assert_fills_the_heap(
        "type K = nil { K = ch(K) };
        name kept : K, head : ch(K);
        def more(x : K, first : K) = new y : K in kept.x!(y) | x.x!(y) | (head!(first) + tau.more!(y, first));
        new x : K in more!(x, x)",
    );
}

#[test]
fn the_wc_interpreter_needs_no_stack_for_loops_and_tail_calls() {
    let source = "class A { method down(int n) { var m := n - 1; if m > 0 then call this.down(m) } }
        var i := 0; while i < 200000 do { var j := i; call A.down(1); i := j + 1 };
        call A.down(i); print(i)";
    Scratch::with("a.wc", source).prints("WCC_STACK_MB=1 wcc run a.wc --engine wc", "200000\n");
}

#[test]
fn the_wc_interpreter_meets_the_stack_cap_at_the_call() {
    let scratch = Scratch::with("a.wc", "class A { method f() {\ncall this.f(); skip } } call A.f()");
    scratch.fails("WCC_STACK_MB=1 wcc run a.wc --engine wc", 3, "(WCC_STACK_MB sets it)\n --> a.wc:2:1");
}

/// Breadth first, the 2¹⁸ leaves would be waiting all at once.
#[test]
fn a_tree_of_calls_takes_memory_for_its_depth() {
    for join in ["a?().b?().r!().tau", "a?().b?().r!() + b?().a?().r!()"] {
        let source = format!(
            r#"def tree(n : int, r : ch()) =
              [n = 0]r!() + [n - 1 >= 0](new a : ch(), b : ch() in tree!(n - 1, a) | tree!(n - 1, b) | {join});
            new r : ch() in read?(n).tree!(n, r) | r?().print!("done")"#
        );
        assert_fits("WCC_HEAP_MB=8", 18, &source);
    }
}

/// At `-O0` the loop is a server of its own, which must keep up with the one that makes the leaves.
#[test]
fn the_leaves_of_a_tree_do_not_pile_up_at_a_loop() {
    let source = r#"def spin(n : int, r : ch()) = if n = 0 then r!() else spin!(n - 1, r);
        def tree(n : int, r : ch()) =
          if n = 0 then spin!(5, r) else (new a : ch(), b : ch() in tree!(n - 1, a) | tree!(n - 1, b) | a?().b?().r!());
        new r : ch() in read?(n).tree!(n, r) | r?().print!("done")"#;
    assert_fits("WCC_HEAP_MB=8", 18, source);
}

/// Only a queue that may hold a tree of work is ever served newest first.
#[test]
fn a_long_stream_arrives_in_order() {
    let source = r#"name c : ch(int);
        def make(n : int) = if n > 0 then (c!(n) | make!(n - 1));
        def take(n : int) = if n = 0 then print!("done") else c?(m).assert!(m = n).take!(n - 1);
        read?(n).(make!(n) | take!(n))"#;
    assert_fits("", 50_000, source);
}

#[test]
fn an_indexed_channel_is_not_kept_alive_by_its_integer() {
    for (fresh, used) in
        [("y[n]!(y)", "0"), ("y[0].x!(y)", "0"), ("x[0].y!(y)", "0"), ("x[n]!(y)", "x[n]?(_)")]
    {
        assert_leaves_nothing(&format!(
            r#"type K = nil {{ int = ch(K) {{ K = ch(K) }} }};
            name x : K;
            proc Round(n : int) = if n = 0 then print!("done") else (new y : K in {fresh} | {used} | tau.Round(n - 1));
            read?(n).Round(n)"#
        ));
    }
}

#[test]
fn a_range_that_is_too_large_is_a_clean_error() {
    for last in ["100000000", "9223372036854775807"] {
        for body in [
            "par i in 0..LAST do a[i]!(i)",
            "sum i in 0..LAST do a[i]?(_)",
            "tau + par i in 0..LAST do a[0]!(i)",
        ] {
            let start = "type Row = nil { int = ch(int) }; name a : Row;";
            assert_fills_the_heap(&format!("{start} {}", body.replace("LAST", last)));
        }
    }
}

/// Runs a WC program, optimised, under a heap cap.
fn run_under(megabytes: u32, source: &str) -> (Scratch, String) {
    (Scratch::with("a.wc", source), format!("WCC_HEAP_MB={megabytes} wcc run a.wc"))
}

/// Live data may fill just under half of the cap, so a million objects of 40 bytes would not fit.
#[test]
fn an_object_with_three_fields_takes_32_bytes() {
    let (scratch, script) = run_under(
        72,
        "interface List { method sum : proc(int) -> int; }
        class End : List { method sum(total) { return total } }
        class Wide extends List { field a := 0; field b := 0; field c := 0; field d := 0; field e := 0;
          method sum(total) { return this.a + this.b + this.c + this.d + this.e + total } }
        class Link extends List { field x := 0; field y := 0; field List next := End;
          method sum(total) { if this.next = End then return 0; return this.next.sum(total + this.y - this.x) } }
        var List list := new Wide { a := 1 };
        for i in 1..1000000 do list := new Link { x := i, y := i + 1, next := list };
        print(list.sum(0))",
    );
    scratch.prints(&script, "1000001\n");
}

/// The array takes four fifths of the cap, so it could not be copied even once.
#[test]
fn a_large_array_takes_8_bytes_an_element_and_is_never_copied() {
    let (scratch, script) = run_under(
        48,
        "class Box { field n := 0; }
        var numbers := new int[5000000](1);
        var boxes := new Box[10000](Box);
        for i in 0..numbers.length - 1 do { boxes[i % 10000] := new Box { n := i }; numbers[i] := numbers[i] + i };
        print(numbers[4999999], boxes[0].n)",
    );
    scratch.prints(&script, "5000000 4990000\n");
}

#[test]
fn dead_arrays_are_collected_in_a_loop_and_in_a_row() {
    let in_a_row = "{ var a := new int[n](1); total := total + a[total] };".repeat(6);
    let (scratch, script) = run_under(
        16,
        &format!(
            "var n := 1000000; var total := 0; {in_a_row}
            for i in 1..2000 do {{ var a := new int[i * i % 50000 + 1]; total := total + 1 + a[a.length - 1]; a[a.length - 1] := 9 }};
            print(total)"
        ),
    );
    scratch.prints(&script, "2006\n");
}

#[test]
fn an_array_that_is_too_large_is_a_clean_error() {
    for length in ["3000000", "1099511627777", "9223372036854775807"] {
        for element in ["int", "bool"].into_iter().filter(|&element| element == "int" || length.len() > 7) {
            let (scratch, script) =
                run_under(16, &format!("print(1);\nprint(new {element}[{length}].length)"));
            scratch.fails(
                &format!("{script} >/dev/null"),
                3,
                "heap limit reached (WCC_HEAP_MB sets it)\n --> a.wc:2:",
            );
        }
    }
}

#[test]
fn an_array_that_was_live_at_the_last_collection_makes_room_for_the_next() {
    let (scratch, script) = run_under(
        64,
        "class Box { field v := 0; }
        class Job { field Box box := Box;
          method run(int n) -> int {
            var a := new int[n];
            for i in 0..9 do { this.box := new Box { v := i }; a[i] := this.box.v };
            return a[9] } }
        for round in 1..3 do print(Job.run(5000000), Job.box)",
    );
    scratch.prints(&script, &"9 <fresh>\n".repeat(3));
}

/// The poll in front of an array does not stand for the method's own, since its branch is never taken.
#[test]
fn a_tree_of_calls_is_collected_though_it_makes_no_array() {
    let method = |level: usize| {
        let call = format!("call this.f{}(n)", level + 1);
        format!("method f{level}(int n) {{ if n > 0 then this.big := new int[n]; {call}; {call} }}")
    };
    let methods: String = (0..22).map(method).collect();
    let (scratch, script) = run_under(
        16,
        &format!(
            "class Box {{ field v := 0; }}
            class Tree {{ field Box last := Box; field big := new int[1]; {methods}
              method f22(int n) {{ this.last := new Box {{ v := this.last.v + 1 }} }} }}
            var n := 0; read(n); call Tree.f0(n); print(Tree.last.v)"
        ),
    );
    scratch.prints(&format!("echo 0 | {script}"), "4194304\n");
}
