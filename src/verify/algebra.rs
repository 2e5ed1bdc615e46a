//! Normal forms of words under `+ - * & | ^ ~ neg`.
//!
//! Any bitwise function of some words is a sum of multiples of their conjunctions: `x | y` is
//! `x + y - (x & y)`. So a term becomes a polynomial in conjunctions of *atoms*. An atom is a
//! variable, the result of another operator, or a sum that stands inside a bitwise operator. Terms
//! with one normal form are equal at every input. For linear combinations of bitwise terms, the
//! converse holds too.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The most products that one step multiplies out, and the most work of all steps, which keeps them within some tens of MiB.
const STEP_WORK: usize = 1 << 12;
const ALL_WORK: usize = 1 << 20;
/// The most factors of one product.
const DEGREE: usize = 8;
/// The most atoms of a sum that is tried for being bitwise, and the most of those that are sums themselves.
const TABLE_ATOMS: usize = 10;
const SUM_ATOMS: usize = 4;

/// The numbers of some atoms, in order.
pub(crate) type Conjunction = SmallVec<[u32; 4]>;
/// Conjunctions in order. Without any, it is 1.
pub(crate) type Product = SmallVec<[Conjunction; 1]>;

/// A sum of multiples of products. They are in order, and no factor is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Normal(pub Rc<[(Product, u64)]>);

struct Atom {
    /// The caller's number for a term that has its value.
    origin: Option<usize>,
    /// The sum that it stands for, if it is one.
    definition: Option<Normal>,
}

pub(crate) struct Algebra {
    /// All ones.
    mask: u64,
    atoms: Vec<Atom>,
    /// By normal form, the same value as a bitwise function of atoms, where no sum is written out.
    bitwise: FxHashMap<Normal, Normal>,
    /// The results of other operators.
    opaque: FxHashMap<(&'static str, Vec<Normal>), Normal>,
    /// By normal form, the caller's first term that has it.
    origins: FxHashMap<Normal, usize>,
    work: usize,
}

impl Normal {
    fn as_constant(&self) -> Option<u64> {
        match &self.0[..] {
            [] => Some(0),
            [(product, factor)] if product.is_empty() => Some(*factor),
            _ => None,
        }
    }

    fn of_atom(atom: u32) -> Self {
        Self([([[atom][..].into()].into(), 1)].into())
    }
}

impl Algebra {
    pub fn new(bits: u8) -> Self {
        let (atoms, bitwise, opaque, origins) = Default::default();
        Self { mask: u64::MAX >> (64 - bits), atoms, bitwise, opaque, origins, work: 0 }
    }

    /// The caller's number for a term that is equal to this atom, if it has made one.
    pub fn origin(&self, atom: u32) -> Option<usize> {
        self.atoms[atom as usize].origin
    }

    pub fn constant(&self, number: u64) -> Normal {
        self.collected([(Product::new(), number)])
    }

    /// A word about which nothing is known. `origin` is the caller's number for it.
    pub fn unknown(&mut self, origin: usize) -> Normal {
        self.atoms.push(Atom { origin: Some(origin), definition: None });
        Normal::of_atom(self.atoms.len() as u32 - 1)
    }

    /// The operator `name` on words that this has given. `origin` is the caller's number for the result.
    pub fn apply(&mut self, name: &'static str, args: &[&Normal], origin: usize) -> Normal {
        let minus = self.mask;
        let computed = match (name, args) {
            _ if self.work > ALL_WORK => None,
            ("+", [a, b]) => Some(self.sum([(a, 1), (b, 1)])),
            ("-", [a, b]) => Some(self.sum([(a, 1), (b, minus)])),
            ("neg", [a]) => Some(self.sum([(a, minus)])),
            ("~", [a]) => Some(self.complement(a)),
            ("*", [a, b]) => self.product(a, b),
            ("<<", [a, b]) => {
                b.as_constant().map(|amount| self.sum([(a, 1u64.unbounded_shl(amount.min(64) as u32))]))
            }
            ("&" | "|" | "^", [a, b]) => self.combined(name, a, b),
            _ => None,
        };
        let normal = computed.unwrap_or_else(|| {
            let key = (name, args.iter().map(|&arg| arg.clone()).collect());
            let known = self.opaque.get(&key).cloned();
            let normal = known.unwrap_or_else(|| self.unknown(origin));
            self.opaque.entry(key).or_insert(normal).clone()
        });
        self.work += normal.0.iter().map(|(product, _)| product.len().pow(2)).sum::<usize>();
        self.origins.entry(normal.clone()).or_insert(origin);
        normal
    }

    /// A constant, with the caller's number for it.
    pub fn named_constant(&mut self, number: u64, origin: usize) -> Normal {
        let constant = self.constant(number);
        self.origins.entry(constant.clone()).or_insert(origin);
        constant
    }

    fn collected(&self, summands: impl IntoIterator<Item = (Product, u64)>) -> Normal {
        let mut summands: Vec<_> = summands.into_iter().collect();
        summands.sort_by(|a, b| a.0.cmp(&b.0));
        let total = |alike: &[(Product, u64)]| {
            let factor = alike.iter().fold(0, |sum: u64, summand| sum.wrapping_add(summand.1)) & self.mask;
            (factor != 0).then(|| (alike[0].0.clone(), factor))
        };
        Normal(summands.chunk_by(|a, b| a.0 == b.0).filter_map(total).collect())
    }

    fn sum<'n>(&self, multiples: impl IntoIterator<Item = (&'n &'n Normal, u64)>) -> Normal {
        let scaled = |(normal, by): (&'n &'n Normal, u64)| {
            normal.0.iter().map(move |(product, factor)| (product.clone(), factor.wrapping_mul(by)))
        };
        self.collected(multiples.into_iter().flat_map(scaled))
    }

    fn complement(&self, normal: &Normal) -> Normal {
        self.sum([(&normal, self.mask), (&&self.constant(1), self.mask)])
    }

    /// Multiplies two sums out, where `times` gives the product of two products and a factor for it.
    fn multiplied(
        &mut self,
        a: &Normal,
        b: &Normal,
        times: impl Fn(&Product, &Product) -> (Product, u64),
    ) -> Option<Normal> {
        self.work += Some(a.0.len() * b.0.len()).filter(|&work| work <= STEP_WORK)?;
        let pairs = a.0.iter().flat_map(|a| b.0.iter().map(move |b| (a, b)));
        Some(self.collected(pairs.map(|(a, b)| {
            let (product, factor) = times(&a.0, &b.0);
            (product, factor.wrapping_mul(a.1).wrapping_mul(b.1))
        })))
    }

    fn product(&mut self, a: &Normal, b: &Normal) -> Option<Normal> {
        let degree = |normal: &Normal| normal.0.iter().map(|summand| summand.0.len()).max().unwrap_or(0);
        let times = |a: &Product, b: &Product| {
            let mut factors: Product = a.iter().chain(b).cloned().collect();
            factors.sort();
            (factors, 1)
        };
        (degree(a) + degree(b) <= DEGREE).then(|| self.multiplied(a, b, times))?
    }

    fn combined(&mut self, name: &str, a: &Normal, b: &Normal) -> Option<Normal> {
        if let Some((a, b)) = a.as_constant().zip(b.as_constant()) {
            return Some(self.constant(match name {
                "&" => a & b,
                "|" => a | b,
                _ => a ^ b,
            }));
        }
        let (a, b) = (&self.as_bitwise(a), &self.as_bitwise(b));
        // The constant 1 is the negative of all ones, which is the conjunction of nothing.
        let both = self.multiplied(a, b, |a, b| {
            let mut atoms: Conjunction = a.iter().chain(b).flatten().copied().collect();
            atoms.sort_unstable();
            atoms.dedup();
            let sign = if a.is_empty() || b.is_empty() { u64::MAX } else { 1 };
            (Product::from_iter(Some(atoms).filter(|atoms| !atoms.is_empty())), sign)
        })?;
        let bitwise = match name {
            "&" => both,
            "|" => self.sum([(&a, 1), (&b, 1), (&&both, u64::MAX)]),
            _ => self.sum([(&a, 1), (&b, 1), (&&both, u64::MAX - 1)]),
        };
        Some(self.written_out(bitwise))
    }

    /// The normal form of a bitwise function. An atom that stands alone gives way to its sum.
    fn written_out(&mut self, bitwise: Normal) -> Normal {
        let part = |(product, factor): &(Product, u64)| match self.definition(product) {
            Some(sum) => {
                sum.0.iter().map(|(product, own)| (product.clone(), own.wrapping_mul(*factor))).collect()
            }
            None => vec![(product.clone(), *factor)],
        };
        let normal = self.collected(bitwise.0.iter().flat_map(part));
        let complements = (self.complement(&normal), self.complement(&bitwise));
        for (normal, bitwise) in [(normal.clone(), bitwise), complements] {
            self.bitwise.entry(normal).or_insert(bitwise);
        }
        normal
    }

    fn definition(&self, product: &Product) -> Option<&Normal> {
        match &product[..] {
            [conjunction] if conjunction.len() == 1 => {
                self.atoms[conjunction[0] as usize].definition.as_ref()
            }
            _ => None,
        }
    }

    /// `normal` as a bitwise function, if need be of a new atom.
    fn as_bitwise(&mut self, normal: &Normal) -> Normal {
        if let Some(bitwise) = self.bitwise.get(normal).cloned().or_else(|| self.recognized(normal)) {
            return bitwise;
        }
        let origin = self.origins.get(normal).copied();
        self.atoms.push(Atom { origin, definition: Some(normal.clone()) });
        let atom = Normal::of_atom(self.atoms.len() as u32 - 1);
        self.written_out(atom.clone());
        atom
    }

    /// `normal` as a bitwise function of its atoms. Each that is a sum may have been written out in
    /// it, with the factor 1 or -1.
    fn recognized(&mut self, normal: &Normal) -> Option<Normal> {
        let mut sums = atoms_of(normal);
        sums.retain(|&atom| self.atoms[atom as usize].definition.is_some());
        sums.reverse();
        sums.truncate(SUM_ATOMS);
        (0..3usize.pow(sums.len() as u32)).find_map(|choice| {
            let mut candidate = normal.clone();
            for (at, &atom) in sums.iter().enumerate() {
                let factor = [0, 1, u64::MAX][choice / 3usize.pow(at as u32) % 3];
                let sum = self.atoms[atom as usize].definition.as_ref()?;
                if factor != 0 {
                    candidate = self.sum([
                        (&&candidate, 1),
                        (&sum, factor.wrapping_neg()),
                        (&&Normal::of_atom(atom), factor),
                    ]);
                }
            }
            self.work += candidate.0.len();
            let atoms = Some(atoms_of(&candidate)).filter(|atoms| atoms.len() <= TABLE_ATOMS)?;
            let is_small = |&(_, factor): &(Product, u64)| {
                factor.min(factor.wrapping_neg() & self.mask) <= 1 << TABLE_ATOMS
            };
            let table = candidate.0.iter().all(is_small).then(|| signature(&candidate.0, &atoms))??;
            table.into_iter().all(|value| value & self.mask <= 1).then_some(candidate)
        })
    }
}

/// The atoms of `normal`, in order.
fn atoms_of(normal: &Normal) -> Vec<u32> {
    let mut atoms: Vec<_> =
        normal.0.iter().flat_map(|(product, _)| product.iter().flatten().copied()).collect();
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}

/// What a linear sum adds for one bit, by the bits that `atoms` have there: the first is the lowest
/// bit of the index. `None` if it has a product.
pub(crate) fn signature(summands: &[(Product, u64)], atoms: &[u32]) -> Option<Vec<u64>> {
    let mut table = vec![0u64; 1 << atoms.len()];
    for (product, factor) in summands {
        let (index, factor) = match &product[..] {
            [] => (0, factor.wrapping_neg()),
            [conjunction] => (
                conjunction
                    .iter()
                    .map(|atom| Some(1 << atoms.binary_search(atom).ok()?))
                    .sum::<Option<usize>>()?,
                *factor,
            ),
            _ => return None,
        };
        table[index] = table[index].wrapping_add(factor);
    }
    for bit in (0..atoms.len()).map(|atom| 1 << atom) {
        (0..table.len())
            .filter(|index| index & bit != 0)
            .for_each(|index| table[index] = table[index].wrapping_add(table[index ^ bit]));
    }
    Some(table)
}
