//! Every counter and gauge, each declared once.

/// Declares a record of numbers together with the table that reports are drawn from.
macro_rules! figures {
    ($(#[$doc:meta])* $record:ident { $($field:ident: $about:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        pub(crate) struct $record {
            $(#[doc = $about] pub $field: u64,)*
        }

        #[allow(dead_code, reason = "not every record is in every format")]
        impl $record {
            /// The name and value of each figure.
            pub fn figures(&self) -> Vec<(&'static str, u64)> {
                vec![$((stringify!($field), self.$field)),*]
            }

            /// The figures of these names.
            pub fn select<const N: usize>(&self, names: [&str; N]) -> [u64; N] {
                names.map(|name| match name {
                    $(stringify!($field) => self.$field,)*
                    _ => 0,
                })
            }

            /// The record with these values under these names, and 0 for every other figure.
            pub fn named<const N: usize>(names: [&str; N], values: [u64; N]) -> Self {
                let value = |field| names.iter().position(|&name| name == field).map_or(0, |at| values[at]);
                Self { $($field: value(stringify!($field))),* }
            }
        }

        impl std::ops::Add for $record {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),* }
            }
        }
    };
}

figures! {
    /// What became of the vectors that were computed.
    Counts {
        new: "Vectors that no lighter or earlier term has.",
        again: "Vectors that were known already.",
        undefined: "Candidates dropped as undefined.",
        waiting: "Candidates that wait for their partition, and will count as new or again.",
        looked: "Operands that the look-ahead tried, none of which is stored.",
    }
}

figures! {
    /// Bytes by structure.
    Memory {
        cache: "The tables and indexes that find a vector.",
        levels: "Stored levels that are in memory.",
        agenda: "The heap of weight decomposition lists.",
        lists: "The decomposition lists of the stored levels.",
        buffers: "Candidates that wait, and the threads' work space.",
        values: "Interned strings and symbolic terms.",
        lattices: "The data and control lattices.",
        disk: "The run folder.",
        resident: "The process's real resident size, or 0 if the system does not tell.",
        budget: "The memory limit.",
    }
}

figures! {
    /// Work that a resume may do again, and so is no part of a result.
    Traffic {
        indexed: "Stored terms that were put into an index.",
        read: "Bytes read from the run folder.",
        written: "Bytes written to the run folder.",
    }
}

impl Counts {
    pub fn lookups(&self) -> u64 {
        self.new + self.again
    }

    pub fn computed(&self) -> u64 {
        self.lookups() + self.undefined
    }

    /// The vectors computed, with those that still wait, and the operands tried.
    pub fn work(&self) -> u64 {
        self.computed() + self.waiting + self.looked
    }
}

impl From<&super::WeightRecord> for Counts {
    fn from(&super::WeightRecord { new, again, undefined, looked, .. }: &super::WeightRecord) -> Self {
        Self { new, again, undefined, waiting: 0, looked }
    }
}
