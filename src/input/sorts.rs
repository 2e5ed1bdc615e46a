//! The sorts that need no declaration, and the sorts at which a built-in operator exists.

use crate::problem::{ProblemBuilder, Sort};
use crate::theory::builtin::{Builtin, Slot};
use crate::theory::{Domain, Value};

/// The domains of the sorts `int` and `string`.
pub(crate) struct Implied {
    pub numbers: Domain,
    pub text: Domain,
}

impl Implied {
    /// The first sort for numbers, truth values or text. It is added if there is none.
    pub fn sort(&self, builder: &mut ProblemBuilder, slot: Slot) -> Sort {
        let known = sorts(builder).find(|&sort| admits(slot, &builder.domain(sort)));
        known.unwrap_or_else(|| match slot {
            Slot::Bool => builder.sort("bool", Domain::Bool),
            Slot::Text => builder.sort("string", self.text.clone()),
            _ => builder.sort("int", self.numbers.clone()),
        })
    }

    /// Adds the sort of what `op` gives, if it is another than that of its operands.
    pub fn admit_result(&self, builder: &mut ProblemBuilder, op: &Builtin) {
        let has = |&slot: &Slot| sorts(builder).any(|sort| admits(slot, &builder.domain(sort)));
        match op.result {
            _ if !op.params.iter().all(has) => {}
            Slot::Int => _ = self.sort(builder, Slot::Number),
            slot @ (Slot::Bool | Slot::Text) => _ = self.sort(builder, slot),
            _ => {}
        }
    }
}

pub(super) fn sorts(builder: &ProblemBuilder) -> impl Iterator<Item = Sort> + use<> {
    (0..builder.problem.sorts.len()).map(Sort)
}

pub(super) fn slot_of(value: &Value) -> Slot {
    match value {
        Value::Int(_) | Value::Fraction(..) => Slot::Number,
        Value::Bool(_) => Slot::Bool,
        _ => Slot::Text,
    }
}

pub(super) fn admits(slot: Slot, domain: &Domain) -> bool {
    matches!(
        (slot, domain),
        (Slot::Same, _)
            | (Slot::Number | Slot::Int, Domain::Int { .. })
            | (Slot::Number | Slot::Word, Domain::Word { .. })
            | (Slot::Number, Domain::Rational)
            | (Slot::Bool, Domain::Bool)
            | (Slot::Text, Domain::Text { .. })
    )
}

/// The signatures at which `op` exists, where slots of one kind take one sort.
pub(super) fn instances(builder: &ProblemBuilder, op: &Builtin) -> Vec<(Vec<Sort>, Sort)> {
    let slots: Vec<Slot> = op.params.iter().copied().chain([op.result]).collect();
    let mut tuples: Vec<Vec<Sort>> = vec![Vec::new()];
    for (at, &slot) in slots.iter().enumerate() {
        let earlier = slots[..at].iter().position(|&other| other == slot);
        let choices: Vec<Sort> = sorts(builder).filter(|&sort| admits(slot, &builder.domain(sort))).collect();
        let extend = |tuple: &Vec<Sort>| {
            let choices = earlier.map_or(&choices[..], |earlier| &tuple[earlier..=earlier]);
            choices.iter().map(|&sort| [&tuple[..], &[sort]].concat()).collect::<Vec<_>>()
        };
        tuples = tuples.iter().flat_map(extend).collect();
    }
    let exists = |(args, result): &(Vec<Sort>, Sort)| {
        op.accepts(&args.iter().map(|&arg| builder.domain(arg)).collect::<Vec<_>>(), &builder.domain(*result))
    };
    tuples.into_iter().filter_map(|mut args| args.pop().map(|result| (args, result))).filter(exists).collect()
}
