//! The typing rules for WC, which fill in tables beside the program.
//!
//! An expression that the rules give no type has [`Type::Unknown`]. That agrees with every type, so one
//! mistake is one error: in `(1 + true) * 2` only the `true` is reported.
//!
//! Some rules of well-formedness need types, and are checked here too. They are those whose breach leaves
//! nothing to translate: a member used as one of another kind, a part used as a value, and a result that is
//! missing or is not wanted.

mod expressions;
mod messages;
mod subtypes;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Span;

use self::messages::{Demand, UsedAs};
use super::ast::{
    Assignee, ClassId, ExprId, Initial, InitialKind, InterfaceId, Label, Member, MemberType, Method,
    PrintArg, Program, Signature, StmtId, StmtKind, Type, Value, VarId,
};
use super::conformance;
use super::flow::{self, Flow};
use crate::errors::Errors;

/// The type of each variable and expression of a program.
#[derive(Clone, Debug)]
pub struct TypeTables {
    pub vars: SecondaryMap<VarId, Type>,
    /// The `B` of `Γ ⊢ e : B`.
    pub exprs: SecondaryMap<ExprId, Type>,
    /// The expressions that stand for a part.
    pub(super) parts: EntitySet<ExprId>,
    pub(super) flows: SecondaryMap<StmtId, Flow>,
}

/// `Γ ⊢ env_TS` and `Γ ⊢ S`, and the rules of well-formedness that are about members.
/// It recurs over expressions.
pub fn check(program: &Program, errors: &mut Errors) -> TypeTables {
    let mut disputed = conformance::check(program, errors);
    disputed.extend(&program.doubts.ambiguous);
    let types = TypeTables {
        vars: SecondaryMap::with_default(Type::Unknown),
        exprs: SecondaryMap::with_default(Type::Unknown),
        parts: EntitySet::new(),
        flows: SecondaryMap::new(),
    };
    let related = FxHashMap::default();
    let mut checker = Checker { program, types, errors, disputed, related, class: None, method: None };
    program.classes.keys().for_each(|class| checker.class(class));
    checker.method = None;
    for &(class, body) in &program.doubts.headless_bodies {
        checker.class = Some(class);
        checker.statements(body);
    }
    checker.class = None;
    checker.statements(program.main);
    flow::analyse(program, program.main, false, &mut checker.types.flows);
    checker.types
}

struct Checker<'a> {
    program: &'a Program,
    types: TypeTables,
    errors: &'a mut Errors,
    /// The members whose declarations conflict. That has been reported, and their uses are not judged.
    disputed: FxHashSet<Label>,
    /// Whether two interfaces have a common supertype, for the pairs that have been compared.
    related: FxHashMap<[InterfaceId; 2], bool>,
    /// The class of `this`.
    class: Option<ClassId>,
    /// The signature of the method being checked, if it is known.
    method: Option<&'a Signature>,
}

impl<'a> Checker<'a> {
    /// Rules t-env_F and t-env_M.
    fn class(&mut self, id: ClassId) {
        let class = &self.program.classes[id];
        self.class = Some(id);
        for field in &class.fields {
            let found = self.initial(&field.initial);
            if let Some(signature @ &Signature { ty: MemberType::Field(ty), .. }) = self.own(field.name) {
                self.compare(ty, found, field.initial.span, Demand::Member(signature));
            }
        }
        class.methods.iter().for_each(|method| self.method(method));
    }

    fn initial(&mut self, initial: &Initial) -> Type {
        if let InitialKind::Array { ty, ref fill, .. } = initial.kind {
            let found = self.initial(fill);
            self.compare(self.program.arrays[ty], found, fill.span, Demand::Element(ty));
        }
        self.program.type_of_initial(initial)
    }

    /// The type of `this` in the methods of `class`.
    fn type_of_this(&self, class: Option<ClassId>) -> Type {
        class.map_or(Type::Unknown, |class| self.program.type_of_value(Value::Class(class)))
    }

    /// The signature of a member that the current class defines.
    fn own(&self, member: Member) -> Option<&'a Signature> {
        let Type::Interface(interface) = self.type_of_this(self.class) else { return None };
        self.program.interfaces[interface]
            .member(member.label)
            .filter(|_| !self.disputed.contains(&member.label))
    }

    /// A parameter has the type that is written before it, or else the one in the interface.
    fn method(&mut self, method: &Method) {
        self.method = self.own(method.name);
        let (declared, result) = match self.method {
            Some(Signature { ty: MemberType::Method { params, result }, .. }) => (&params[..], *result),
            _ => (&[][..], None),
        };
        for (index, &param) in method.params.iter().enumerate() {
            let written = self.program.vars[param].annotation.map(|(ty, _)| ty);
            self.types.vars[param] = written.or(declared.get(index).copied()).unwrap_or(Type::Unknown);
        }
        self.statements(method.body);
        flow::analyse(self.program, method.body, result.is_some(), &mut self.types.flows);
        if let Some(result) =
            result.filter(|&ty| ty != Type::Unknown && self.types.flows[method.body].goes_on)
        {
            self.errors.malformed(|| messages::reaches_its_end(self.program, method, result));
        }
    }

    fn statements(&mut self, body: StmtId) {
        let mut pending = vec![body];
        while let Some(id) = pending.pop() {
            self.statement(id);
            pending.extend(self.program.stmts[id].kind.children().into_iter().rev());
        }
    }

    /// The premises of a statement's rule, but for those about the statements in it.
    fn statement(&mut self, id: StmtId) {
        const CONDITION: Demand = Demand::Rule("a condition must be `true` or `false`");
        const BOUND: Demand = Demand::Rule("a range runs from one integer to another");
        let span = self.program.stmts[id].span;
        match self.program.stmts[id].kind {
            StmtKind::Skip | StmtKind::Seq(_) | StmtKind::Par(_) | StmtKind::Break | StmtKind::Continue => {}
            StmtKind::Var { var, init, .. } => self.declaration(var, init),
            StmtKind::Assign { target: Assignee { var, .. }, value } => {
                self.expect(value, self.types.vars[var], Demand::Variable(var));
            }
            StmtKind::AssignField { enclosing, field, value } => {
                let signature =
                    self.member((self.type_of_this(enclosing.or(self.class)), span), field, UsedAs::Target);
                self.give_to_field(signature, value);
            }
            StmtKind::AssignElement { array, index, value, .. } => match self.element(array, index) {
                Some(ty) => _ = self.expect(value, self.program.arrays[ty], Demand::Element(ty)),
                None => _ = self.expr(value),
            },
            StmtKind::If { condition, .. } | StmtKind::While { condition, .. } => {
                self.expect(condition, Type::Bool, CONDITION);
            }
            StmtKind::For(range) | StmtKind::ParRange(range) => {
                self.expect(range.from, Type::Int, BOUND);
                self.expect(range.to, Type::Int, BOUND);
                self.types.vars[range.var] = Type::Int;
            }
            StmtKind::Lock { object, .. } => self.lock(object),
            StmtKind::Return(value) => self.result(value, span),
            StmtKind::Call { receiver, method, ref args } => _ = self.call(receiver, method, args),
            StmtKind::Print(ref words) => self.words(words),
            StmtKind::Read(ref targets) => {
                for &Assignee { var, span } in targets {
                    self.compare(Type::Int, self.types.vars[var], span, Demand::Read(var));
                }
            }
            StmtKind::Assert(condition, ref words) => {
                self.expect(condition, Type::Bool, CONDITION);
                self.words(words);
            }
        }
    }

    /// Rule t-decv. With no type written, the variable has that of its initialiser.
    fn declaration(&mut self, var: VarId, init: ExprId) {
        self.types.vars[var] = match self.program.vars[var].annotation {
            Some((ty, _)) => {
                self.expect(init, ty, Demand::Variable(var));
                ty
            }
            None => self.expr(init),
        };
    }

    fn lock(&mut self, object: ExprId) {
        match self.expr(object) {
            Type::Interface(_) | Type::Array(_) | Type::Unknown => {}
            found @ (Type::Int | Type::Bool) => self.errors.ill_typed(|| {
                messages::not_a(self.program, "an object", found, object)
                    .help("only an object or an array has a lock")
            }),
        }
    }

    /// The `return` at `span`.
    fn result(&mut self, value: Option<ExprId>, span: Span) {
        match (self.method, value) {
            (
                Some(signature @ &Signature { ty: MemberType::Method { result: Some(ty), .. }, .. }),
                Some(value),
            ) => {
                self.expect(value, ty, Demand::Member(signature));
                return;
            }
            (Some(signature @ Signature { ty: MemberType::Method { result, .. }, .. }), _)
                if result.is_some() != value.is_some() =>
            {
                self.errors.malformed(|| messages::wrong_return(self.program, signature, value, span));
            }
            _ => {}
        }
        value.into_iter().for_each(|value| _ = self.expr(value));
    }

    fn words(&mut self, words: &[PrintArg]) {
        words.iter().filter_map(PrintArg::value).for_each(|value| _ = self.expr(value));
    }

    /// Types `expr`, and tells whether it is known to have the type `expected`.
    fn expect(&mut self, expr: ExprId, expected: Type, demand: Demand) -> bool {
        let found = self.expr(expr);
        self.compare(expected, found, self.program.exprs[expr].span, demand);
        found == expected && found != Type::Unknown
    }

    /// Subsumption: a value of a subtype is accepted too.
    #[inline(never)]
    fn compare(&mut self, expected: Type, found: Type, span: Span, demand: Demand) {
        if !subtypes::is_subtype(self.program, found, expected) {
            self.errors.ill_typed(|| messages::mismatch(self.program, expected, found, span, demand));
        }
    }
}
