//! Generalizations against a direct routine.

use std::fmt;

use super::question::Question;
use super::reading::*;
use super::*;
use crate::input::theory::{Theory, free_term};
use crate::input::{Room, Source};
use crate::search::{Effort, Search, Status};

/// A term for the direct routine, which shares nothing with the search.
#[derive(Clone, PartialEq)]
struct Plain(String, Vec<Plain>);

impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let args: Vec<_> = self.1.iter().map(Plain::to_string).collect();
        if args.is_empty() { f.write_str(&self.0) } else { write!(f, "{}({})", self.0, args.join(", ")) }
    }
}

impl Plain {
    fn random(size: usize, random: &mut fastrand::Rng) -> Self {
        let arity = if size == 1 { 0 } else { random.usize(1..size.min(5)) };
        let mut sizes = vec![1; arity];
        (arity + 1..size).for_each(|_| sizes[random.usize(..arity)] += 1);
        let name = random.choice(if arity == 0 { ["a", "b"] } else { ["f", "g"] }).unwrap();
        Self(name.into(), sizes.into_iter().map(|size| Self::random(size, random)).collect())
    }

    fn size(&self) -> usize {
        1 + self.1.iter().map(Self::size).sum::<usize>()
    }

    /// A term of the same size, with some subterms drawn anew.
    fn varied(&self, random: &mut fastrand::Rng) -> Self {
        if random.usize(..2 + 2 * self.size()) == 0 {
            return Self::random(self.size(), random);
        }
        Self(self.0.clone(), self.1.iter().map(|arg| arg.varied(random)).collect())
    }
}

/// Plotkin's least general generalization. `variables` gets the tuple of each variable.
fn least_general(terms: Vec<Plain>, variables: &mut Vec<Vec<Plain>>) -> Plain {
    let Plain(name, args) = &terms[0];
    if terms.iter().all(|term| term.0 == *name && term.1.len() == args.len()) {
        let column = |at: usize| terms.iter().map(|term| term.1[at].clone()).collect();
        return Plain(name.clone(), (0..args.len()).map(|at| least_general(column(at), variables)).collect());
    }
    let number = variables.iter().position(|known| *known == terms).unwrap_or_else(|| {
        variables.push(terms);
        variables.len() - 1
    });
    Plain(format!("x{}", number + 1), Vec::new())
}

/// The status, and the lightest generalization if there is one.
fn lightest(question: &Question) -> (Status, Option<Generalization>) {
    let problem = question.pose().unwrap();
    let outcome = Search::new(&problem).effort(Effort::Prove).threads(1).run().unwrap();
    let goal = &outcome.goals[0];
    (goal.status, read(&problem, &goal.solutions, question.substitutions.is_empty()).into_iter().next())
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

#[test]
fn without_rules_the_lightest_is_the_least_general_generalization() {
    let (mut random, mut shared) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..300 {
        let first = Plain::random(random.usize(1..=30), &mut random);
        let mut terms: Vec<_> = (0..random.usize(2..=4)).map(|_| first.varied(&mut random)).collect();
        if random.usize(..8) == 0 {
            terms[0] = Plain::random(random.usize(1..=30), &mut random);
        }
        let mut variables = Vec::new();
        let expected = least_general(terms.clone(), &mut variables).to_string();
        shared += usize::from(expected.matches('x').count() > variables.len());

        let (status, found) = lightest(&Question { terms: &texts(&terms), ..Question::default() });
        let found = found.unwrap();
        assert_eq!((status, found.term.to_string()), (Status::Minimal, expected));
        let values: Vec<_> = found.variables.iter().map(|variable| texts(&variable.1)).collect();
        assert_eq!(values, variables.iter().map(|tuple| texts(tuple)).collect::<Vec<_>>());
    }
    assert!(shared > 30, "only {shared} cases use a variable twice");
}

/// A rule that no term can use sends the question down the path for theories, with every tuple.
#[test]
fn the_whole_pool_gives_the_same_as_the_tuples_that_can_occur() {
    let text = "[theory]\nsorts = ['t', 'u']\nrules = ['idle = c']\noperators = { idle = 'u' }\n\
                constructors = { a = 't', b = 't', c = 'u', f = 't, t -> t', g = 't -> t' }";
    let theory = Theory::read(&Source::new("t", text), Room::default()).unwrap();
    let samples = ["a", "g(b)", "f(a, a)", "f(b, b)", "f(g(a), a)", "f(g(b), b)", "g(f(a, b))"];
    for terms in samples.iter().flat_map(|a| samples.map(|b| texts(&[*a, b]))) {
        let whole = Question { theory: Some(&theory), terms: &terms, ..Question::default() };
        let [restricted, searched] = [&Question { theory: None, ..whole }, &whole].map(|question| {
            let found = lightest(question).1.unwrap();
            (found.term.to_string(), found.weight)
        });
        let seed = without_rules(&whole.pose().unwrap()).unwrap();
        assert_eq!(searched, restricted);
        assert_eq!((renamed(&seed.term).to_string(), seed.weight), restricted);
    }
}

#[test]
fn given_substitutions_are_the_only_variables() {
    let terms = texts(&["f(g(a), a, c)", "f(g(b), b, c)"]);
    let answer = |substitutions: [&str; 2]| {
        let (status, found) = lightest(&Question {
            terms: &terms,
            substitutions: &texts(&substitutions),
            ..Question::default()
        });
        (status, found.map(|found| found.term.to_string()))
    };
    assert_eq!(answer(["x = a", "x = b"]), (Status::Minimal, Some("f(g(x), x, c)".into())));
    assert_eq!(answer(["x = a, y = g(a)", "y = g(b), x = b"]), (Status::Minimal, Some("f(y, x, c)".into())));
    assert_eq!(answer(["y = g(a)", "y = g(b)"]), (Status::Impossible, None));
}

#[test]
fn a_variable_never_takes_the_name_of_a_constant() {
    let found =
        lightest(&Question { terms: &texts(&["f(a, x1)", "f(b, x1)"]), ..Question::default() }).1.unwrap();
    assert_eq!(found.term.to_string(), "f(x2, x1)");
    assert_eq!(found.variables[0].1, ["a", "b"].map(|name| Value::from(free_term(name).unwrap())));
}

#[test]
fn no_change_to_a_question_causes_a_panic() {
    let theories = [
        include_str!("../../../data/theories/lists.toml"),
        include_str!("../../../data/theories/church.toml"),
    ]
    .map(|text| Theory::read(&Source::new("t", text), Room::default()).unwrap());
    let samples =
        ["cons(a, nil)|nil|x = a, y = nil|x = b; y = reverse(nil)", r"\f x. f x|add 1 2|n = 0|n = \f. f"];
    let mut posed = 0;
    for text in crate::input::mutated(&samples, 1000) {
        let parts = texts(&text.split('|').collect::<Vec<_>>());
        let (terms, rest) = parts.split_at(parts.len().min(2));
        for theory in [None, Some(&theories[0]), Some(&theories[1])] {
            for (substitutions, pool) in [(rest, &[][..]), (&[], terms)] {
                posed += usize::from(
                    Question { theory, terms, substitutions, pool, room: Room::default() }.pose().is_ok(),
                );
            }
        }
    }
    assert!(posed > 100, "only {posed} questions were well formed");
}
