//! What users have stored stays readable. The files in `tests/stored` were written by the release that
//! introduced their format, and are never written afresh: a new format adds files beside them.

use crate::Scratch;

fn stored() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/stored", ".");
    scratch
}

#[test]
fn traces_of_version_1_replay_to_their_ends() {
    let scratch = stored();
    let replay = scratch.ends("wcc trace locks.epi --replay locks.v1.json", 0);
    assert!(replay.contains("stuck after 4 steps"), "{replay}");
    scratch.fails("wcc trace open.epi --replay open.v1.json", 3, "assertion failed");
    // The steps of a WC program are those of its translation, so this pins the translation's names too.
    scratch.fails("wcc trace share.wc --replay share.v1.json", 3, "division by zero");
}

#[test]
fn a_trace_is_saved_in_the_bytes_that_it_was_read_from() {
    let scratch = stored();
    for (program, trace) in
        [("locks.epi", "locks.v1.json"), ("open.epi", "open.v1.json"), ("share.wc", "share.v1.json")]
    {
        scratch.run(&format!("echo 's again.json' | wcc trace {program} --replay {trace} --step"));
        assert_eq!(scratch.read("again.json"), scratch.read(trace));
    }
}

#[test]
fn a_printed_translation_still_runs() {
    stored().prints("echo 4 | wcc run share.epi", "each gets 25\nPot.left = 0\n");
}
