//! The plain evaluator, which checks every term that is shown. It shares no code with the kernels.

use super::function::{Function, Meaning};
use super::split::SplitKind;
use super::term::Term;
use super::{Domain, Value, rational};

impl Term {
    /// The value for these `inputs`, one for each variable in the order they were declared, or
    /// `None` where the term is undefined.
    ///
    /// This is the plain evaluator: it shares no code with the kernels that the search runs.
    pub fn eval(&self, inputs: &[Value]) -> Option<Value> {
        if let Meaning::Variable(number) = self.function.meaning {
            return inputs.get(number).filter(|value| self.function.result.contains(value)).cloned();
        }
        let arg = |at: usize| self.args.get(at)?.eval(inputs);
        let number =
            |value: &Value| usize::try_from(value.as_int().or(value.as_bool().map(i128::from))?).ok();
        match SplitKind::of(self) {
            Some(split) => split.choose(self.args.len(), arg, number),
            None => self.function.apply(&(0..self.args.len()).map(arg).collect::<Option<Vec<_>>>()?),
        }
    }
}

impl Function {
    /// The plain meaning on defined arguments. Variables and case splits need their term: see
    /// [`Term::eval`].
    pub fn apply(&self, args: &[Value]) -> Option<Value> {
        let value = match &self.meaning {
            Meaning::Constant(value) => value.clone(),
            Meaning::Builtin(op) if self.params[0] == Domain::Rational => {
                rational::plain(op.name, args, &self.result)?
            }
            Meaning::Builtin(op) => (op.plain)(args, self.signature())?,
            Meaning::Table(entries) => {
                let at = entries.binary_search_by(|(key, _)| key[..].cmp(args)).ok()?;
                entries[at].1.clone()
            }
            Meaning::Defined(body) | Meaning::Inline(body) => body.eval(args)?,
            Meaning::Exact(definition) => definition.apply(args)?,
            Meaning::Unspecified => args.get(1).filter(|_| args[0] == false.into())?.clone(),
            Meaning::Native(code) => code.0.as_ref()?(args)?,
            Meaning::Symbolic(operation) => operation.apply(args)?,
            Meaning::Variable(_) | Meaning::IdxSplit | Meaning::IfSplit | Meaning::ChoiceSplit => {
                return None;
            }
        };
        match (&self.result, value) {
            (Domain::Word { bits }, Value::Int(n)) => Some(Value::Int(n & ((1 << bits) - 1))),
            (domain, value) => domain.contains(&value).then_some(value),
        }
    }
}
