//! What the steps of a body can do, found from the spans of its operands.

use super::{Logic, Role, Span};
use crate::theory::Term;
use crate::theory::{Domain, Function};

/// What was met in the terms that were surveyed. Each flag errs toward `true`.
pub(crate) struct Survey {
    logic: Logic,
    /// Whether a constant, or a step below the root, can leave the domain that it was read with.
    pub leaves_a_domain: bool,
    /// Whether a step can be too large to compute.
    pub may_pass_limit: bool,
    /// Whether there is a node that is unspecified under some condition.
    pub has_unspecified: bool,
    /// Whether such a condition can hold.
    pub may_be_unspecified: bool,
    /// The built-in operators that can take or give an integer outside `i64`.
    pub past_64_bits: Vec<&'static str>,
}

impl Survey {
    pub fn new(logic: Logic) -> Self {
        Self {
            logic,
            leaves_a_domain: false,
            may_pass_limit: false,
            has_unspecified: false,
            may_be_unspecified: false,
            past_64_bits: Vec::new(),
        }
    }

    /// The span of `term`, whose variables number `params`.
    pub(super) fn term(&mut self, term: &Term, params: &[Span]) -> Span {
        if let Role::Parameter(number) = self.logic.role(&term.function) {
            return params.get(number).cloned().unwrap_or(Span::Unlimited);
        }
        let mut args = Vec::new();
        for arg in &term.args {
            let span = self.term(arg, params);
            self.leaves_a_domain |= !span.fits(&arg.function.result);
            args.push(span);
        }
        self.apply(&term.function, &args)
    }

    /// The span of a function other than a variable.
    pub fn apply(&mut self, function: &Function, args: &[Span]) -> Span {
        let span = match self.logic.role(function) {
            Role::Parameter(_) | Role::Call => Span::of(&function.result),
            Role::Expansion(body) => self.term(body, args),
            Role::Constant(value) => {
                self.leaves_a_domain |= !function.result.contains(value);
                Span::around(value, &function.result)
            }
            Role::Unspecified => {
                self.has_unspecified = true;
                self.may_be_unspecified |= args[0].may_hold();
                match self.logic.model().filter(|_| args[0].may_hold()) {
                    Some(value) => args[1].hull(&Span::around(&value.into(), &function.result)),
                    None => args[1].clone(),
                }
            }
            Role::Step(op) => {
                let span = Span::after(op, function, args);
                let is_wide =
                    |(span, domain): (&Span, &Domain)| domain.is_signed() && !span.fits(&Domain::I64);
                if args.iter().zip(&function.params).chain([(&span, &function.result)]).any(is_wide) {
                    self.past_64_bits.push(op.name);
                }
                span
            }
        };
        self.may_pass_limit |= span == Span::Unlimited;
        span
    }
}
