//! What the command says only to someone at a terminal.

use std::fs::File;
use std::io::Read;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::Scratch;

/// What `call` writes to standard error, for a source `a.wc`, when that is a terminal.
fn said(source: &str, call: &str) -> String {
    let terminal = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&terminal).and_then(|()| unlockpt(&terminal)).unwrap();
    let device = ptsname(&terminal, Vec::new()).unwrap().into_string().unwrap();
    Scratch::with("a.wc", source).run(&format!("TERM=xterm {call} 2> {device}"));
    let mut bytes = Vec::new();
    // A terminal that nobody holds any more ends with an error, after all that was written to it.
    _ = File::from(terminal).read_to_end(&mut bytes);
    String::from_utf8(bytes).unwrap()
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
