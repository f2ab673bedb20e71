//! Each source in `tests/diagnostics` stands beside the errors that it gets, in a `.stderr` file.
//! `SNAPSHOTS=overwrite cargo test --test cli` writes those afresh.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use snapbox::{Data, assert_data_eq};

use crate::{Scratch, WCC, deadline};

#[test]
fn every_message_is_as_recorded() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/diagnostics");
    let names = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let sources: Vec<_> = names.filter(|name| !name.ends_with(".stderr")).collect();
    assert!(!sources.is_empty());
    for name in sources {
        let mut check = Command::new(WCC);
        let run = deadline::run(check.args(["check", &name]).current_dir(&folder).env("NO_COLOR", "1"), "")
            .unwrap();
        assert_eq!((run.status.code(), &*run.stdout), (Some(1), ""), "{name}\n{}", run.stderr);
        assert_data_eq!(run.stderr, Data::read_from(&folder.join(name + ".stderr"), None).raw());
    }
}

/// These have no source that is small enough to keep, or no source at all.
#[test]
fn messages_about_files_and_limits_are_as_recorded() {
    let scratch = Scratch::with("brackets.wc", "(\n".repeat(1_001));
    scratch.write("constructs.wc", "if true then\n".repeat(25_001) + "skip");
    scratch.write("arguments.wc", format!("print(\n{}1)", "1,\n".repeat(250_000)));
    scratch.write("deep.epi", "(\n".repeat(250_000) + "0" + &")".repeat(250_000));
    scratch.write("notes.txt", "skip");
    let calls = [
        "wcc check brackets.wc",
        "wcc check constructs.wc",
        "wcc check arguments.wc",
        "ulimit -v 300000; wcc check deep.epi",
        "ln -s /dev/zero endless.wc; wcc check endless.wc",
        "mkdir folder.wc; wcc check folder.wc",
        "wcc check notes.txt",
        "wcc check deep",
        "wcc run deep.epi --state",
    ];
    let transcript: String =
        calls.iter().map(|call| format!("$ {call}\n{}", scratch.run(call).stderr)).collect();
    assert_data_eq!(
        transcript,
        Data::read_from(Path::new("tests/diagnostics/files_and_limits.stderr"), None).raw()
    );
}

#[test]
fn json_holds_every_error_of_every_file() {
    let scratch = Scratch::with("a.wc", "var é := 1;\né := true");
    scratch.write("fine.epi", "0");
    scratch.prints("wcc check --json fine.epi", "{\"ok\":true,\"errors\":[]}\n");

    let run = scratch.run("wcc check a.wc fine.epi gone.wc --json");
    let expected = json!({ "ok": false, "errors": [
        {
            "file": "a.wc", "line": 2, "column": 6, "end_line": 2, "end_column": 10,
            "message": "mismatched types: expected `int`, found `bool`",
            "label": "this has the type `bool`",
            "help": null,
            "notes": [{
                "file": "a.wc", "line": 1, "column": 5, "end_line": 1, "end_column": 6,
                "label": "`é` is declared with the type `int`",
            }],
        },
        {
            "file": "gone.wc", "line": null, "column": null, "end_line": null, "end_column": null,
            "message": "cannot read `gone.wc`: No such file or directory",
            "label": null, "help": null, "notes": [],
        },
    ]});
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap(), expected);
    assert_eq!((run.status.code(), &*run.stderr), (Some(2), ""));
}
