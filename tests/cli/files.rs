//! Sources as people save them, and outputs that must never be harmed.

use crate::{Scratch, WCC};

const HELLO: &str = "// café\nvar né := 6; // six\nprint(\"né\", né * 7)\n";
const GREETING: &str = "né 42\n";

#[test]
fn sources_from_other_editors_mean_the_same() {
    let windows = format!("\u{FEFF}{}", HELLO.replace('\n', "\r\n"));
    let from_pdf = HELLO.replace(":= ", ":=\u{A0}\u{200B}").replace("né *", "ne\u{301}\u{2009}×");
    let sources = [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        HELLO.replace('\n', "\r").into_bytes(),
        HELLO.replace('\n', "\u{2028}").into_bytes(),
        from_pdf.into_bytes(),
        [b"/* caf\xE9 \0 */", HELLO.as_bytes()].concat(),
    ];
    for source in sources {
        Scratch::with("a.Wc", source).prints("wcc run a.Wc --engine wc", GREETING);
    }
}

#[test]
fn positions_count_lines_and_characters_in_any_encoding() {
    let text = "\u{FEFF}skip;\r\n\r\n\tprint(\"é\", x)";
    let source: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    Scratch::with("a.wc", source).fails("wcc check a.wc", 1, "a.wc:3:13");
}

#[test]
fn what_is_not_a_source_is_named_as_such() {
    let scratch = Scratch::with("notes.txt", "skip");
    scratch.fails("wcc gone.wc", 2, "No such file");
    scratch.fails("mkdir folder.wc && wcc folder.wc", 2, "directory");
    scratch.fails("wcc notes.txt", 2, "extension");
    scratch.fails("cp /bin/sh shell.wc && wcc shell.wc", 1, "binary");
    scratch.fails("ln -s /dev/zero endless.epi && wcc endless.epi", 1, "64 MiB");
}

#[test]
fn paths_may_hold_spaces_or_start_with_a_dash() {
    let scratch = Scratch::with("-my program.wc", HELLO);
    scratch.prints("wcc -- '-my program.wc' && './-my program'", GREETING);
    scratch.prints("mkdir 'a b' && TMPDIR='a b' wcc './-my program.wc' -o 'a b/-c' && 'a b/-c'", GREETING);
}

#[test]
fn the_source_is_never_overwritten() {
    let scratch = Scratch::with("a.wc", HELLO);
    scratch.prints("ln -s a.wc soft && ln a.wc hard && ln -s a.wc a", "");
    for flags in ["-o a.wc", "-o ./a.wc --emit-ir", "-o soft", "-o hard --emit-ir", ""] {
        scratch.fails(&format!("wcc a.wc {flags}"), 2, "it is the source");
    }
    assert_eq!(scratch.read("a.wc"), HELLO);
}

#[test]
fn a_failed_build_leaves_the_old_output_and_nothing_else() {
    let scratch = Scratch::with("a.wc", "print(1);".repeat(200));
    scratch.write("bad.wc", "print(");
    scratch.write("out", "old");
    scratch.fails("wcc bad.wc -o out", 1, "bad.wc:1:6");
    scratch.fails(&format!("PATH=/nowhere '{WCC}' a.wc -o out"), 2, "`cc`");
    scratch.fails("ulimit -f 1; wcc a.wc --emit-ir -o out", 2, "File too large");
    scratch.fails("wcc a.wc --emit-ir -o nowhere/out", 2, "No such file");
    scratch.fails("wcc a.wc -o .", 2, "directory");
    assert_eq!(scratch.read("out"), "old");
    assert_eq!(scratch.files(), ["a.wc", "bad.wc", "out"]);
}

#[test]
fn links_and_devices_are_written_through() {
    let scratch = Scratch::with("a.epi", "tau");
    scratch.prints("ln -s target link && wcc a.epi --emit-ir -o link && test -L link && cat target", "tau\n");
    scratch
        .prints("echo first > log && wcc a.epi --emit-ir -o /dev/stdout >> log && cat log", "first\ntau\n");
    scratch
        .prints("mkfifo pipe && { cat pipe & wcc a.epi --emit-ir -o pipe; wait; } && test -p pipe", "tau\n");
    scratch.prints("wcc a.epi --emit-ir -o -", "tau\n");
    scratch.fails("wcc a.epi --emit-ir -o /dev/stdout > /dev/full", 2, "No space left");
    scratch.fails("wcc a.epi --emit-ir > /dev/full", 2, "No space left");
}

#[test]
fn a_private_output_stays_private() {
    let scratch = Scratch::with("a.epi", "tau");
    scratch.prints(
        "touch out && chmod 600 out && wcc a.epi --emit-ir -o out && ls -l out | cut -c 1-10",
        "-rw-------\n",
    );
}
