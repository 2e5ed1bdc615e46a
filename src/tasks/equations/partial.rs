//! Making a partial algebra total.
//!
//! A census keeps only terms that are defined on every row, and so would miss `x + y = y + x` where
//! a sum can leave its range. Here each sort gets one more value, which stands for *undefined*, and
//! which every operator passes on. Variables never take it. Two terms then have one vector if they
//! are undefined on the same assignments and equal on the others.

use crate::problem::{Operator, ProblemBuilder};
use crate::theory::{Domain, Function, Value};

/// The most operand tuples on which an operator is tried.
const MAX_TRIALS: u128 = 1 << 18;
/// The digits of the longest number.
const DIGITS: u32 = 20;

/// Whether `function`, over finite domains, is known to be defined everywhere. Completing a total
/// algebra changes none of its laws, so a `false` in doubt costs only time.
pub(super) fn is_total(function: &Function) -> bool {
    let size = |domain: &Domain| domain.size().unwrap_or(u128::MAX);
    let tuples = function.params.iter().map(size).fold(1, u128::saturating_mul);
    if tuples > MAX_TRIALS {
        let on_words = function.as_builtin().and_then(|op| op.word.as_ref().or(op.other.as_ref()));
        let is_signed = function.params.iter().chain([&function.result]).any(Domain::is_signed);
        return !is_signed && on_words.is_some_and(|flavour| flavour.total);
    }
    (0..tuples).all(|mut number| {
        let operand = |domain: &Domain| {
            let rank = number % size(domain);
            number /= size(domain);
            value_of(rank as i128, domain)
        };
        function.apply(&function.params.iter().map(operand).collect::<Vec<_>>()).is_some()
    })
}

/// The ranks of the values of `domain`, and one more. Where no integer type has room for that, which
/// is never so for an operand, the ranks are written out.
pub(super) fn completed(domain: &Domain) -> Domain {
    match domain.size().map(i64::try_from) {
        Some(Ok(size)) => Domain::Int { min: 0, max: size },
        _ => Domain::Text { max_len: DIGITS },
    }
}

/// Adds `op` to a builder whose sorts are [`completed`].
pub(super) fn add_completed(builder: &mut ProblemBuilder, op: Operator) {
    let function = op.function.clone();
    let is_written = completed(&function.result).is_interned();
    let undefined = function.result.size().unwrap_or_default() as i128;
    let code = move |ranks: &[Value]| {
        let rank = apply_to_ranks(&function, ranks).unwrap_or(undefined);
        Some(if is_written { rank.to_string().into() } else { rank.into() })
    };
    builder.native(op.name(), &op.args, op.result, code).weight(op.weight.clone());
}

/// The rank of the result, if it and the operands are defined.
fn apply_to_ranks(function: &Function, ranks: &[Value]) -> Option<i128> {
    let operand = |(rank, domain): (&Value, &Domain)| {
        let rank = rank.as_int()?;
        (rank < domain.size()? as i128).then(|| value_of(rank, domain))
    };
    let operands: smallvec::SmallVec<[_; 3]> =
        ranks.iter().zip(&function.params).map(operand).collect::<Option<_>>()?;
    rank_of(&function.apply(&operands)?, &function.result)
}

fn value_of(rank: i128, domain: &Domain) -> Value {
    domain.value_at(domain.bounds().unwrap_or_default().0 + rank)
}

fn rank_of(value: &Value, domain: &Domain) -> Option<i128> {
    match (value, domain) {
        (Value::Name(name), Domain::Names(names)) => {
            names.iter().position(|known| known == name).map(|rank| rank as i128)
        }
        (Value::Bool(truth), _) => Some((*truth).into()),
        _ => Some(value.as_int()? - domain.bounds()?.0),
    }
}
