//! WC recursions that keep little at each level, in methods that have much else to do.

use crate::choices::Choices;
use crate::generate::Case;

/// A hundredth of the ten million nested calls that must work.
pub const DEPTH: usize = 100_000;

pub fn recursion(c: &Choices) -> Case {
    let [base, helper, before, after] = [(); 4].map(|()| c.part(|| computation(c)));
    let [first, second] =
        [(); 2].map(|()| c.pick(&["skip", "call this.helper(n)", "call this.helper(this.s)"]));
    let callee = c.pick(&["down", "down", "relay"]);
    let text = format!(
        "class R {{
           field s := 1;
           method helper(int n) {{ {helper} }}
           method relay(int n) {{ call this.down(n) }}
           method down(int n) {{
             if n > 0 then {{
               {first};
               if n % 1000 = 0 then {{ {before} }};
               call this.{callee}(n - 1);
               {second};
               if n % 1000 = 1 then {{ {after} }};
               this.s := (this.s + n) % 1009
             }} else {{ {base} }}
           }}
         }}
         var n := 0; read(n); call R.down(n); print(R.s)"
    );
    Case::new(c, "wc", text, vec![DEPTH.to_string()])
}

/// Statements over `n` and the field, with some variables that are all live at once.
fn computation(c: &Choices) -> String {
    let (width, length) = (c.pick(&[1, 1, 4, 8, 12, 16, 24, 60]), c.pick(&[0, 0, 1, 4, 12, 40]));
    let source = c.pick(&["n", "this.s", "(n + this.s)"]);
    let declared = (0..width).map(|index| format!("var v{index} := {source} / {} + {index};", index + 2));
    let step = |_| {
        let [a, b] = [(); 2].map(|()| c.below(width));
        match c.below(4) {
            0 => format!("v{a} := (v{a} * 3 + v{b}) % 1009;"),
            1 => format!("if v{a} % 3 = 0 then this.s := (this.s + v{b}) % 1009;"),
            2 => format!("while v{a} > 500 do v{a} := v{a} / 64;"),
            _ => format!("if v{a} = -1 then print(v{b});"),
        }
    };
    let sum: Vec<String> = (0..width).map(|index| format!("v{index}")).collect();
    let statements: Vec<String> = declared.chain((0..length).map(step)).collect();
    format!("{} this.s := (this.s + {}) % 1009", statements.join("\n"), sum.join(" + "))
}
