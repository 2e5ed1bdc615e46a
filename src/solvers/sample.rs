//! Terms on more rows than the levels hold.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{CompiledGoal, Levels, TermId};
use crate::problem::RowSet;
use crate::problem::grammar::Rule;
use crate::solvers::stock::Sketch;
use crate::store::Reader;
use crate::theory::Codec;
use crate::theory::kernel::{Block, Lanes};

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
pub(super) struct RowSample<'s> {
    pub levels: &'s Levels<'s>,
    pub rows: Vec<usize>,
    goal: CompiledGoal,
    codec: RefCell<Codec<'s>>,
    reader: Reader,
    /// The columns of operands, and how many of them there is room for.
    cache: FxHashMap<TermId, Rc<Column>>,
    capacity: usize,
}

impl<'s> RowSample<'s> {
    /// A sample whose cache takes at most `room` bytes.
    pub fn new(levels: &'s Levels<'s>, rows: Vec<usize>, goal: usize, room: usize) -> Flow<Self> {
        let mut codec = Codec::keeping(levels.compiled.interner);
        let goal = CompiledGoal::new(levels.compiled.problem, goal, &rows, &mut codec);
        levels.compiled.check_interner()?;
        let capacity = room / (16 * rows.len() + 128);
        Ok(Self {
            levels,
            rows,
            goal,
            codec: codec.into(),
            reader: Reader::default(),
            cache: FxHashMap::default(),
            capacity,
        })
    }

    /// Whether the goal accepts `code` on one of these rows.
    #[inline]
    pub fn accepts(&self, row: usize, code: u64) -> bool {
        self.goal.accepts(row, code, &mut self.codec.borrow_mut())
    }

    /// The cost of one operator on every row.
    pub fn node_cost(&self, is_vectorised: bool) -> f64 {
        cost::COLUMN
            + self.rows.len() as f64 * if is_vectorised { cost::COLUMN_LANE } else { cost::SCALAR_LANE }
    }

    pub fn column(&mut self, sketch: &Sketch, meter: &mut WorkMeter) -> Flow<Rc<Column>> {
        let (rule, args) = match sketch {
            Sketch::Stored(id) if let Some(column) = self.cache.get(id) => return Ok(column.clone()),
            Sketch::Stored(id) => {
                let (rule, operands) = self.levels.parts(*id, &mut self.reader)?;
                let args = operands.into_iter().map(|operand| self.operand(operand, meter));
                let args = args.collect::<Flow<Vec<_>>>()?;
                (self.levels.compiled.grammar.rule(rule), args)
            }
            Sketch::Apply(rule, args) => {
                (*rule, args.iter().map(|arg| self.column(arg, meter)).collect::<Flow<_>>()?)
            }
        };
        self.apply(rule, &args, meter).map(Rc::new)
    }

    fn operand(&mut self, id: TermId, meter: &mut WorkMeter) -> Flow<Rc<Column>> {
        let column = self.column(&Sketch::Stored(id), meter)?;
        if self.cache.len() >= self.capacity {
            self.cache.clear();
        }
        self.cache.insert(id, column.clone());
        Ok(column)
    }

    pub fn apply(&mut self, rule: &Rule, args: &[Rc<Column>], meter: &mut WorkMeter) -> Flow<Column> {
        let compiled = &self.levels.compiled;
        let mut codes = vec![0; self.rows.len()];
        let mut undefined = vec![0; self.rows.len()];
        if args.is_empty() {
            for (at, &row) in self.rows.iter().enumerate() {
                let code = compiled.leaf(rule.operator, row, self.codec.get_mut());
                codes[at] = code.unwrap_or(0);
                undefined[at] = code.is_none().into();
            }
        } else {
            for arg in args {
                undefined.iter_mut().zip(&arg.undefined).for_each(|(lane, failed)| *lane |= failed);
            }
            let args: SmallVec<[_; 4]> = args.iter().map(|arg| &arg.codes[..]).collect();
            let simd = compiled.simd;
            let lanes = Lanes::B64;
            let block = Block { simd, lanes, args: &args, out: &mut codes, undefined: &mut undefined };
            compiled.code(rule).batch(block, self.codec.get_mut());
        }
        compiled.check_interner()?;
        meter.spend(self.node_cost(!args.is_empty() && compiled.code(rule).is_vectorised()))?;
        Ok(Column::new(codes, undefined))
    }
}
