//! Programs that make far more arrays or indexed channels than fit in the heap, and keep a few. Each checks
//! what it has kept, and prints `kept`.

use crate::choices::Choices;
use crate::generate::Case;

/// The heap in which each of them must run. Their garbage is several times as much.
pub const ROOM: usize = 32 << 20;

pub fn litter(c: &Choices) -> Case {
    let (extension, text) = match c.below(4) {
        0..=2 => ("wc", ring(c)),
        _ => ("epi", indexed_channels(c)),
    };
    Case::new(c, extension, text, vec![String::new()])
}

/// A ring of arrays, in which the oldest gives way to a new one in each round.
fn ring(c: &Choices) -> String {
    let length = c.pick(&[1, 3, 60, 70, 1000, 9000, 140_000]);
    let rounds = 4 * ROOM / (8 * length + 48);
    let (element, fill, last, value) = c.pick(&[
        ("int", "round", "round + 1", "#"),
        ("Box", "new Box { n := round }", "new Box { n := round + 1 }", "#.n"),
        ("int[]", "new int[2](round)", "new int[1](round + 1)", "#[0]"),
    ]);
    let [first_value, last_value] = ["old[0]", "old[old.length - 1]"].map(|it| value.replace('#', it));
    let size = c.pick(&["#", "# + round % 3"]).replace('#', &(length + 1).to_string());
    let made = format!("new {element}[{size}]({fill})");
    let work = format!(
        "for round in 0..{rounds} do {{
           var old := Ring.slots[round % 4];
           if round >= 4 then assert({first_value} = round - 4 and {last_value} = round - 3, \"lost in\", round);
           var made := {};
           made[made.length - 1] := {last};
           Ring.slots[round % 4] := made
         }}",
        c.pick(&[made.as_str(), "Ring.make(round)"])
    );
    let work = c
        .pick(&["#", "#", "par { # | for i in 1..100000 do Ring.spare[0] := new Box { n := i } }"])
        .replace('#', &work);
    format!(
        "class Box {{ field n := 0; }}
         class Ring {{
           field slots := new {element}[][4](new {element}[0]({}));
           field spare := new Box[1](Box);
           method make(int round) -> {element}[] {{ return {made} }}
         }}
         {work};
         print(\"kept\")",
        match element {
            "int" => "0",
            "Box" => "Box",
            _ => "new int[0]",
        }
    )
}

/// Each round leaves a message on an index of a name that dies, or uses a new index of one that lives.
fn indexed_channels(c: &Choices) -> String {
    let round = c.pick(&[
        "(new g : Grid in g[n]!(n) | g[n + 1]!(0) | g[n]?(v).#)",
        "(live[n]!(n) | live[n]?(v).#)",
        "(new g : Grid in par i in 0..3 do g[i][n]!(n) | sum i in 2..n % 3 + 20 do g[i][n]?(v).#)",
        "(new g : Grid in par i in n..n + 40 do g[i]!(n) | g[n + 7]?(v).(g[n + 7]!(0) | #))",
    ]);
    format!(
        "type Grid = nil {{ int = ch(int) {{ int = ch(int) }} }};
         proc Round(n : int, live : Grid) =
           if n = 0 then live[-1]?(v).assert!(v = 42).print!(\"kept\") else {};
         new live : Grid in live[-1]!(42) | Round({}, live)",
        round.replace('#', "assert!(v = n, \"lost in\", n).Round(n - 1, live)"),
        if round.contains("sum") { 60_000 } else { 600_000 }
    )
}
