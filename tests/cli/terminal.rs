//! What the command says only to someone at a terminal.

use std::fs::File;
use std::io::{Read, Write};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::Scratch;
use crate::running::Running;

/// The near end of a new terminal, and the path of its device.
fn terminal() -> (File, String) {
    let terminal = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&terminal).and_then(|()| unlockpt(&terminal)).unwrap();
    let device = ptsname(&terminal, Vec::new()).unwrap().into_string().unwrap();
    (terminal.into(), device)
}

/// What `call` writes to standard error, for a source `a.wc`, when that is a terminal.
fn said(source: &str, call: &str) -> String {
    said_in(&Scratch::with("a.wc", source), call)
}

fn said_in(scratch: &Scratch, call: &str) -> String {
    let ((mut terminal, device), mut bytes) = (terminal(), Vec::new());
    scratch.run(&format!("TERM=xterm {call} 2> {device}"));
    // A terminal that nobody holds any more ends with an error, after all that was written to it.
    _ = terminal.read_to_end(&mut bytes);
    String::from_utf8(bytes).unwrap()
}

/// Reads what the terminal shows, up to and including `wanted`.
fn await_text(terminal: &mut File, wanted: &str) {
    let (mut shown, mut byte) = (Vec::new(), [0]);
    while !shown.ends_with(wanted.as_bytes()) {
        let patience = Timespec { tv_sec: 60, tv_nsec: 0 };
        let is_ready = poll(&mut [PollFd::new(&terminal, PollFlags::IN)], Some(&patience)) == Ok(1);
        assert!(
            is_ready && terminal.read_exact(&mut byte).is_ok(),
            "no `{wanted}` in {}",
            shown.escape_ascii()
        );
        shown.push(byte[0]);
    }
}

#[test]
fn errors_are_in_colour_unless_no_color_is_set() {
    let (coloured, plain) =
        (said("print(x)", "wcc check a.wc"), said("print(x)", "NO_COLOR=1 wcc check a.wc"));
    assert!(coloured.contains('\x1b'), "{coloured}");
    assert!(plain.starts_with("error: unknown name") && !plain.contains('\x1b'), "{plain}");
}

#[test]
fn a_program_that_cannot_print_gets_a_hint() {
    let class = "class A { field n := 0; method up() { this.n := 1 } method show() { print(this.n) } }";
    for call in ["wcc run a.wc", "wcc a.wc"] {
        let hint = said(&format!("{class} call A.up()"), call);
        assert!(hint.contains("`--state`") && !hint.contains("no method runs"), "{hint}");
    }
    assert!(said(class, "wcc run a.wc").contains("no method runs"));
    assert_eq!(said(&format!("{class} call A.up()"), "wcc run a.wc --state"), "");
    assert_eq!(said(&format!("{class} if true then call A.show()"), "wcc run a.wc"), "");
    Scratch::with("a.wc", class).prints("wcc run a.wc", "");
}

#[test]
fn the_interpreter_says_that_a_run_ended_stuck() {
    let scratch = Scratch::with("a.epi", "name a : ch();\ntau.a?()");
    let expected = "warning: the run ended stuck: a process still waits at a.epi:2:5\r\n\
                    help: `wcc explore a.epi` shows what waits, and how a run gets there\r\n";
    assert_eq!(said_in(&scratch, "wcc run a.epi --engine epi"), expected);
    scratch.prints("wcc run a.epi --engine epi", "");
    // This one is collected as garbage long before the end.
    scratch.write(
        "a.epi",
        "def f(n : int) = [n > 0] new x : ch() in (!x?() | f!(n - 1)); new a : ch() in\ntau.a?() | f!(5000)",
    );
    assert_eq!(said_in(&scratch, "wcc run a.epi --engine epi"), expected);
    scratch.write("a.epi", "name a : ch(), b : ch(); idle a?() | !a?() | b!()");
    assert_eq!(said_in(&scratch, "wcc run a.epi --engine epi"), "");
}

#[test]
fn the_hint_to_explore_repeats_the_constants() {
    let scratch = Scratch::with("a.epi", "const N = 0; const N' = 0; name a : ch(); [N + N' = 3] a?()");
    for engine in ["jit", "epi"] {
        let said = said_in(&scratch, &format!("wcc run a.epi --engine {engine} -DN=1 \"-DN'=2\""));
        assert!(said.contains("`wcc explore a.epi -D N=1 -D \"N'=2\"` shows"), "{said}");
    }
}

#[test]
fn the_wc_interpreter_says_at_which_lock_a_run_ended_stuck() {
    let expected = "warning: the run ended stuck: a process still waits at a.wc:2:1\r\n\
                    help: `wcc explore a.wc` shows what waits, and how a run gets there\r\n";
    for call in ["wcc run a.wc --engine wc", "wcc derive a.wc --eval"] {
        assert_eq!(said("class A { } lock A do\nlock A do print(1)", call), expected);
    }
}

#[test]
fn native_code_says_that_a_run_ended_stuck() {
    let expected = "warning: the run ended stuck: a process still waits\r\n\
                    help: `wcc explore a.epi` shows what waits, and how a run gets there\r\n";
    let cases = [
        ("a?()", true),
        ("a!().tau", true),
        ("new k : ch() in (if 1 > 2 then k!()) | k?()", true),
        ("new k : ch() in idle a?().k!() | k?()", true),
        ("(a?() | b?()) + c?()", true),
        ("!(new z : ch() in a?() | z?()) | a!()", true),
        ("idle a?() | !a?() | b!()", false),
        ("(a?() | b?()) + tau", false),
        ("!(new z : ch() in a?() | z?())", false),
    ];
    for (process, is_stuck) in cases {
        let scratch = Scratch::with("a.epi", format!("name a : ch(), b : ch(), c : ch(); {process}"));
        for call in ["wcc run a.epi", "wcc run a.epi -O0"] {
            assert_eq!(said_in(&scratch, call), if is_stuck { expected } else { "" }, "{call}: {process}");
        }
    }
    let scratch = Scratch::with("a.epi", "name a : ch(); a?()");
    scratch.prints("wcc a.epi && ./a && wcc run a.epi", "");
    assert_eq!(said_in(&scratch, "./a"), expected);
}

#[test]
fn the_progress_line_shows_a_fault_while_the_search_goes_on() {
    let scratch = Scratch::with("a.epi", "def up(n : int) = up!(n + 1); up!(0) | print!(1 / 0)");
    let (mut terminal, device) = terminal();
    let mut running = Running::start(&scratch, &format!("wcc explore a.epi 2> {device}"));
    await_text(&mut terminal, "a run can fail (Ctrl-C shows it); ");
    running.signal("INT");
    assert_eq!(running.finish().0.code(), Some(4));
}

#[test]
fn the_stepper_recalls_earlier_lines() {
    let scratch = Scratch::with("a.epi", "tau + tau.(tau + print!(42))");
    let (mut terminal, device) = terminal();
    let mut running =
        Running::start(&scratch, &format!("env TERM=xterm wcc trace a.epi --step <> {device} >&0"));
    // The second line is the first again, by the arrow up, and the third is Ctrl-D.
    for (keys, answer) in [("2\r", "   1  tau"), ("\x1b[A\r", "   2  print \"42\""), ("\x04", "")] {
        await_text(&mut terminal, "> ");
        terminal.write_all(keys.as_bytes()).unwrap();
        await_text(&mut terminal, answer);
    }
    assert_eq!(running.finish().0.code(), Some(0));
}
