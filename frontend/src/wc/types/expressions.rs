//! `Γ ⊢ e : B`.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use rustc_hash::FxHashMap;
use wcc_ir::{BinaryOp, Comparison, Span, UnaryOp};

use super::Checker;
use super::messages::{self, Demand, UsedAs};
use crate::wc::ast::{
    ArrayId, ClassId, ExprId, ExprKind, LENGTH, Member, MemberType, Signature, Type, Value,
};

impl<'a> Checker<'a> {
    /// The type of an expression that must be a value.
    pub(super) fn expr(&mut self, id: ExprId) -> Type {
        let ty = self.before_dot(id);
        if self.types.parts.contains(id) { self.part_as_value(id) } else { ty }
    }

    #[inline(never)]
    fn part_as_value(&mut self, id: ExprId) -> Type {
        self.errors.malformed(|| messages::part_as_value(self.program.exprs[id].span));
        Type::Unknown
    }

    /// The type of an expression that may be a part. Rules t-val, t-var, t-field and t-op are among these.
    fn before_dot(&mut self, id: ExprId) -> Type {
        let ty = match self.program.exprs[id].kind {
            ExprKind::Value(value) => self.program.type_of_value(value),
            ExprKind::Var(var) => self.types.vars[var],
            ExprKind::This => self.this(id, self.class),
            ExprKind::Enclosing(class) => self.this(id, Some(class)),
            ExprKind::Eof => Type::Bool,
            ExprKind::Field { object, field } => self.field(id, object, field),
            ExprKind::Index { array, index } => {
                self.element(array, index).map_or(Type::Unknown, |ty| self.program.arrays[ty])
            }
            ExprKind::Call { receiver, method, ref args } => self.call_for_result(receiver, method, args),
            ExprKind::New { class, ref fields } => self.new_object(class, fields),
            ExprKind::NewArray { ty, length, fill } => {
                self.expect(length, Type::Int, Demand::Rule("the length of an array is an integer"));
                self.expect(fill, self.program.arrays[ty], Demand::Element(ty));
                Type::Array(ty)
            }
            ExprKind::Unary { op, operand, .. } => {
                let ty = match op {
                    UnaryOp::Neg => Type::Int,
                    UnaryOp::Not => Type::Bool,
                };
                if self.expect(operand, ty, Demand::Operator(op.symbol())) { ty } else { Type::Unknown }
            }
            ExprKind::Binary { op, left, right, .. } => self.binary(op, left, right),
        };
        self.types.exprs[id] = ty;
        ty
    }

    /// The expression `id`, which is the `this` of `class`.
    #[inline(never)]
    fn this(&mut self, id: ExprId, class: Option<ClassId>) -> Type {
        if class.is_some_and(|class| self.program.classes[class].part_of.is_some()) {
            self.types.parts.insert(id);
        }
        self.type_of_this(class)
    }

    /// An object or a part, with its span.
    fn object(&mut self, id: ExprId) -> (Type, Span) {
        (self.before_dot(id), self.program.exprs[id].span)
    }

    /// The expression `id`, which is `object.field`.
    #[inline(never)]
    fn field(&mut self, id: ExprId, object: ExprId, field: Member) -> Type {
        let object = self.object(object);
        if matches!(object.0, Type::Array(_)) && self.program.labels[field.label] == LENGTH {
            return Type::Int;
        }
        match self.member(object, field, UsedAs::Field).map(|signature| &signature.ty) {
            Some(&MemberType::Field(ty)) => ty,
            Some(&MemberType::Part(interface)) => {
                self.types.parts.insert(id);
                self.program.type_of_interface(interface)
            }
            Some(MemberType::Method { .. }) | None => Type::Unknown,
        }
    }

    /// Checks `array[index]`, and returns the type of the array if it is one.
    #[inline(never)]
    pub(super) fn element(&mut self, array: ExprId, index: ExprId) -> Option<ArrayId> {
        let found = self.expr(array);
        self.expect(index, Type::Int, Demand::Rule("an index is an integer"));
        match found {
            Type::Array(ty) => return Some(ty),
            Type::Unknown => {}
            Type::Int | Type::Bool | Type::Interface(_) => {
                self.errors.ill_typed(|| messages::not_an_array(self.program, found, array))
            }
        }
        None
    }

    /// Rule t-call. Returns the member that is called.
    pub(super) fn call(
        &mut self,
        receiver: ExprId,
        method: Member,
        args: &[ExprId],
    ) -> Option<&'a Signature> {
        let receiver = self.object(receiver);
        let found = self.member(receiver, method, UsedAs::Method);
        if let Some(signature @ Signature { ty: MemberType::Method { params, .. }, .. }) = found {
            if params.len() == args.len() {
                args.iter()
                    .zip(params)
                    .for_each(|(&arg, &ty)| _ = self.expect(arg, ty, Demand::Member(signature)));
                return found;
            }
            self.errors.ill_typed(|| {
                messages::wrong_arity(self.program, signature, method, [params.len(), args.len()])
            });
        }
        args.iter().for_each(|&arg| _ = self.expr(arg));
        found
    }

    #[inline(never)]
    fn call_for_result(&mut self, receiver: ExprId, method: Member, args: &[ExprId]) -> Type {
        let Some(signature @ &Signature { ty: MemberType::Method { result, .. }, .. }) =
            self.call(receiver, method, args)
        else {
            return Type::Unknown;
        };
        result.unwrap_or_else(|| {
            self.errors.malformed(|| messages::no_result(self.program, signature, method));
            Type::Unknown
        })
    }

    #[inline(never)]
    fn new_object(&mut self, class: ClassId, fields: &[(Member, ExprId)]) -> Type {
        let (ty, mut given) = (self.program.type_of_value(Value::Class(class)), FxHashMap::default());
        for &(field, value) in fields {
            if let Some(first) = given.insert(field.label, field.span) {
                self.errors.malformed(|| messages::given_twice(self.program, field, first));
            }
            let signature = self.member((ty, field.span), field, UsedAs::Given);
            self.give_to_field(signature, value);
        }
        ty
    }

    /// `value` is put in the member that has `signature`.
    pub(super) fn give_to_field(&mut self, signature: Option<&Signature>, value: ExprId) {
        match signature {
            Some(signature @ &Signature { ty: MemberType::Field(ty), .. }) => {
                _ = self.expect(value, ty, Demand::Member(signature))
            }
            _ => _ = self.expr(value),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Type {
        let (operands, result) = match op {
            BinaryOp::Comparison(Comparison::Eq | Comparison::Ne) => return self.equality(left, right),
            BinaryOp::Comparison(_) => (Type::Int, Type::Bool),
            BinaryOp::Arithmetic(_) => (Type::Int, Type::Int),
            BinaryOp::And | BinaryOp::Or => (Type::Bool, Type::Bool),
        };
        let fit = [left, right].map(|operand| self.expect(operand, operands, Demand::Operator(op.symbol())));
        if fit == [true, true] { result } else { Type::Unknown }
    }

    #[inline(never)]
    fn equality(&mut self, left: ExprId, right: ExprId) -> Type {
        match (self.expr(left), self.expr(right)) {
            (Type::Unknown, _) | (_, Type::Unknown) => {}
            (one, other) if self.have_common_supertype(one, other) => return Type::Bool,
            (one, other) => self.compare(one, other, self.program.exprs[right].span, Demand::SameAs(left)),
        }
        Type::Unknown
    }

    /// `Γ(I)(member)`, where `I` is the type of the object at `span`. It may be of the wrong kind for `usage`.
    #[inline(never)]
    pub(super) fn member(
        &mut self,
        (object, span): (Type, Span),
        member: Member,
        usage: UsedAs,
    ) -> Option<&'a Signature> {
        let program = self.program;
        let signature = match object {
            Type::Unknown => return None,
            Type::Interface(_) if self.disputed.contains(&member.label) => return None,
            Type::Interface(interface) => program.interfaces[interface].member(member.label),
            Type::Array(_) if program.labels[member.label] == LENGTH => {
                self.errors.malformed(|| messages::length_is_called(member));
                return None;
            }
            Type::Int | Type::Bool | Type::Array(_) => None,
        };
        let no_member = || messages::no_member(program, (object, span), member, usage);
        match (signature, usage) {
            (None, _) if program.doubts.maybe_declared.contains(&member.label) => {}
            // The translation of `new` has a place for each field, and none for any other.
            (None, UsedAs::Given) => self.errors.malformed(no_member),
            (None, _) => self.errors.ill_typed(no_member),
            (Some(signature), _) if usage.accepts(&signature.ty) => {}
            (Some(signature), _) => {
                self.errors.malformed(|| messages::wrong_kind(program, signature, member, usage))
            }
        }
        signature
    }
}
