//! Prints types, and the declarations at the head of a program.

use rustc_hash::FxHashSet;

use super::identifier;
use super::page::WIDTH;
use crate::term::{Binding, Program};
use crate::types::{Base, Direction, Tree, TypeDecl, TypeId, Types};

/// A base type: `int`, `I` or `ch(int, I)`.
pub fn base(types: &Types, base: Base) -> String {
    let mut text = String::new();
    write_base(&mut text, types, base);
    text
}

/// The capability of a tree alone: `nil` or `ch?(int)`.
pub fn capability(types: &Types, tree: &Tree) -> String {
    let mut text = String::new();
    write_capability(&mut text, types, tree);
    text
}

/// A tree type on one line: `ch(int) { J = nil }`.
pub fn tree(types: &Types, tree: &Tree) -> String {
    let mut text = String::new();
    write_tree(&mut text, types, tree, [" { ", ", ", " }"]);
    text
}

fn write_base(text: &mut String, types: &Types, base: Base) {
    match base {
        Base::Int => text.push_str("int"),
        Base::Bool => text.push_str("bool"),
        Base::Name(id) => match &types.decls[id].name {
            Some(name) => text.push_str(&identifier(name)),
            None => write_capability(text, types, &types.decls[id].tree),
        },
    }
}

fn write_capability(text: &mut String, types: &Types, tree: &Tree) {
    let Some(payload) = &tree.payload else { return text.push_str("nil") };
    text.push_str(match tree.direction {
        Direction::Both => "ch(",
        Direction::Input => "ch?(",
        Direction::Output => "ch!(",
    });
    for (at, &item) in payload.iter().enumerate() {
        text.push_str(if at == 0 { "" } else { ", " });
        write_base(text, types, item);
    }
    text.push(')');
}

/// The outermost branches stand between `open` and `close`, with `comma` between them.
fn write_tree(text: &mut String, types: &Types, tree: &Tree, [open, comma, close]: [&str; 3]) {
    write_capability(text, types, tree);
    for (at, (key, child)) in tree.children.iter().enumerate() {
        text.push_str(if at == 0 { open } else { comma });
        write_base(text, types, *key);
        text.push_str(" = ");
        write_tree(text, types, child, [" { ", ", ", " }"]);
    }
    text.push_str(if tree.children.is_empty() { "" } else { close });
}

/// Whether `decl` is `nil` with no branches and no supertypes, which `type I;` and `label p;` declare.
fn is_bare(decl: &TypeDecl) -> bool {
    decl.supertypes.is_empty() && decl.tree.payload.is_none() && decl.tree.children.is_empty()
}

/// The labels, the other types and the other free names, then an empty line if there are any.
pub fn all(program: &Program) -> String {
    let types = &program.types;
    let (mut labels, mut names, mut label_types) = (Vec::new(), Vec::new(), FxHashSet::default());
    for var in program.vars.values() {
        let Binding::Free(ty) = var.binding else { continue };
        if types.decls[ty].name.as_ref() == Some(&var.name) && is_bare(&types.decls[ty]) {
            label_types.insert(ty);
            labels.push(identifier(&var.name).into_owned());
        } else {
            names.push(format!("{} : {}", identifier(&var.name), base(types, Base::Name(ty))));
        }
    }
    let mut text = filled("label", &labels);
    text.extend(
        types.decls.keys().filter(|id| !label_types.contains(id)).filter_map(|id| type_decl(types, id)),
    );
    text.push_str(&filled("name", &names));
    text.push_str(if text.is_empty() { "" } else { "\n" });
    text
}

fn type_decl(types: &Types, id: TypeId) -> Option<String> {
    let decl = &types.decls[id];
    let mut text = format!("type {}", identifier(decl.name.as_ref()?));
    for (at, &supertype) in decl.supertypes.iter().enumerate() {
        text.push_str(if at == 0 { " <: " } else { ", " });
        write_base(&mut text, types, Base::Name(supertype));
    }
    if !is_bare(decl) && types.own_tree(id).is_some() {
        text.push_str(" = ");
        let line = tree(types, &decl.tree);
        if text.len() + line.len() < WIDTH {
            text.push_str(&line);
        } else {
            write_tree(&mut text, types, &decl.tree, [" {\n  ", ",\n  ", ",\n}"]);
        }
    }
    Some(text + ";\n")
}

/// Declarations that start with `keyword` and hold as many of `items` as fit on a line.
fn filled(keyword: &str, items: &[String]) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + ", ;".len() <= WIDTH => line.extend([", ", item]),
            _ => lines.push(format!("{keyword} {item}")),
        }
    }
    lines.into_iter().map(|line| line + ";\n").collect()
}
