//! Putting a problem together.

use std::sync::Arc;

use super::{
    Accepted, Cases, Goal, OpenSort, Operator, Problem, Redex, Sort, SortInfo, Validated, Weight, WeightFn,
    validate,
};
use crate::error::{Error, Result};
use crate::theory::builtin::Laws;
use crate::theory::{Domain, Function, Meaning, Native, Value};

/// A [`Problem`] under construction. Nothing is checked until [`Self::build`], except the
/// signature of a built-in operator.
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    pub(crate) problem: Problem,
}

impl ProblemBuilder {
    /// Adds a sort.
    pub fn sort(&mut self, name: &str, domain: Domain) -> Sort {
        self.problem.sorts.push(SortInfo {
            name: name.into(),
            domain,
            includes: Vec::new(),
            yields_to: Vec::new(),
        });
        Sort(self.problem.sorts.len() - 1)
    }

    /// Lets the terms of `inner` stand wherever `outer` is asked for. Their domains must be equal.
    pub fn include(&mut self, outer: Sort, inner: Sort) {
        if let Some(outer) = self.problem.sorts.get_mut(outer.0) {
            outer.includes.push(inner);
        }
    }

    /// Adds a variable, with its value on each row.
    pub fn variable(
        &mut self,
        name: &str,
        sort: Sort,
        values: impl IntoIterator<Item = impl Into<Value>>,
    ) -> &mut Operator {
        let number = self.input(values.into_iter().map(Into::into).collect());
        self.operator(Function::variable(name, number, self.domain(sort)), &[], sort)
    }

    /// Adds a constant.
    pub fn constant(&mut self, sort: Sort, value: impl Into<Value>) -> &mut Operator {
        self.operator(Function::constant(value.into(), self.domain(sort)), &[], sort)
    }

    /// Makes every whole number of a sort a constant of this weight. They are solved for, and those
    /// that were added one by one keep their own weights. If there is none, one near 0 is added.
    ///
    /// ```
    /// use egen::{Domain, Problem, Search, Status, Weight};
    ///
    /// let mut problem = Problem::builder();
    /// let int = problem.sort("int", Domain::I32);
    /// problem.variable("x", int, [1, 2, 7, 30]);
    /// problem.any_constant(int, Weight(1));
    /// problem.builtin("+", &[int, int], int)?;
    /// problem.builtin("*", &[int, int], int)?;
    /// problem.goal("y", int, [6912, 8146, 14316, 42698]);
    ///
    /// let goal = Search::new(&problem.build()?).run()?.goals.remove(0);
    /// assert_eq!(goal.solutions[0].term.to_string(), "x * 1234 + 5678");
    /// assert_eq!(goal.status, Status::Minimal);
    /// # Ok::<(), egen::Error>(())
    /// ```
    pub fn any_constant(&mut self, sort: Sort, weight: Weight) {
        let open = OpenSort { sort, weight };
        if open.listed(&self.problem).next().is_none() && self.domain(sort).is_numeric() {
            let nearest = self.domain(sort).bounds().map_or(0, |(min, max)| min.max(0).min(max));
            self.constant(sort, nearest).weight(WeightFn::cost(weight.0));
        }
        self.problem.open.retain(|known| known.sort != sort);
        self.problem.open.push(open);
    }

    /// Adds the built-in operator of this name. `egen ops` lists them.
    pub fn builtin(&mut self, name: &str, args: &[Sort], result: Sort) -> Result<&mut Operator> {
        let function =
            Function::builtin(name, self.domains(args), self.domain(result)).map_err(Error::Invalid)?;
        Ok(self.operator(function, args, result))
    }

    /// Adds an operator given by its results. It is undefined on arguments that are not listed.
    pub fn table(
        &mut self,
        name: &str,
        args: &[Sort],
        result: Sort,
        entries: impl IntoIterator<Item = (Vec<Value>, Value)>,
    ) -> &mut Operator {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort();
        entries.dedup();
        self.meaning(name, args, result, Meaning::Table(entries))
    }

    /// Adds an operator written in Rust, which gives `None` where it is undefined. It must give
    /// equal results for equal arguments.
    ///
    /// ```
    /// use egen::{Domain, Problem, Search, Weight, WeightFn};
    ///
    /// let mut problem = Problem::builder();
    /// let word = problem.sort("word", Domain::Word { bits: 8 });
    /// problem.variable("x", word, [3, 7, 8, 255]);
    /// problem.builtin("+", &[word, word], word)?;
    /// problem
    ///     .native("ones", &[word], word, |args| Some(args[0].as_int()?.count_ones().into()))
    ///     .weight(WeightFn::native(|args| Weight(2 * args[0].0 + 1)));
    /// problem.goal("y", word, [5, 10, 9, 7]);
    ///
    /// let outcome = Search::new(&problem.build()?).run()?;
    /// let best = &outcome.goals[0].solutions[0];
    /// assert_eq!((best.term.to_string().as_str(), best.weight), ("ones(x) + x", Weight(5)));
    /// # Ok::<(), egen::Error>(())
    /// ```
    pub fn native(
        &mut self,
        name: &str,
        args: &[Sort],
        result: Sort,
        code: impl Fn(&[Value]) -> Option<Value> + Send + Sync + 'static,
    ) -> &mut Operator {
        self.meaning(name, args, result, Meaning::Native(Native(Some(Arc::new(code)))))
    }

    /// Rules out every term that contains this pattern: an operator's name, then for each operand
    /// the name of its root or `.` for any. `"* . +"` rules out `a * (b + c)`.
    pub fn redex(&mut self, pattern: &str) {
        let mut names = pattern.split_whitespace();
        let main = names.next().unwrap_or_default().into();
        self.problem
            .redexes
            .push(Redex { main, args: names.map(|name| (name != ".").then(|| name.into())).collect() });
    }

    /// Adds a goal, with its value on each row. One search serves all goals.
    pub fn goal(&mut self, name: &str, sort: Sort, values: impl IntoIterator<Item = impl Into<Value>>) {
        self.problem.goals.push(Goal::new(name, sort, values.into_iter().map(Into::into).collect()));
    }

    /// Adds a goal that may accept several values on a row.
    ///
    /// ```
    /// use egen::{Accepted, Domain, Problem, Search};
    ///
    /// let mut problem = Problem::builder();
    /// let int = problem.sort("int", Domain::I32);
    /// problem.variable("x", int, [2, 3, 5]);
    /// problem.builtin("+", &[int, int], int)?;
    /// problem.builtin("*", &[int, int], int)?;
    /// problem.goal_among("y", int, [Accepted::Any, Accepted::Range(8, 10), Accepted::AllBut(15.into())]);
    ///
    /// let outcome = Search::new(&problem.build()?).run()?;
    /// assert_eq!(outcome.goals[0].solutions[0].term.to_string(), "x * x");
    /// # Ok::<(), egen::Error>(())
    /// ```
    pub fn goal_among(&mut self, name: &str, sort: Sort, rows: impl IntoIterator<Item = Accepted>) {
        let rows: Vec<_> = rows.into_iter().collect();
        let goal = self.problem.goals.push_mut(Goal::new(name, sort, vec![false.into(); rows.len()]));
        rows.into_iter().enumerate().for_each(|(row, accepted)| goal.accept(row, accepted));
    }

    /// Allows case splits at the root, each weighed by [`WeightFn::cost`] or [`WeightFn::max`].
    pub fn cases(&mut self, cases: Cases, weight: WeightFn) {
        self.problem.cases = cases;
        self.problem.case_weight = weight;
    }

    /// Turns the pruning by commutativity, associativity and idempotency off or on. It changes
    /// the time that a search takes, and none of its weights or level counts.
    pub fn pruning(&mut self, on: bool) {
        self.problem.unpruned = !on;
    }

    /// Checks the problem.
    pub fn build(self) -> Result<Problem> {
        validate::problem(&self.problem).map_err(Error::Invalid)?;
        Ok(Problem { validated: Validated(true), ..self.problem })
    }

    /// Adds an input that no variable reads yet, and gives its number.
    pub(crate) fn input(&mut self, values: Vec<Value>) -> usize {
        self.problem.inputs.push(values);
        self.problem.inputs.len() - 1
    }

    /// Adds a function whose domains are those of these sorts.
    pub(crate) fn operator(&mut self, function: Arc<Function>, args: &[Sort], result: Sort) -> &mut Operator {
        let operator =
            Operator { function, args: args.into(), result, weight: WeightFn::default(), claims: Laws::NONE };
        self.problem.operators.push_mut(operator)
    }

    pub(crate) fn meaning(
        &mut self,
        name: &str,
        args: &[Sort],
        result: Sort,
        meaning: Meaning,
    ) -> &mut Operator {
        self.operator(Function::new(name, self.domains(args), self.domain(result), meaning), args, result)
    }

    /// A sort of another builder gets some domain here, and is refused by [`Self::build`].
    pub(crate) fn domain(&self, sort: Sort) -> Domain {
        self.problem.sorts.get(sort.0).map_or(Domain::Bool, |sort| sort.domain.clone())
    }

    fn domains(&self, sorts: &[Sort]) -> Vec<Domain> {
        sorts.iter().map(|&sort| self.domain(sort)).collect()
    }
}
