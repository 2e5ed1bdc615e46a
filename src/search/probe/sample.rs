//! Terms on more rows than the levels hold.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::fuel::Fuel;
use super::stock::Sketch;
use crate::problem::grammar::Rule;
use crate::search::halt::Flow;
use crate::search::levels::{Stage, TermId};
use crate::store::Reader;
use crate::theory::Heap;
use crate::theory::kernel::{Block, Lanes};

/// Costs in nanoseconds: one operator on a column, and each lane with or without a vector kernel.
const NODE: f64 = 150.0;
const LANE: f64 = 0.5;
const SCALAR_LANE: f64 = 40.0;

/// A set of the rows of a [`Sample`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct RowSet(SmallVec<[u64; 2]>);

impl RowSet {
    /// The rows whose item passes `test`.
    #[inline]
    pub fn of<T>(items: &[T], test: impl Fn(usize, &T) -> bool) -> Self {
        let word = |(number, items): (usize, &[T])| {
            items
                .iter()
                .enumerate()
                .fold(0, |word, (at, item)| word | u64::from(test(64 * number + at, item)) << at)
        };
        Self(items.chunks(64).enumerate().map(word).collect())
    }

    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn contains(&self, row: usize) -> bool {
        self.0[row / 64] >> (row % 64) & 1 == 1
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..64 * self.0.len()).filter(|&row| self.contains(row))
    }

    #[inline]
    pub fn shared(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones()).sum()
    }

    #[inline]
    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    pub fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub fn without(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & !b).collect())
    }
}

/// A term's code on each row.
pub(super) struct Column {
    pub codes: Vec<u64>,
    /// Not zero where the term is undefined. It is empty if that is nowhere.
    undefined: Vec<u64>,
}

impl Column {
    pub fn total(codes: Vec<u64>) -> Self {
        Self { codes, undefined: Vec::new() }
    }

    fn new(codes: Vec<u64>, undefined: Vec<u64>) -> Self {
        if undefined.iter().fold(0, |any, lane| any | lane) == 0 {
            Self::total(codes)
        } else {
            Self { codes, undefined }
        }
    }

    pub fn is_total(&self) -> bool {
        self.undefined.is_empty()
    }

    /// The rows where it is defined and passes `test`.
    #[inline]
    pub fn rows(&self, test: impl Fn(usize, u64) -> bool) -> RowSet {
        let passed = RowSet::of(&self.codes, |row, &code| test(row, code));
        if self.is_total() { passed } else { passed.and(&RowSet::of(&self.undefined, |_, &lane| lane == 0)) }
    }
}

/// Some rows of the problem, of which the searched ones come first.
pub(super) struct Sample<'s> {
    pub stage: &'s Stage<'s>,
    pub rows: Vec<usize>,
    /// The goal's code on each.
    pub goal: Vec<u64>,
    heap: Heap<'s>,
    reader: Reader,
    /// The columns of operands, and how many of them there is room for.
    cache: FxHashMap<TermId, Rc<Column>>,
    capacity: usize,
}

impl<'s> Sample<'s> {
    /// A sample whose cache takes at most `room` bytes.
    pub fn new(stage: &'s Stage<'s>, rows: Vec<usize>, goal: usize, room: usize) -> Flow<Self> {
        let (problem, mut heap) = (stage.machine.problem, Heap::keeping(stage.machine.pool));
        let (values, domain) = (&problem.goals[goal].values, problem.domain(problem.goals[goal].sort));
        let goal = rows.iter().map(|&row| heap.encode(&values[row], domain).unwrap_or(0)).collect();
        stage.machine.check_pool()?;
        let capacity = room / (16 * rows.len() + 128);
        Ok(Self { stage, rows, goal, heap, reader: Reader::default(), cache: FxHashMap::default(), capacity })
    }

    /// The cost of one operator on every row.
    pub fn node_cost(&self, is_vectorised: bool) -> f64 {
        NODE + self.rows.len() as f64 * if is_vectorised { LANE } else { SCALAR_LANE }
    }

    pub fn column(&mut self, sketch: &Sketch, fuel: &mut Fuel) -> Flow<Rc<Column>> {
        let (rule, args) = match sketch {
            Sketch::Stored(id) if let Some(column) = self.cache.get(id) => return Ok(column.clone()),
            Sketch::Stored(id) => {
                let (rule, operands) = self.stage.parts(*id, &mut self.reader)?;
                let args = operands.into_iter().map(|operand| self.operand(operand, fuel));
                let args = args.collect::<Flow<Vec<_>>>()?;
                (self.stage.machine.grammar.rule(rule), args)
            }
            Sketch::Apply(rule, args) => {
                (*rule, args.iter().map(|arg| self.column(arg, fuel)).collect::<Flow<_>>()?)
            }
        };
        self.apply(rule, &args, fuel).map(Rc::new)
    }

    fn operand(&mut self, id: TermId, fuel: &mut Fuel) -> Flow<Rc<Column>> {
        let column = self.column(&Sketch::Stored(id), fuel)?;
        if self.cache.len() >= self.capacity {
            self.cache.clear();
        }
        self.cache.insert(id, column.clone());
        Ok(column)
    }

    pub fn apply(&mut self, rule: &Rule, args: &[Rc<Column>], fuel: &mut Fuel) -> Flow<Column> {
        let machine = &self.stage.machine;
        let (mut codes, mut undefined) = (vec![0; self.rows.len()], vec![0; self.rows.len()]);
        if args.is_empty() {
            for (at, &row) in self.rows.iter().enumerate() {
                let code = machine.leaf(rule.operator, row, &mut self.heap);
                (codes[at], undefined[at]) = (code.unwrap_or(0), code.is_none().into());
            }
        } else {
            for arg in args {
                undefined.iter_mut().zip(&arg.undefined).for_each(|(lane, failed)| *lane |= failed);
            }
            let args: SmallVec<[_; 4]> = args.iter().map(|arg| &arg.codes[..]).collect();
            let (simd, lanes) = (machine.simd, Lanes::B64);
            let block = Block { simd, lanes, args: &args, out: &mut codes, undefined: &mut undefined };
            machine.code(rule).batch(block, &mut self.heap);
        }
        machine.check_pool()?;
        fuel.spend(self.node_cost(!args.is_empty() && machine.code(rule).is_vectorised()))?;
        Ok(Column::new(codes, undefined))
    }
}
