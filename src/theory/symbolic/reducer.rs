//! Krivine's machine, run under binders as far as the type asks for.
//!
//! A step pushes one operand, and a binder of the result another. Each binding takes an operand, so
//! the limits on steps and size bound every stack.

use super::lambda::{BINDER, Code, CodeId, name_of};
use super::{Failure, Limit, Limits, SHORT_RUN, Subtree, Tree, TreeWriter, reserve};

/// The number of a binding.
type BindingId = u32;
/// The number of a node of the type that is wanted.
type TypeId = u32;

/// The scope of a closed term. It is the binding that all others lie inside.
const EMPTY: BindingId = 0;

/// A term that is not yet reduced.
#[derive(Clone, Copy)]
enum Thunk {
    /// A term, and the innermost binding of its variables.
    Term(CodeId, BindingId),
    /// A variable of the normal form, by its level, and its type.
    Bound(u32, TypeId),
}

#[derive(Clone, Copy)]
struct Binding {
    value: Thunk,
    /// The variables in scope, with this one.
    depth: u32,
    outer: BindingId,
    /// A binding further out. These are spaced as in a skew-binary list, so that any variable is
    /// found in a logarithmic number of moves.
    jump: BindingId,
}

/// An operand of the result that is still to be reduced.
struct Task {
    term: Thunk,
    of_type: TypeId,
    /// The binders of the result around it.
    depth: u32,
}

/// A type `a -> b -> c`. Its parameters follow it.
struct Type<'a> {
    /// The name of `c`.
    base: &'a str,
    arity: usize,
    /// Its nodes, with those of its parameters.
    size: u32,
}

/// The normalization of one term.
pub(super) struct Reducer<'a> {
    code: &'a [Code],
    types: Vec<Type<'a>>,
    limits: Limits,
    bindings: Vec<Binding>,
    /// The operands of the head, with the first one last.
    operands: Vec<Thunk>,
    tasks: Vec<Task>,
    steps: usize,
}

/// The most bindings, operands and tasks.
fn capacity(limits: Limits) -> [usize; 3] {
    let operands = limits.steps.saturating_add(Tree::MAX_ARITY);
    let pushed = operands.saturating_add(limits.size);
    [pushed, operands, pushed.min(limits.size.saturating_mul(Tree::MAX_ARITY))]
}

impl<'a> Reducer<'a> {
    pub fn new(code: &'a [Code], of_type: Subtree<'a>, limits: Limits) -> Self {
        let mut types = Vec::new();
        let mut sizes: Vec<u32> = Vec::new();
        for (base, arity) in of_type.nodes().rev() {
            let size = 1 + sizes.drain(sizes.len() - arity..).sum::<u32>();
            sizes.push(size);
            types.push(Type { base, arity, size });
        }
        types.reverse();
        let empty = Binding { value: Thunk::Bound(0, 0), depth: 0, outer: EMPTY, jump: EMPTY };
        Self { code, types, limits, bindings: vec![empty], operands: Vec::new(), tasks: Vec::new(), steps: 0 }
    }

    /// The most bytes of its stacks.
    pub fn bytes(limits: Limits) -> u64 {
        let bytes = |limits| {
            let entries = [size_of::<Binding>(), size_of::<Thunk>(), size_of::<Task>()];
            let stacks = capacity(limits).into_iter().zip(entries);
            stacks.map(|(count, entry)| count.saturating_mul(entry) as u64).fold(0, u64::saturating_add)
        };
        let outgrown = 2 * bytes(Limits { steps: SHORT_RUN, size: limits.size.min(SHORT_RUN) });
        bytes(limits).saturating_add(outgrown)
    }

    /// The value of a closed term. Each node of it comes out before its operands.
    pub fn normalize(&mut self, term: CodeId) -> Result<Tree, Failure> {
        let mut writer = TreeWriter::default();
        let mut size = 0;
        self.tasks.push(Task { term: Thunk::Term(term, EMPTY), of_type: 0, depth: 0 });
        while let Some(Task { term, of_type, mut depth }) = self.tasks.pop() {
            for param in params(&self.types, of_type) {
                writer.node(BINDER, 1);
                self.operands.insert(0, Thunk::Bound(depth, param));
                depth += 1;
                size += 1;
            }
            let (level, head_type) = self.head(term)?;
            let head = &self.types[head_type as usize];
            if head.base != self.types[of_type as usize].base || head.arity != self.operands.len() {
                return Err(Failure::IllTyped);
            }
            size += 1;
            if size > self.limits.size {
                return Err(Failure::Overrun(Limit::Size));
            }
            writer.node(&name_of(level as usize), head.arity);
            let first = self.tasks.len();
            let operands = self.operands.drain(..).rev().zip(params(&self.types, head_type));
            self.tasks.extend(operands.map(|(term, of_type)| Task { term, of_type, depth }));
            self.tasks[first..].reverse();
        }
        Ok(writer.finish())
    }

    /// Reduces `term` on the operands until a variable of the result is at its head, and gives the
    /// level and the type of that variable.
    fn head(&mut self, mut term: Thunk) -> Result<(u32, TypeId), Failure> {
        loop {
            let (code, scope) = match term {
                Thunk::Bound(level, of_type) => return Ok((level, of_type)),
                Thunk::Term(code, scope) => (code, scope),
            };
            term = match self.code[code.index()] {
                Code::Variable(_) | Code::Closed(_) => self.thunk(code, scope)?,
                Code::Abstraction(body) => {
                    let value = self.operands.pop().ok_or(Failure::IllTyped)?;
                    Thunk::Term(body, self.bind(value, scope))
                }
                Code::Application(function, operand) => {
                    self.count_step()?;
                    self.operands.push(self.thunk(operand, scope)?);
                    Thunk::Term(function, scope)
                }
            };
        }
    }

    fn count_step(&mut self) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > self.limits.steps {
            return Err(Failure::Overrun(Limit::Steps));
        }
        if self.steps == SHORT_RUN {
            let [bindings, operands, tasks] = capacity(self.limits);
            reserve(&mut self.bindings, bindings);
            reserve(&mut self.operands, operands);
            reserve(&mut self.tasks, tasks);
        }
        Ok(())
    }

    fn binding(&self, id: BindingId) -> &Binding {
        &self.bindings[id as usize]
    }

    /// The scope that has `value` inside `outer`.
    fn bind(&mut self, value: Thunk, outer: BindingId) -> BindingId {
        let near = self.binding(outer);
        let middle = self.binding(near.jump);
        let far = self.binding(middle.jump);
        let jump = if near.depth - middle.depth == middle.depth - far.depth { middle.jump } else { outer };
        self.bindings.push(Binding { value, depth: near.depth + 1, outer, jump });
        self.bindings.len() as BindingId - 1
    }

    /// The value of the variable that has `level` others outside it.
    fn look_up(&self, level: u32, scope: BindingId) -> Result<Thunk, Failure> {
        let mut binding = self.binding(scope);
        if binding.depth <= level {
            return Err(Failure::IllTyped);
        }
        while binding.depth > level + 1 {
            let far = self.binding(binding.jump);
            binding = if far.depth > level { far } else { self.binding(binding.outer) };
        }
        Ok(binding.value)
    }

    /// A variable is looked up at once, so that no chains of variables grow between steps.
    fn thunk(&self, code: CodeId, scope: BindingId) -> Result<Thunk, Failure> {
        match self.code[code.index()] {
            Code::Variable(level) => self.look_up(level, scope),
            Code::Closed(code) => Ok(Thunk::Term(code, EMPTY)),
            Code::Abstraction(_) | Code::Application(..) => Ok(Thunk::Term(code, scope)),
        }
    }
}

/// The parameters of a type.
fn params(types: &[Type], of_type: TypeId) -> impl Iterator<Item = TypeId> {
    let next = |&param: &TypeId| Some(param + types.get(param as usize)?.size);
    std::iter::successors(Some(of_type + 1), next).take(types[of_type as usize].arity)
}
