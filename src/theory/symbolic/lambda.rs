//! Simply typed lambda terms.
//!
//! A value is a closed term in β-normal, η-long form, with each variable named after the number of
//! binders outside its own. Terms that are equal up to renaming are therefore the same [`Tree`].
//! A type is a tree too: `a -> b -> c` with a base type `c` is `c(a, b)`.

use std::fmt;

use super::tree::{Subtree, TreeWriter};
use super::{Failure, Limit, Limits, Tree};

/// The name of a node that binds a variable. Any other node is a variable applied to its operands.
const BINDER: &str = "\\";

/// The number of a term of a [`Program`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct CodeId(usize);

/// A lambda term in any form.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Code {
    /// The variable of the binder that has this many others outside it.
    Variable(usize),
    Abstraction(CodeId),
    Application(CodeId, CodeId),
    /// A closed term, whose variables do not count the binders around it.
    Closed(CodeId),
}

/// Lambda terms that refer to each other by number.
#[derive(Default)]
pub(crate) struct Program(Vec<Code>);

/// A term that is not yet reduced.
#[derive(Clone, Copy)]
enum Thunk<'t> {
    /// A term, and the innermost binding of its variables.
    Term(CodeId, Option<usize>),
    /// A variable of the normal form, and its type.
    Bound(usize, Subtree<'t>),
}

struct Binding<'t> {
    value: Thunk<'t>,
    level: usize,
    outer: Option<usize>,
}

impl Program {
    pub fn add(&mut self, code: Code) -> CodeId {
        self.0.push(code);
        CodeId(self.0.len() - 1)
    }

    /// Adds a value, or gives `None` if `tree` is no lambda term.
    pub fn load(&mut self, tree: Subtree) -> Option<CodeId> {
        let mut stack = Vec::new();
        for (name, arity) in tree.nodes().rev() {
            let mut term = match name {
                BINDER => self.add(Code::Abstraction(stack.pop()?)),
                _ => self.add(Code::Variable(level_of(name)?)),
            };
            for _ in usize::from(name == BINDER)..arity {
                term = self.add(Code::Application(term, stack.pop()?));
            }
            stack.push(term);
        }
        Some(self.add(Code::Closed(stack.pop()?)))
    }

    /// The value of a closed term, or [`Failure::Stuck`] if its normal form does not have this type.
    ///
    /// This is Krivine's machine, run under binders as far as the type asks for. Each node of the
    /// result comes out before its operands.
    pub fn normalize(&self, term: CodeId, of_type: Subtree, limits: Limits) -> Result<Tree, Failure> {
        let (mut writer, mut size, mut steps) = (TreeWriter::default(), 0, 0);
        let (mut bindings, mut args) = (Vec::<Binding>::new(), Vec::new());
        let mut pending = vec![(Thunk::Term(term, None), of_type, 0)];
        while let Some((mut head, wanted, mut depth)) = pending.pop() {
            for param in wanted.args() {
                writer.node(BINDER, 1);
                args.insert(0, Thunk::Bound(depth, param));
                (depth, size) = (depth + 1, size + 1);
            }
            let (level, found) = loop {
                let (term, scope) = match head {
                    Thunk::Bound(level, found) => break (level, found),
                    Thunk::Term(term, scope) => (term, scope),
                };
                head = match self.0[term.0] {
                    Code::Variable(_) | Code::Closed(_) => self.thunk(term, scope, &bindings)?,
                    Code::Abstraction(body) => {
                        let level = scope.map_or(0, |outer| bindings[outer].level + 1);
                        bindings.push(Binding {
                            value: args.pop().ok_or(Failure::Stuck)?,
                            level,
                            outer: scope,
                        });
                        Thunk::Term(body, Some(bindings.len() - 1))
                    }
                    Code::Application(function, arg) => {
                        steps += 1;
                        if steps > limits.steps {
                            return Err(Failure::Overrun(Limit::Steps));
                        }
                        args.push(self.thunk(arg, scope, &bindings)?);
                        Thunk::Term(function, scope)
                    }
                };
            };
            if found.head() != (wanted.head().0, args.len()) {
                return Err(Failure::Stuck);
            }
            size += 1;
            if size > limits.size {
                return Err(Failure::Overrun(Limit::Size));
            }
            writer.node(&name_of(level), args.len());
            let first = pending.len();
            pending.extend(args.drain(..).rev().zip(found.args()).map(|(arg, param)| (arg, param, depth)));
            pending[first..].reverse();
        }
        Ok(writer.finish())
    }

    /// A variable is looked up at once, so that no chains of variables grow between steps.
    fn thunk<'t>(
        &self,
        term: CodeId,
        scope: Option<usize>,
        bindings: &[Binding<'t>],
    ) -> Result<Thunk<'t>, Failure> {
        match self.0[term.0] {
            Code::Variable(level) => std::iter::successors(scope, |&inner| bindings[inner].outer)
                .find_map(|at| (bindings[at].level == level).then_some(bindings[at].value))
                .ok_or(Failure::Stuck),
            Code::Closed(term) => Ok(Thunk::Term(term, None)),
            _ => Ok(Thunk::Term(term, scope)),
        }
    }
}

/// `a` to `z`, then `a1` to `z1`, and so on.
fn name_of(level: usize) -> String {
    let letter = char::from(b'a' + (level % 26) as u8);
    if level < 26 { letter.into() } else { format!("{letter}{}", level / 26) }
}

fn level_of(name: &str) -> Option<usize> {
    let letter = usize::from(name.bytes().next().filter(u8::is_ascii_lowercase)? - b'a');
    let round: u32 = if name.len() == 1 { 0 } else { name[1..].parse().ok()? };
    Some(26 * round as usize + letter)
}

/// Whether a value is a lambda term. A closed one starts with a binder.
pub(crate) fn is_lambda(tree: Subtree) -> bool {
    tree.head().0 == BINDER
}

/// Prints a value as in `\a b. a (a b)`.
pub(super) fn print(tree: Subtree, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    // For each open application: the operands still to come, and the binders around it.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut binders = 0;
    for (name, arity) in tree.nodes() {
        if name == BINDER {
            binders += 1;
            continue;
        }
        let outer = open.last().map_or(0, |&(_, depth)| depth);
        let (depth, nested) = (outer + std::mem::take(&mut binders), !open.is_empty());
        if nested {
            f.write_str(if depth > outer || arity > 0 { " (" } else { " " })?;
        }
        if depth > outer {
            write!(f, "{BINDER}{}. ", (outer..depth).map(name_of).collect::<Vec<_>>().join(" "))?;
        }
        f.write_str(name)?;
        if arity > 0 {
            open.push((arity, depth));
            continue;
        }
        f.write_str(if nested && depth > outer { ")" } else { "" })?;
        while let Some((missing, depth)) = open.pop() {
            if missing > 1 {
                open.push((missing - 1, depth));
                break;
            }
            f.write_str(if open.is_empty() { "" } else { ")" })?;
        }
    }
    Ok(())
}
