//! A term with the vector of each of its parts, and the places in it.

use smallvec::SmallVec;

use crate::levels::CompiledGoal;
use crate::problem::Weight;
use crate::solvers::language::{Language, Readings};
use crate::term::Term;
use crate::theory::{Codec, Compiled, SplitKind};

pub(super) struct Node<'n> {
    pub term: &'n Term,
    /// Its least weight in any class, and its number of nodes.
    pub weight: Weight,
    pub size: usize,
    /// By searched row, or `None` where it is undefined.
    pub codes: Vec<Option<u64>>,
    readings: Readings,
    /// Its operator, unless it is a leaf or a case split.
    code: Option<&'n Compiled>,
    args: Vec<Node<'n>>,
}

impl<'n> Node<'n> {
    /// `None` if the term is not one of the problem's.
    pub fn new(term: &'n Term, language: &Language<'n>, codec: &mut Codec) -> Option<Self> {
        let compiled = language.compiled;
        let args: Vec<_> =
            term.args.iter().map(|arg| Self::new(arg, language, codec)).collect::<Option<_>>()?;
        let readings = language.read_root(term, &args.iter().map(|arg| &arg.readings).collect::<Vec<_>>());
        let weight = match SplitKind::of(term) {
            Some(_) => {
                compiled.problem.case_weight.apply(&args.iter().map(|arg| arg.weight).collect::<Vec<_>>())
            }
            None => readings.iter().map(|reading| reading.1).min()?,
        };
        let code = language.rules(term).next().filter(|_| !args.is_empty()).map(|rule| compiled.code(rule));
        let codes = match code {
            Some(code) => {
                (0..compiled.rows.len()).map(|row| code.scalar(&operands(&args, row, None)?, codec)).collect()
            }
            None => {
                let values = compiled.values(term).into_iter();
                values.map(|value| codec.encode(&value?, &term.function.result)).collect()
            }
        };
        let size = 1 + args.iter().map(|arg| arg.size).sum::<usize>();
        Some(Self { term, weight, size, codes, readings, code, args })
    }

    /// The nodes below it, each before its operands.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending: Vec<_> = self.args.iter().rev().collect();
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.args.iter().rev());
            Some(node)
        })
    }
}

/// The codes of `args` on a row if all are defined, with another in place of one if `swap` says so.
fn operands(args: &[Node], row: usize, swap: Option<(usize, u64)>) -> Option<SmallVec<[u64; 4]>> {
    let code = |(position, arg): (usize, &Node)| match swap {
        Some((swapped, code)) if swapped == position => Some(code),
        _ => arg.codes[row],
    };
    args.iter().enumerate().map(code).collect()
}

/// A part of a term, and what stands above it.
pub(super) struct Place<'p> {
    pub part: &'p Node<'p>,
    /// From the root down, each node with the position of the operand that leads to the part.
    above: Vec<(&'p Node<'p>, usize)>,
    goal: &'p CompiledGoal,
}

impl<'p> Place<'p> {
    /// Every place in `root`, each before those below it.
    pub fn all(root: &'p Node<'p>, goal: &'p CompiledGoal) -> Vec<Self> {
        let mut places = vec![Self { part: root, above: Vec::new(), goal }];
        let mut next = 0;
        while let Some(place) = places.get(next) {
            let below = place.part.args.iter().enumerate().map(|(position, part)| Self {
                part,
                above: [&place.above[..], &[(place.part, position)]].concat(),
                goal,
            });
            places.extend(below.collect::<Vec<_>>());
            next += 1;
        }
        places
    }

    pub fn depth(&self) -> usize {
        self.above.len()
    }

    /// Whether the whole fits the searched rows with these codes in place of the part's.
    pub fn admits(&self, code: impl Fn(usize) -> Option<u64>, codec: &mut Codec) -> bool {
        let mark = codec.mark();
        let admits = (0..self.part.codes.len()).all(|row| self.admits_on(row, code(row), codec));
        codec.release(mark);
        admits
    }

    fn admits_on(&self, row: usize, mut code: Option<u64>, codec: &mut Codec) -> bool {
        for &(node, position) in self.above.iter().rev() {
            if code == node.args[position].codes[row] {
                return true;
            }
            // The operands of a case split must keep their values.
            let Some(operator) = node.code else { return false };
            code = code
                .and_then(|code| operator.scalar(&operands(&node.args, row, Some((position, code)))?, codec));
        }
        code.is_some_and(|code| self.goal.accepts(row, code, codec))
    }

    /// `whole`, which this is a place in, with `other` in place of the part.
    pub fn replaced(&self, whole: &Term, other: &Term) -> Term {
        let mut whole = whole.clone();
        let part = self.above.iter().fold(&mut whole, |term, &(_, position)| &mut term.args[position]);
        *part = other.clone();
        whole
    }
}
