//! Weights, and the functions that give a term its weight from those of its operands.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The weight of a term. Every term weighs at least 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Weight(pub u64);

impl Weight {
    /// Where weights saturate. No search goes this far.
    pub(crate) const MAX: Self = Self(u64::MAX);

    /// The weight just above.
    pub(crate) fn after(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The weight just below.
    pub(crate) fn before(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How an operator's weight follows from those of its operands.
///
/// It must be monotonic, and its result must exceed each operand's weight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WeightFn(pub(super) Form);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Form {
    /// Coefficients that are not listed are 1.
    Sum {
        cost: u64,
        coefficients: Vec<u64>,
    },
    Max {
        cost: u64,
    },
    Native(#[serde(skip)] NativeWeight),
}

type Code = dyn Fn(&[Weight]) -> Weight + Send + Sync;

/// A weight function written in Rust. Code is not saved, so one read from a run folder has none.
#[derive(Clone, Default)]
pub(super) struct NativeWeight(pub Option<Arc<Code>>);

impl PartialEq for NativeWeight {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for NativeWeight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("NativeWeight")
    }
}

impl Default for WeightFn {
    fn default() -> Self {
        Self::cost(1)
    }
}

impl WeightFn {
    /// `cost` plus the operands' weights. With a cost of 1 everywhere, weight is size.
    pub fn cost(cost: u64) -> Self {
        Self::sum(cost, [])
    }

    /// `cost` plus each operand's weight times its coefficient.
    pub fn sum(cost: u64, coefficients: impl IntoIterator<Item = u64>) -> Self {
        Self(Form::Sum { cost, coefficients: coefficients.into_iter().collect() })
    }

    /// `cost` plus the greatest operand's weight. With a cost of 1 everywhere, weight is height.
    pub fn max(cost: u64) -> Self {
        Self(Form::Max { cost })
    }

    /// Any function of the operands' weights. It is tested on small weights when the problem is
    /// built; a `minimal` result relies on its being monotonic on all.
    pub fn native(code: impl Fn(&[Weight]) -> Weight + Send + Sync + 'static) -> Self {
        Self(Form::Native(NativeWeight(Some(Arc::new(code)))))
    }

    pub(crate) fn apply(&self, args: &[Weight]) -> Weight {
        match &self.0 {
            Form::Sum { cost, coefficients } => {
                Weight(args.iter().enumerate().fold(*cost, |sum, (at, arg)| {
                    sum.saturating_add(arg.0.saturating_mul(coefficients.get(at).copied().unwrap_or(1)))
                }))
            }
            Form::Max { cost } => Weight(cost.saturating_add(args.iter().max().map_or(0, |arg| arg.0))),
            Form::Native(code) => code.0.as_ref().map_or(Weight::MAX, |code| code(args)),
        }
    }

    /// For a function in Rust: what it gives on some small weights, to notice when it has changed.
    pub(crate) fn samples(&self, arity: usize) -> Option<Vec<Weight>> {
        let varied = |position: usize, weight: u64| {
            let args =
                (0..arity).map(|at| Weight(if at == position || position == arity { weight } else { 1 }));
            self.apply(&args.collect::<Vec<_>>())
        };
        let samples = (0..=arity).flat_map(|position| (1..=64).map(move |weight| varied(position, weight)));
        matches!(self.0, Form::Native(_)).then(|| samples.collect())
    }

    /// Whether the weight of a binary operator is known to be the same for swapped operands.
    pub(super) fn is_symmetric(&self) -> bool {
        match &self.0 {
            Form::Sum { coefficients, .. } => coefficients.first() == coefficients.get(1),
            Form::Max { .. } => true,
            Form::Native(_) => false,
        }
    }

    /// Whether it is a cost plus the operands' weights, which regrouping cannot change.
    pub(crate) fn is_additive(&self) -> bool {
        matches!(&self.0, Form::Sum { coefficients, .. } if coefficients.iter().all(|&c| c == 1))
    }

    /// Says why this is no weight function for `arity` operands, if so.
    pub(super) fn check(&self, arity: usize) -> Result<(), String> {
        if let Form::Sum { coefficients, .. } = &self.0 {
            if !coefficients.is_empty() && coefficients.len() != arity {
                return Err(format!(
                    "it has {} coefficients for {arity} operands; give one for each",
                    coefficients.len()
                ));
            }
            if coefficients.contains(&0) {
                return Err("it is not strictly increasing, since it ignores an operand; use coefficients of at least 1".into());
            }
        }
        const SAMPLES: [u64; 10] = [1, 2, 3, 4, 5, 6, 7, 12, 33, 200];
        let per_operand = [SAMPLES.len(), 4, 2][usize::from(arity > 3) + usize::from(arity > 6)];
        for number in 0..per_operand.pow(arity.min(12) as u32) {
            let digit = |at: usize| number / per_operand.pow(at as u32) % per_operand;
            let mut args: Vec<_> = (0..arity).map(|at| Weight(SAMPLES[digit(at)])).collect();
            let weight = self.apply(&args);
            let shown = |args: &[Weight]| format!("{:?}", args.iter().map(|arg| arg.0).collect::<Vec<_>>());
            if weight <= args.iter().copied().max().unwrap_or_default() {
                let on = if arity == 0 {
                    String::new()
                } else {
                    format!(" for operands of weights {}", shown(&args))
                };
                return Err(format!(
                    "it is not strictly increasing: it gives {weight}{on}; use a cost of at least 1"
                ));
            }
            for at in 0..arity {
                args[at].0 += 1;
                if self.apply(&args) < weight {
                    return Err(format!(
                        "it is not monotonic: it falls when the operands' weights rise to {}; make it rise with each",
                        shown(&args)
                    ));
                }
                args[at].0 -= 1;
            }
        }
        Ok(())
    }
}

impl fmt::Display for WeightFn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Sum { cost, .. } if self.is_additive() => write!(f, "cost {cost}"),
            Form::Sum { cost, coefficients } => write!(f, "cost {cost} with coefficients {coefficients:?}"),
            Form::Max { cost } => write!(f, "cost {cost} over the heaviest operand"),
            Form::Native(_) => f.write_str("a function in Rust"),
        }
    }
}
