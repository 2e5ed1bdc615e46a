//! How many bits it takes to state a number or a term. What is shorter is likelier to be meant.

use super::Term;
use crate::theory::{Domain, Meaning, Value};

/// A constant that repeats an earlier one, or its half or predecessor, as in `(n + 24) // 25`.
pub(crate) const RELATED_BITS: f64 = 3.0;
/// A string, which is one of a few that the data suggests.
pub(crate) const LABEL_BITS: f64 = 2.5;

/// The bits of a number without its sign, if it has no pattern.
pub(crate) fn plain_bits(size: f64) -> f64 {
    1.0 + (size + 1.0).log2() + (size + 2.0).log2().log2()
}

/// The bits of a whole number. Round numbers, powers of two and masks take fewer than their size says.
pub(crate) fn number_bits(number: i128) -> f64 {
    let size = number.unsigned_abs();
    let mut bits = plain_bits(size as f64);
    let (mut digits, mut zeros) = (size, 0.0);
    while digits >= 10 && digits.is_multiple_of(10) {
        (digits, zeros) = (digits / 10, zeros + 1.0);
        bits = bits.min(plain_bits(digits as f64) + 1.3 + 0.7 * zeros);
    }
    if digits.is_multiple_of(5) {
        bits = bits.min(plain_bits((digits / 5) as f64) + 2.0 + 0.7 * zeros);
    }
    for power in [size, size + 1].into_iter().filter(|&power| power > 1 && power.is_power_of_two()) {
        bits = bits.min(4.5 + f64::from(power.ilog2()).log2() + if power == size { 0.0 } else { 0.5 });
    }
    bits + if number < 0 { 1.0 } else { 0.0 }
}

/// The numbers that cost [`RELATED_BITS`] beside `number`.
pub(crate) fn related(number: i128) -> [i128; 3] {
    [number - 1, number / 2, number]
}

/// What a reader of a term knows already.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub variables: usize,
    /// A threshold need only name one of this many places among the rows.
    pub places: usize,
    /// The most bits that a number counts for.
    pub longest: f64,
}

impl Term {
    /// The bits that state it.
    pub(crate) fn bits(&self, setting: Setting) -> f64 {
        let mut numbers = Vec::new();
        let symbols = self.expanded().symbol_bits(setting, setting.longest, &mut numbers);
        numbers.sort_by_key(|&(number, _)| std::cmp::Reverse(number));
        let stated = numbers.iter().enumerate().map(|(at, &(number, most))| {
            let is_related = numbers[..at].iter().any(|&(earlier, _)| related(earlier).contains(&number));
            number_bits(number).min(most).min(if is_related { RELATED_BITS } else { f64::INFINITY })
        });
        symbols + stated.sum::<f64>()
    }

    /// The bits of all but its numbers. Those are listed, each with the most that it may cost.
    fn symbol_bits(&self, setting: Setting, most: f64, numbers: &mut Vec<(i128, f64)>) -> f64 {
        let name = self.function.as_builtin().map_or(self.name(), |op| op.name);
        let own = match &self.function.meaning {
            Meaning::Variable(_) => 1.0 + (setting.variables.max(1) as f64).log2(),
            Meaning::Constant(value) => match value.as_fraction() {
                Some((above, below)) => {
                    numbers.push((above, most));
                    numbers.extend((below > 1).then_some((below, most)));
                    1.0
                }
                None if matches!(value, Value::Bool(_)) => 1.5,
                None => LABEL_BITS,
            },
            _ => match name {
                // A step usually belongs to the values above it: `x < 50` and `50 <= x`.
                "<" | ">=" if self.args[0].is_constant() => 2.5,
                "<=" | ">" if self.args[1].is_constant() => 2.5,
                "if" | "idx" | "choice" | "<" | "<=" | ">" | ">=" | "==" | "!=" => 2.0,
                "&" | "|" | "^" if matches!(self.function.result, Domain::Word { .. }) => 2.2,
                "+" | "*" | "concat" => 2.3,
                "-" | "and" | "or" | "not" => 2.8,
                "/" | "min" | "max" | "abs" | "neg" | "&" | "|" | "^" | "~" | "before" | "after" => 3.5,
                "//" | "%" | "<<" | ">>" => 4.0,
                _ => 4.5,
            },
        };
        let is_threshold = matches!(name, "<" | "<=" | ">" | ">=");
        let most =
            if is_threshold { (setting.places as f64).log2().min(setting.longest) } else { setting.longest };
        own + self.args.iter().map(|arg| arg.symbol_bits(setting, most, numbers)).sum::<f64>()
    }

    fn is_constant(&self) -> bool {
        matches!(self.function.meaning, Meaning::Constant(_))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_numbers_are_shorter_than_their_neighbours() {
        for round in [10, 25, 50, 60, 100, 256, 3600, 86_400, 1 << 40, 0xffff_ffff] {
            assert!(number_bits(round) < number_bits(round + 2).min(number_bits(round - 3)), "{round}");
        }
    }
}
