//! Writes the tests in front of a loop, any of which may send it to its slow copy.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::lowered::{Block, Exit, Function, Inst, Kind, Op, Operand, Pure, Value};
use wcc_ir::{Arithmetic, Comparison};

use super::limits::{Limit, Term};

pub struct Guards<'a> {
    function: &'a mut Function,
    /// Where the next test goes.
    pub block: Block,
    failed: Block,
    /// For each value of the loop that is computed in front of it now, that copy.
    pub moved: FxHashMap<Value, Operand>,
    computed: FxHashMap<(Op, Vec<Operand>), Operand>,
    terms: FxHashMap<Term, Operand>,
    tests: FxHashSet<(Pure, [Operand; 2])>,
}

impl<'a> Guards<'a> {
    pub fn new(function: &'a mut Function, block: Block, failed: Block) -> Self {
        let (moved, computed, terms, tests) = Default::default();
        Self { function, block, failed, moved, computed, terms, tests }
    }

    fn operand(&self, operand: Operand) -> Operand {
        operand.value().and_then(|value| self.moved.get(&value).copied()).unwrap_or(operand)
    }

    fn pure(&mut self, op: Pure, args: &[Operand]) -> Operand {
        self.function.push_value(self.block, Op::Pure(op), args, Kind::Int)
    }

    fn require(&mut self, condition: Operand) {
        let next = self.function.add_block();
        self.function.blocks[self.block].exit = Exit::branch(condition, next, self.failed);
        self.block = next;
    }

    fn test(&mut self, op: Pure, args: [Operand; 2]) {
        if self.tests.insert((op, args)) {
            let holds = self.pure(op, &args);
            self.require(holds);
        }
    }

    fn exact(&mut self, op: Arithmetic, args: &[Operand]) -> Operand {
        if let [Operand::Const(left), Operand::Const(right)] = *args
            && let Some(result) = op.exact(left, right)
        {
            return Operand::Const(result);
        }
        let results = self.function.push(self.block, Op::Overflowing(op), args, &[Kind::Int; 2]);
        self.test(Pure::Compare(Comparison::Eq), [results[1], Operand::ZERO]);
        results[0]
    }

    /// Does what an instruction of the loop does, with a test in place of any way to fail.
    pub fn run_ahead(&mut self, inst: &Inst) {
        let args: Vec<Operand> = inst.args.iter().map(|&arg| self.operand(arg)).collect();
        let key =
            (if let Op::Checked(op, _) = inst.op { Op::Overflowing(op) } else { inst.op }, args.clone());
        let copy = match inst.op {
            _ if let Some(&earlier) = self.computed.get(&key) => earlier,
            Op::Assert(..) => return self.require(args[0]),
            Op::Checked(op, _) => self.exact(op, &args),
            op => {
                if let Op::LoadElement(elements) = op {
                    let length = self.function.push_value(
                        self.block,
                        Op::Length(elements.length),
                        &args[..1],
                        Kind::Int,
                    );
                    self.test(Pure::Below, [args[1], length]);
                }
                self.function.push_value(self.block, op, &args, self.function.values[inst.results[0]])
            }
        };
        self.computed.insert(key, copy);
        self.moved.insert(inst.results[0], copy);
    }

    fn term(&mut self, term: &Term) -> Operand {
        if let Some(&known) = self.terms.get(term) {
            return known;
        }
        let value = match term {
            Term::Operand(operand) => self.operand(*operand),
            Term::Arithmetic(op, terms) => {
                let args = terms.each_ref().map(|term| self.term(term));
                self.exact(*op, &args)
            }
            Term::Best(op, terms) => {
                let [first, second] = terms.each_ref().map(|term| self.term(term));
                let is_first = self.pure(Pure::Compare(*op), &[first, second]);
                self.pure(Pure::Select, &[is_first, first, second])
            }
        };
        self.terms.insert(term.clone(), value);
        value
    }

    /// Tests a limit's conditions, and gives its value.
    pub fn limit(&mut self, limit: &Limit) -> Operand {
        for (left, op, right) in &limit.conditions {
            let args = [self.term(left), self.term(right)];
            self.test(Pure::Compare(*op), args);
        }
        self.term(&limit.term)
    }

    /// Tests that all that lies between two limits is an index of an array with this length.
    pub fn require_within(&mut self, limits: &[Limit; 2], length: Operand) {
        let [lowest, highest] = limits.each_ref().map(|limit| self.limit(limit));
        self.test(Pure::Compare(Comparison::Ge), [lowest, Operand::ZERO]);
        self.test(Pure::Compare(Comparison::Lt), [highest, self.operand(length)]);
    }
}
