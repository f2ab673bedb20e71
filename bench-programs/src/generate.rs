//! Large WC programs for measuring the compiler. Every value stems from `read` and reaches `print`,
//! so no statement can be folded away or dropped.

/// About `lines` lines of ten-line classes, each of which calls the one before.
pub fn many_classes(lines: usize) -> String {
    let count = lines / 10;
    let mut source = "class C0 { field total := 0; method run(int n) { this.total := n } }\n".to_owned();
    for class in 1..=count {
        let (previous, modulus) = (class - 1, 1009 + class);
        source += &format!(
            "class C{class} {{
  field total := {class};
  method add(int n) {{ this.total := (this.total * 3 + n) % {modulus} }}
  method run(int n) {{
    var i := 0;
    while i < n do {{ call this.add(i); i := i + 1 }}
    call C{previous}.run(n);
    if C{previous}.total % 2 = 0 then call this.add(n) else call this.add(C{previous}.total)
  }}
}}
"
        );
    }
    source + &format!("var n := 0;\nread(n);\ncall C{count}.run(n);\nprint(C{count}.total)\n")
}

/// One method of about `lines` lines: assignments, branches and short loops over three variables.
pub fn huge_method(lines: usize) -> String {
    let mut source = "class Huge {\n  field total := 0;\n  method run(int a, int b, int c) {\n".to_owned();
    for group in 0..lines / 5 {
        let modulus = 1009 + group;
        source += &format!(
            "    a := (a * 3 + b) % {modulus};
    b := b + a - c;
    if a < b then c := c + 1 else b := b + {group};
    while b > {modulus} do b := b / 2;
    this.total := this.total + c;
"
        );
    }
    source + "    print(a, b, this.total)\n  }\n}\nvar n := 0;\nread(n);\ncall Huge.run(n, n + 1, n + 2)\n"
}
