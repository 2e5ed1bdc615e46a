//! Commutativity, associativity and idempotency: checking claims, and knowing when pruning by
//! them is exact.

use super::{Operator, Problem};
use crate::theory::builtin::Laws;
use crate::theory::{Domain, Meaning, Value};

/// The most evaluations spent on one claim. Below this, a claim is checked on all values.
const TRIALS: u128 = 1 << 21;

/// Whether a law with this many variables is checked on every value of `domain`.
fn exhaustive(domain: &Domain, variables: u32) -> bool {
    domain.size().is_some_and(|size| size.saturating_pow(variables) <= TRIALS)
}

/// All values of a small domain. For a large one, those at its borders, around zero, and in the rows.
fn trial_values(problem: &Problem, domain: &Domain, variables: u32) -> Vec<Value> {
    let mut values: Vec<Value> = match domain.bounds() {
        Some((min, max)) if exhaustive(domain, variables) => {
            return (min..=max).map(|code| domain.value_at(code)).collect();
        }
        Some((min, max)) => {
            let near = [0, min, max, min / 2, max / 2, max.abs().isqrt()]
                .into_iter()
                .flat_map(|centre| [0, 1, -1, 2, -2].map(|step| centre + step));
            near.filter(|code| (min..=max).contains(code)).map(|code| domain.value_at(code)).collect()
        }
        None if *domain == Domain::Rational => (-3..=3)
            .flat_map(|above| (1..=3).filter_map(move |below| Value::fraction(above, below)))
            .collect(),
        None => ["", "a", "b", "ab", "ba", "é "].map(Value::from).into(),
    };
    let constants = problem.operators.iter().filter_map(Operator::as_constant);
    values.extend(
        problem
            .inputs
            .iter()
            .flat_map(|column| column.iter().take(4))
            .chain(constants)
            .filter(|value| domain.contains(value))
            .take(16)
            .cloned(),
    );
    values.retain(|value| domain.contains(value));
    values
}

/// Refuses a false claim, with a counterexample.
pub(super) fn check_claims(problem: &Problem, op: &Operator) -> Result<(), String> {
    let claims = op.claims;
    let function = &op.function;
    if claims == Laws::NONE {
        return Ok(());
    }
    let closed = claims.associative || claims.idempotent;
    let domain = match &function.params[..] {
        [a, b] if a == b && (!closed || *a == function.result) => a,
        _ => return Err("its claims need two operands of one sort, and unless it is only commutative, a result of that sort; remove them".into()),
    };
    let name = &function.name;
    let apply = |a: Option<&Value>, b: Option<&Value>| function.apply(&[a?.clone(), b?.clone()]);
    let shown = |value: Option<Value>| value.map_or("undefined".into(), |value| value.to_string());
    let refuse = |law: &str, example: String| Err(format!("it is not {law}: {example}; remove the claim"));
    if claims.idempotent {
        for a in &trial_values(problem, domain, 1) {
            let twice = apply(Some(a), Some(a));
            if twice.as_ref() != Some(a) {
                return refuse("idempotent", format!("{name}({a}, {a}) is {}", shown(twice)));
            }
        }
    }
    let pairs = |values: Vec<Value>| {
        (0..values.len().pow(2))
            .map(move |n| (values[n / values.len()].clone(), values[n % values.len()].clone()))
    };
    if claims.commutative {
        for (a, b) in pairs(trial_values(problem, domain, 2)) {
            let ab = apply(Some(&a), Some(&b));
            let ba = apply(Some(&b), Some(&a));
            if ab != ba {
                return refuse(
                    "commutative",
                    format!("{name}({a}, {b}) is {}, but {name}({b}, {a}) is {}", shown(ab), shown(ba)),
                );
            }
        }
    }
    if claims.associative {
        let values = trial_values(problem, domain, 3);
        for (a, b) in pairs(values.clone()) {
            let ab = apply(Some(&a), Some(&b));
            for c in &values {
                let left = apply(ab.as_ref(), Some(c));
                let right = apply(Some(&a), apply(Some(&b), Some(c)).as_ref());
                if left.is_some() && right.is_some() && left != right {
                    let left = shown(left);
                    let right = shown(right);
                    return refuse(
                        "associative",
                        format!(
                            "{name}({name}({a}, {b}), {c}) is {left}, but {name}({a}, {name}({b}, {c})) is {right}"
                        ),
                    );
                }
            }
        }
    }
    Ok(())
}

/// The laws by which `op` may be pruned without changing a level.
///
/// A claim counts only if it was checked on every value: a border check can refute a claim, but a
/// proof of minimality cannot rest on it.
pub(super) fn exact(problem: &Problem, op: &Operator) -> Laws {
    let &[left, right] = &op.args[..] else { return Laws::NONE };
    if problem.unpruned || left != right {
        return Laws::NONE;
    }
    let domain = problem.domain(left);
    let builtin = op.function.as_builtin().map_or(Laws::NONE, |op| op.laws);
    let redexes: Vec<_> =
        problem.redexes.iter().filter(|redex| redex.main == op.name() && redex.args.len() == 2).collect();
    let mirrored =
        redexes.iter().all(|redex| redexes.iter().any(|other| other.args.iter().eq(redex.args.iter().rev())));
    // Regrouping moves operands between the two positions, and nests the operator in itself.
    let regroupable = mirrored
        && redexes
            .iter()
            .all(|redex| redex.args.contains(&None) && !redex.args.contains(&Some(redex.main.clone())));
    let associative = builtin.associative && stays_in_range(problem, op)
        || op.claims.associative && regroups_everywhere(problem, op);
    Laws {
        commutative: (builtin.commutative || op.claims.commutative && exhaustive(domain, 2))
            && op.weight.is_symmetric()
            && mirrored,
        associative: associative && left == op.result && op.weight.is_additive() && regroupable,
        idempotent: builtin.idempotent || op.claims.idempotent && exhaustive(domain, 1),
    }
}

/// Whether the two groupings of a claimed operator are defined on the same operands.
fn regroups_everywhere(problem: &Problem, op: &Operator) -> bool {
    let domain = &op.function.result;
    exhaustive(domain, 3) && {
        let values = trial_values(problem, domain, 3);
        let position = |value: Value| values.iter().position(|known| *known == value);
        let row = |a: &Value| {
            values
                .iter()
                .map(|b| op.function.apply(&[a.clone(), b.clone()]).and_then(position))
                .collect::<Vec<_>>()
        };
        let table: Vec<_> = values.iter().map(row).collect();
        let all = || 0..values.len();
        all().all(|a| {
            all().all(|b| {
                all().all(|c| {
                    table[a][b].and_then(|ab| table[ab][c]) == table[b][c].and_then(|bc| table[a][bc])
                })
            })
        })
    }
}

/// Whether no regrouping of an associative built-in operator can leave its domain.
fn stays_in_range(problem: &Problem, op: &Operator) -> bool {
    let (min, max) = match op.function.result {
        Domain::Int { min, max } => (min, max),
        Domain::Rational => return matches!(op.name(), "min" | "max"),
        _ => return true,
    };
    match op.name() {
        "min" | "max" => true,
        // Partial sums of numbers from 0, and partial products of numbers from 1, lie between an
        // operand and the whole.
        "+" => never_below(
            problem,
            min,
            0,
            &[
                "+", "*", "/", "//", "%", "div", "mod", "abs", "min", "max", "pow", "&", "|", "^", "<<",
                ">>", "if",
            ],
        ),
        "*" => never_below(problem, min, 1, &["+", "*", "/", "abs", "min", "max", "pow", "|", "<<", "if"]),
        "&" | "|" | "^" => min == 0 && (max as u64 + 1).is_power_of_two(),
        _ => false,
    }
}

/// Whether no checked integer below `floor` can arise, given the operators that `keep` to it.
fn never_below(problem: &Problem, min: i64, floor: i64, keep: &[&str]) -> bool {
    let high = |value: &Value| value.as_int().is_some_and(|n| n >= floor.into());
    min >= floor
        || problem.operators.iter().filter(|op| op.function.result.is_signed()).all(|op| {
            match &op.function.meaning {
                Meaning::Constant(value) => high(value),
                Meaning::Variable(number) => problem.inputs[*number].iter().all(high),
                Meaning::Builtin(builtin) => keep.contains(&builtin.name),
                _ => false,
            }
        })
}
