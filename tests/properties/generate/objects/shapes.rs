//! Many classes behind one interface, whose objects have different layouts, called from loops.
//!
//! Once the methods are inlined, a loop holds loads that are right for only one of the classes.

use crate::choices::Choices;

/// The declaration of a field `#`, an integer that is read through it, and a value for it in `new`.
const FIELDS: [[&str; 3]; 6] = [
    ["# := 3", "this.#", "k % 50"],
    ["# := new int[3](4)", "this.#[k % 3]", "new int[4](k)"],
    ["# := new int[2](7)", "this.#[1] + this.#.length", "new int[2](k)"],
    ["Leaf # := Leaf", "this.#.n + this.#.items[0]", "new Leaf { n := k }"],
    ["# := new int[][2](new int[2](5))", "this.#[1][k % 2]", "new int[][2](new int[2](k))"],
    ["Leaf # := Leaf", "this.#.more.more.n", "new Leaf { more := new Leaf { more := new Leaf { n := k } } }"],
];

struct Class {
    text: String,
    /// Each field's name, and its place among the [`FIELDS`].
    fields: Vec<(String, usize)>,
    /// Whether it has the interface `Wide` too.
    is_wide: bool,
}

pub fn shapes(c: &Choices) -> String {
    let mut classes: Vec<Class> = Vec::new();
    let count = c.pick(&[2, 3, 4, 6, 13]);
    c.list(count..=count, || classes.push(class(c, &classes, count)));
    let maker = |(index, class): (usize, &Class)| {
        let made = if c.percent(20) { format!("S{index}") } else { new(c, index, &class.fields) };
        format!("if k % {count} = {index} then return {made};\n")
    };
    let makers = String::from_iter(classes.iter().enumerate().map(maker));
    let wide = classes.iter().rposition(|class| class.is_wide);
    let loops = c.list(1..=2, || rounds(c, wide)).concat();
    format!(
        "interface Shape {{ field id : int; method size : proc(int) -> int; method next : proc(int) -> Shape; }}
interface Wide extends Shape {{ method width : proc() -> int; }}
class Leaf {{ field n := 1; field items := new int[1](2); field Leaf more := Leaf; }}
{}class Make {{
method any(int k) -> Shape {{
{makers}return S0
}}
}}
var k := 0;
read(k);
k := k % 13 + 13;
var all := new Shape[3](S0);
for first in k..k + {} do {{
var Shape one := Make.any(first);
all[first % 3] := one;
var total := 0;
{loops}print(total, one.id)
}}",
        String::from_iter(classes.iter().map(|class| class.text.as_str())),
        count - 1
    )
}

fn new(c: &Choices, class: usize, fields: &[(String, usize)]) -> String {
    let given = fields
        .iter()
        .filter(|_| c.percent(70))
        .map(|(name, kind)| format!(", {name} := {}", FIELDS[*kind][2]));
    format!("new S{class} {{ id := k + {class}{} }}", String::from_iter(given))
}

fn class(c: &Choices, earlier: &[Class], count: usize) -> Class {
    let index = earlier.len();
    let parent = (index > 0 && c.percent(45)).then(|| c.below(index));
    let (mut fields, was_wide) =
        parent.map_or_else(Default::default, |it| (earlier[it].fields.clone(), earlier[it].is_wide));
    let is_wide = was_wide || c.percent(30);
    let above =
        parent.map(|it| format!("S{it}")).into_iter().chain((is_wide && !was_wide).then(|| "Wide".into()));
    let above = above.reduce(|one, other| format!("{one}, {other}")).unwrap_or("Shape".into());
    let mut text = format!("class S{index} extends {above} {{\nfield id := {index};\n");
    c.list(0..=2, || {
        let (name, kind) = (format!("f{}", fields.len()), c.below(FIELDS.len()));
        text += &format!("field {};\n", FIELDS[kind][0].replace('#', &name));
        fields.push((name, kind));
    });
    let read =
        || c.recent(&fields).map_or("this.id".into(), |(name, kind)| FIELDS[kind][1].replace('#', &name));
    if parent.is_none() || c.percent(60) {
        text += &format!("method size(k) {{ return {} + {index} }}\n", read());
    }
    if parent.is_none() || c.percent(40) {
        let other = format!("new S{} {{ id := this.id + 1 }}", c.below(count));
        text +=
            &format!("method next(k) {{ return {} }}\n", c.pick(&["this", &other, &new(c, index, &fields)]));
    }
    if is_wide && (!was_wide || c.percent(50)) {
        text += &format!("method width() {{ var k := 1; return {} }}\n", read());
    }
    Class { text: text + "}\n", fields, is_wide }
}

/// A loop whose receiver stays the same, or comes from an array, or is replaced.
fn rounds(c: &Choices, wide: Option<usize>) -> String {
    let lines = c.list(1..=3, || match (c.below(9), wide) {
        (0..=2, _) => "total := total + one.size(i);\n".into(),
        (3, _) => "total := total + all[i % 3].size(i);\n".into(),
        (4, _) => "if i = 1 then total := total + all[0].size(1);\n".into(),
        (5, _) => "one := one.next(i);\n".into(),
        (6, _) => "total := total + one.next(i).size(i) + one.id;\n".into(),
        (7, Some(wide)) => format!(
            "{{\nvar Wide wide := S{wide};\nif i > 0 then wide := new S{wide};\ntotal := total + wide.width();\n\
             if i = 2 then one := wide\n}};\n"
        ),
        _ => "all[2] := new S0 { id := i };\n".into(),
    });
    c.pick(&["for i in 0..k % 2 + 1 do {\n#};\n", "for j in 1..2 do for i in j..k % 3 do {\n#};\n"])
        .replace('#', &lines.concat())
}
