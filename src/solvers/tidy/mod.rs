//! Lightening a found term: a part is swapped for a lighter stored term, or for one of its own
//! parts, wherever the whole still fits. That removes the `| 0` that a guess may leave.

mod node;

use self::node::{Node, Place};
use super::language::Language;
use super::solver::{Answer, Question, Solver};
use crate::exec::{Flow, Runner, WorkMeter, cost};
use crate::levels::{Level, TermId};
use crate::problem::{Solution, Weight};
use crate::store::Reader;
use crate::term::Term;
use crate::theory::Codec;

/// The share of what the stored terms cost to compute that one attempt may take.
const EFFORT: f64 = 1.0;
/// The terms of a level that are read at a time.
const BLOCK: u64 = 1024;

#[derive(Default)]
pub(super) struct Tidy {
    /// By goal, the weights of the last term before and after it was lightened, and the levels that it had.
    settled: Vec<([Weight; 2], usize)>,
}

impl Solver for Tidy {
    fn settle(&mut self, question: &Question, runner: &mut Runner) -> Flow<Answer> {
        let unproved = |best: &&Solution| question.wanted == 1 && best.weight.before() > question.tried.all();
        let Some(best) = question.known.first().filter(unproved) else { return Ok(Answer::default()) };
        let levels = question.levels;
        self.settled.resize(levels.compiled.goals.len(), ([Weight(0); 2], 0));
        let settled = &mut self.settled[question.goal.number];
        if settled.0.contains(&best.weight) && settled.1 == levels.iter().len() {
            return Ok(Answer::default());
        }

        let language = Language::new(&levels.compiled);
        let allowance = cost::LEAST_TIDYING.max(EFFORT * cost::CANDIDATE * levels.terms() as f64);
        let meter = &mut WorkMeter::new(runner, allowance);
        let mut whole = best.clone();
        while let Some(lighter) = Attempt::new(question, &language, &whole).run(meter.allow(allowance))? {
            whole = lighter;
        }
        // The search may set the lighter term aside.
        *settled = ([best.weight, whole.weight], levels.iter().len());
        Ok(Answer::found((whole.weight < best.weight).then_some(whole)))
    }
}

/// The search for one swap.
struct Attempt<'a> {
    question: &'a Question<'a>,
    language: &'a Language<'a>,
    whole: &'a Solution,
    codec: Codec<'a>,
    reader: Reader,
}

impl<'a> Attempt<'a> {
    fn new(question: &'a Question<'a>, language: &'a Language<'a>, whole: &'a Solution) -> Self {
        let codec = Codec::passing(question.levels.compiled.interner);
        Self { question, language, whole, codec, reader: Reader::default() }
    }

    fn run(mut self, meter: &mut WorkMeter) -> Flow<Option<Solution>> {
        let Some(root) = Node::new(&self.whole.term, self.language, &mut self.codec) else { return Ok(None) };
        let places = Place::all(&root, self.question.goal);
        // Parts with an equal vector are found at no cost. Others must be tried, the lightest first.
        for place in &places {
            if let Some(lighter) = self.swap_for_equal(place, meter)? {
                return Ok(Some(lighter));
            }
        }
        for level in self.question.levels.iter() {
            for place in &places {
                if meter.is_spent() {
                    return Ok(None);
                }
                if self.suits(level, place)
                    && let Some(lighter) = self.swap_for_stored(level, place, meter)?
                {
                    return Ok(Some(lighter));
                }
            }
        }
        Ok(None)
    }

    /// Whether the terms of `level` have the kind of values of a part, and are lighter.
    fn suits(&self, level: &Level, place: &Place) -> bool {
        let domain = self.question.levels.compiled.domain(level.key.class);
        level.key.weight < place.part.weight && *domain == place.part.term.function.result
    }

    /// Tries the stored terms with the part's vector, and the part's own parts.
    fn swap_for_equal(&mut self, place: &Place, meter: &mut WorkMeter) -> Flow<Option<Solution>> {
        let levels = self.question.levels;
        let layout = levels.compiled.layout;
        let part = place.part;
        if part.codes.iter().all(Option::is_some) {
            let mut vector = vec![0; layout.width];
            layout.pack(|row| part.codes[row].unwrap_or(0), &mut vector);
            for level in levels.iter() {
                if self.suits(level, place)
                    && let Some(position) = level.records.find(&vector, &mut self.reader)?
                    && let stored = levels.term(TermId { level: level.id, position }, &mut self.reader)?
                    && let Some(lighter) = self.swap(place, &stored.term, meter)?
                {
                    return Ok(Some(lighter));
                }
            }
        }
        for inner in part.parts().filter(|inner| inner.term.function.result == part.term.function.result) {
            if place.admits(|row| inner.codes[row], &mut self.codec)
                && let Some(lighter) = self.swap(place, inner.term, meter)?
            {
                return Ok(Some(lighter));
            }
        }
        Ok(None)
    }

    fn swap_for_stored(
        &mut self,
        level: &Level,
        place: &Place,
        meter: &mut WorkMeter,
    ) -> Flow<Option<Solution>> {
        for start in (0..level.len()).step_by(BLOCK as usize) {
            let positions = start..level.len().min(start + BLOCK);
            meter.spend(
                (positions.end - positions.start) as f64 * cost::ROW_STEP * (1 + place.depth()) as f64,
            )?;
            let mut admitted = Vec::new();
            level.each(positions, &mut self.reader, |id, vector| {
                let code = |row| level.layout.is_defined(vector, row).then(|| level.code(vector, row));
                admitted.extend(place.admits(code, &mut self.codec).then_some(id));
                Ok(())
            })?;
            for id in admitted {
                let stored = self.question.levels.term(id, &mut self.reader)?;
                let lighter = self.swap(place, &stored.term, meter)?;
                if lighter.is_some() || meter.is_spent() {
                    return Ok(lighter);
                }
            }
            if meter.is_spent() {
                break;
            }
        }
        Ok(None)
    }

    /// The whole with `other` in this place, if that is a lighter solution. It fits the searched rows.
    fn swap(&self, place: &Place, other: &Term, meter: &mut WorkMeter) -> Flow<Option<Solution>> {
        let compiled = &self.question.levels.compiled;
        let problem = compiled.problem;
        let mut is_equal = true;
        for row in (0..problem.rows()).filter(|_| compiled.rows.len() < problem.rows()) {
            meter.spend(cost::PLAIN_NODE * 2.0 * place.part.size as f64)?;
            let inputs = problem.row(row);
            if other.eval(&inputs) != place.part.term.eval(&inputs) {
                is_equal = false;
                break;
            }
        }
        if !is_equal && meter.is_spent() {
            return Ok(None);
        }
        let term = place.replaced(&self.whole.term, other);
        let row_cost = cost::PLAIN_NODE * term.nodes().count() as f64;
        for row in (0..problem.rows()).filter(|_| !is_equal) {
            meter.spend(row_cost)?;
            if !problem.fits(&term, self.question.goal.number, row) {
                return Ok(None);
            }
        }
        meter.spend(row_cost)?;
        if problem.broken_tie(&term, self.question.goal.number).is_some() {
            return Ok(None);
        }
        let weight = self.language.weigh(&term, self.question.goal.sort);
        Ok(weight.filter(|&weight| weight < self.whole.weight).map(|weight| Solution { term, weight }))
    }
}
