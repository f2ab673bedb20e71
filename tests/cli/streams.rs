//! A running program's standard input and output, on every engine.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::running::Running;
use crate::{ENGINES, Scratch};

/// A scratch folder with `source`, and the commands that run it in each way.
fn runners(source: &str) -> (Scratch, Vec<String>) {
    let scratch = Scratch::with("a.wc", source);
    scratch.prints("wcc a.wc", "");
    let engines = ENGINES.iter().map(|engine| format!("wcc run a.wc --engine {engine}"));
    (scratch, engines.chain(["./a".into()]).collect())
}

#[test]
fn input_may_come_from_any_editor() {
    let (scratch, runners) = runners("var x := 0; while not eof do { read(x); print(x) }");
    let text = "\u{FEFF}1\r\n-2\r+3\n";
    scratch.write("utf8", text);
    scratch.write("utf16", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for runner in runners {
        scratch.prints(&format!("{runner} < utf8 && {runner} < utf16"), &"1\n-2\n3\n".repeat(2));
        scratch.fails(&format!("echo 1é | {runner}"), 3, "not an integer");
        scratch.fails(&format!("{runner} < ."), 2, "standard input");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let (scratch, runners) = runners("while true do print(\"again\")");
    for runner in runners {
        scratch.prints(&format!("{{ {runner}; echo $? > status; }} | head -n 1 && cat status"), "again\n0\n");
        scratch.fails(&format!("{runner} > /dev/full"), 2, "No space left");
    }
}

#[test]
fn output_is_flushed_before_a_wait_and_on_a_signal() {
    let (scratch, runners) = runners("print(\"number?\"); var x := 0; read(x); print(x); while true do skip");
    for (runner, (name, number)) in
        runners.iter().flat_map(|runner| [(runner, ("INT", 2)), (runner, ("TERM", 15))])
    {
        let mut running = Running::start(&scratch, runner);
        let (mut output, mut text) = (BufReader::new(running.0.stdout.take().unwrap()), String::new());
        output.read_line(&mut text).unwrap();
        let before = running.ticks();
        running.0.stdin.take().unwrap().write_all(b"7\n").unwrap();
        running.until(|running| running.ticks() >= before + 3);
        running.signal(name);
        output.read_to_string(&mut text).unwrap();
        assert_eq!((&*text, running.0.wait().unwrap().signal()), ("number?\n7\n", Some(number)), "{runner}");
    }
}

#[test]
fn streams_that_would_block_are_waited_for() {
    let (scratch, runners) =
        runners("var n := 0; read(n); while n > 0 do { print(\"line\", 1000000 + n); n := n - 1 }");
    let others =
        [("wcc explore a.wc", "3", 0), ("wcc trace a.wc", "100", 0), ("wcc trace a.wc --step", "", 0)];
    for (runner, input, status) in runners.iter().map(|runner| (&**runner, "9000", 0)).chain(others) {
        scratch.write("input", format!("{input}\n"));
        let expected = scratch.ends(&format!("{runner} < input"), status);
        let ((stdin, mut typed), (mut shown, mut stdout)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        rustix::io::ioctl_fionbio(&stdin, true)
            .and_then(|()| rustix::io::ioctl_fionbio(&stdout, true))
            .unwrap();
        // The input is not there yet, and the output starts out full.
        let filled: usize = std::iter::from_fn(|| stdout.write(&[b'.'; 4096]).ok()).sum();
        let mut running = Running::with(&scratch, runner, Stdio::from(stdin), Stdio::from(stdout));
        running.until(Running::waits);
        typed.write_all(scratch.read("input").as_bytes()).unwrap();
        drop(typed);
        running.until(Running::waits);
        let mut text = String::new();
        shown.read_to_string(&mut text).unwrap();
        assert_eq!(running.0.wait().unwrap().code(), Some(status), "{runner}");
        assert!(text[filled..] == expected, "{runner}");
    }
}

#[test]
fn a_runaway_recursion_meets_a_cap() {
    let (scratch, runners) =
        runners("class A { method f(int n) { call this.f(n + 1); print(n) } } print(0); call A.f(0)");
    for runner in runners {
        let run = scratch.run(&format!("WCC_STACK_MB=4 WCC_HEAP_MB=4 {runner}"));
        assert_eq!((run.status.code(), &*run.stdout), (Some(3), "0\n"), "{runner}");
        assert!(
            run.stderr.contains("limit reached") && run.stderr.contains("a.wc:1:"),
            "{runner}: {}",
            run.stderr
        );
    }
}
