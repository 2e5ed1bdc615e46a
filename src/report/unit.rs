//! Numbers as people read them.

pub(super) const MINUTE: f64 = 60.0;
pub(super) const HOUR: f64 = 60.0 * MINUTE;
pub(super) const DAY: f64 = 24.0 * HOUR;

/// What a number measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Count,
    Bytes,
    Seconds,
    /// A number that names something, such as a weight, and so is never abbreviated.
    Plain,
}

impl Unit {
    /// `value` to three significant digits, in the largest multiple of the unit that it reaches.
    pub fn show(self, value: f64) -> String {
        const KIB: f64 = 1024.0;
        // Each multiple has the least value that uses it, its size and its symbol.
        let multiples: &[(f64, f64, &str)] = match self {
            Self::Plain => return format!("{value:.0}"),
            Self::Seconds if value == 0.0 => return "0 s".into(),
            Self::Count => &[
                (0.0, 1.0, ""),
                (1e3, 1e3, " k"),
                (1e6, 1e6, " M"),
                (1e9, 1e9, " G"),
                (1e12, 1e12, " T"),
                (1e15, 1e15, " P"),
            ],
            Self::Bytes => &[
                (0.0, 1.0, " B"),
                (KIB, KIB, " KiB"),
                (KIB * KIB, KIB * KIB, " MiB"),
                (KIB * KIB * KIB, KIB * KIB * KIB, " GiB"),
                (KIB * KIB * KIB * KIB, KIB * KIB * KIB * KIB, " TiB"),
            ],
            Self::Seconds => &[
                (0.0, 1e-9, " ns"),
                (1e-6, 1e-6, " µs"),
                (1e-3, 1e-3, " ms"),
                (1.0, 1.0, " s"),
                (2.0 * MINUTE, MINUTE, " min"),
                (2.0 * HOUR, HOUR, " h"),
                (2.0 * DAY, DAY, " d"),
            ],
        };
        // A value that rounds up to a multiple is shown in it: 1 M, not 1000 k.
        let reached = multiples.iter().rfind(|(least, ..)| value >= least * 0.9995);
        let (_, size, symbol) = reached.unwrap_or(&multiples[0]);
        let scaled = value / size;
        let decimals = usize::from(scaled < 99.95) + usize::from(scaled < 9.995);
        let digits = format!("{scaled:.decimals$}");
        let digits = if decimals > 0 { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
        format!("{digits}{symbol}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_three_digits_and_their_unit() {
        let shown = |unit: Unit, values: &[f64]| values.iter().map(|&v| unit.show(v)).collect::<Vec<_>>();
        assert_eq!(shown(Unit::Count, &[0.0, 100.0, 999_999.0, 4_082_687.0]), ["0", "100", "1 M", "4.08 M"]);
        assert_eq!(shown(Unit::Bytes, &[1000.0, 1536.0, 67_108_864.0]), ["1000 B", "1.5 KiB", "64 MiB"]);
        assert_eq!(
            shown(Unit::Seconds, &[0.0, 2.5e-7, 0.01, 90.0, 600.0, 3.0 * DAY]),
            ["0 s", "250 ns", "10 ms", "90 s", "10 min", "3 d"]
        );
    }
}
