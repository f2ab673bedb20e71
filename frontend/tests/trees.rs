//! The syntax trees hold what the user wrote, even of a broken file, and names are a table beside them.

use wcc_frontend::{Identifiers, NameTable, epi, wc};
use wcc_ir::{Source, Span};

fn texts(source: &Source, spans: impl IntoIterator<Item = Span>) -> Vec<&str> {
    spans.into_iter().map(|span| &source.text()[span.range()]).collect()
}

/// Each identifier spelled `name`, as the position among those of the one that declares it.
fn declarations(identifiers: &Identifiers, names: &NameTable, name: &str) -> Vec<Option<usize>> {
    let spelled: Vec<_> =
        identifiers.iter().map(|(id, _)| id).filter(|&id| identifiers.text(id) == name).collect();
    spelled.iter().map(|&id| spelled.iter().position(|&other| Some(other) == names.declaration(id))).collect()
}

#[test]
fn comments_are_kept_and_are_in_no_span() {
    let text = "// head\nvar /* a */ x := - /* 7 */ 1 /* b */; // c\nprint(\"// no\", x /**/ + 1) // tail ";
    let source = Source::new("a.wc", text);
    let (tree, errors) = wc::parse(wc::scan(&source));
    assert!(errors.is_empty());
    assert_eq!(
        texts(&source, tree.comments),
        ["// head", "/* a */", "/* 7 */", "/* b */", "// c", "/**/", "// tail "]
    );
    assert_eq!(
        texts(&source, tree.stmts.values().map(|stmt| stmt.span)),
        ["var /* a */ x := - /* 7 */ 1", "print(\"// no\", x /**/ + 1)"]
    );
    assert!(matches!(tree.exprs.values().next().unwrap().kind, wc::tree::ExprKind::Int(-1)));

    let source = Source::new("a.epi", "label p /* a */; // b\n/* ( */ p\u{A0}// c\n!() // d");
    let (tree, errors) = epi::parse(epi::scan(&source));
    assert!(errors.is_empty());
    assert_eq!(texts(&source, tree.comments), ["/* a */", "// b", "/* ( */", "// c", "// d"]);
    assert_eq!(texts(&source, tree.declarations.iter().map(|it| it.span)), ["label p", "p\u{A0}// c\n!()"]);
}

#[test]
fn wc_keeps_its_brackets_and_leaves_out_what_was_left_out() {
    use wc::tree::{ExprKind, Heading, StmtKind};
    let source = Source::new("a.wc", "class A { } var x := (1) in if x ≤ 2 then { skip }");
    let (tree, _) = wc::parse(wc::scan(&source));
    assert!(matches!(tree.declarations[..], [wc::tree::Declaration { heading: Heading::Class(None), .. }]));
    let kinds: Vec<_> = tree.main.row.iter().map(|&id| &tree.stmts[id].kind).collect();
    let [
        &StmtKind::Var { variable, init, with_in: true },
        &StmtKind::If { condition, then, otherwise: None },
    ] = kinds[..]
    else {
        panic!("{kinds:?}")
    };
    assert!(variable.ty.is_none() && matches!(tree.exprs[init].kind, ExprKind::Bracketed(_)));
    assert!(matches!(tree.stmts[then].kind, StmtKind::Block(_)));
    assert!(
        matches!(tree.exprs[condition].kind, ExprKind::Binary { at, .. } if texts(&source, [at]) == ["≤"])
    );
}

#[test]
fn epi_keeps_its_shorthands_and_spellings() {
    use epi::tree::{DeclarationKind, Notation, ProcKind, StepKind};
    let source = Source::new("a.epi", "label p; def f() = (νx : p)x<>.x?().τ;");
    let (tree, _) = epi::parse(epi::scan(&source));
    let kinds: Vec<_> = tree.declarations.iter().map(|declaration| &declaration.kind).collect();
    let [DeclarationKind::Label(_), &DeclarationKind::Def { body, .. }] = kinds[..] else {
        panic!("{kinds:?}")
    };
    let ProcKind::Unit(steps) = &tree.procs[body].kind else { panic!("{tree:?}") };
    assert_eq!(texts(&source, steps.iter().map(|step| step.span)), ["(νx : p)", "x<>", "x?()", "τ"]);
    assert!(matches!(steps[1].kind, StepKind::Output { notation: Notation::Textbook, .. }));
    assert!(matches!(steps[2].kind, StepKind::Input { notation: Notation::Plain, .. }));
}

#[test]
fn a_broken_file_has_a_tree_with_its_comments() {
    let text = "class A { // one\n  field p = 0;\n  method f() { x = /* two */ 1; skip }\nprint((1);\nskip";
    let source = Source::new("a.wc", text);
    let (tree, errors) = wc::parse(wc::scan(&source));
    assert_eq!(errors.sorted().len(), 4);
    assert_eq!(texts(&source, tree.comments), ["// one", "/* two */"]);
    let members = tree.declarations[0].members.iter().map(|member| member.span);
    assert_eq!(texts(&source, members), ["field p = 0;", "method f() { x = /* two */ 1; skip }"]);
    let is_broken = |stmt: &wc::tree::Stmt| matches!(stmt.kind, wc::tree::StmtKind::Broken(_));
    assert_eq!(tree.stmts.values().map(is_broken).collect::<Vec<_>>(), [true, false, true, false]);
    assert_eq!(
        texts(&source, tree.stmts.values().map(|stmt| stmt.span)),
        ["x = /* two */ 1", "skip", "print((1)", "skip"]
    );
}

#[test]
fn each_name_refers_to_its_declaration() {
    let source = Source::new("a.wc", "{ var x := 1; x := x }; print(x +); var x := 2; print(x, y)");
    let (tree, mut errors) = wc::parse(wc::scan(&source));
    let names = wc::resolve(&tree, &mut errors);
    assert_eq!(
        declarations(&tree.identifiers, &names, "x"),
        [Some(0), Some(0), Some(0), None, Some(4), Some(4)]
    );
    assert_eq!(declarations(&tree.identifiers, &names, "y"), [None]);

    // The type `x` and the name `x` are apart, and a declaration reaches back as well as on.
    let source = Source::new("a.epi", "def f() = x?(x).x!(); name x : x; type x;");
    let (tree, mut errors) = epi::parse(epi::scan(&source));
    let names = epi::resolve(&tree, &mut errors);
    assert_eq!(declarations(&tree.identifiers, &names, "x"), [3, 1, 1, 3, 5, 5].map(Some));
}
