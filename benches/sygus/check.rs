//! Checks an answer against its file. This shares no code with egen's reader.

use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}
use Sexp::{Atom, List};

/// The expressions of a text, with the spellings of SyGuS-IF 1 turned into SMT-LIB's.
pub fn parse(text: &str) -> Option<Vec<Sexp>> {
    let (mut open, mut rest) = (vec![Vec::new()], text.trim_start());
    while let Some(first) = rest.chars().next() {
        let mut length = 1;
        match first {
            ';' => length = rest.find('\n').unwrap_or(rest.len()),
            '(' => open.push(Vec::new()),
            ')' => {
                let mut items = open.pop()?;
                if List(items.clone()).is_call("BitVec") {
                    items.insert(0, Atom("_".into()));
                }
                open.last_mut()?.push(List(items));
            }
            '"' | '|' => {
                length = 0;
                while rest[length..].starts_with(first) {
                    length += rest[length + 1..].find(first)? + 2;
                }
                open.last_mut()?.push(Atom(rest[..length].into()));
            }
            _ => {
                length = rest.find(|c: char| c.is_whitespace() || "();\"".contains(c)).unwrap_or(rest.len());
                open.last_mut()?.push(match &rest[..length] {
                    "str.to.int" => Atom("str.to_int".into()),
                    "int.to.str" => Atom("str.from_int".into()),
                    "int_to_bv" => Atom("int2bv".into()),
                    atom => match atom.strip_prefix('-').filter(|size| size.parse::<u64>().is_ok()) {
                        Some(size) => List(vec![Atom("-".into()), Atom(size.into())]),
                        None => Atom(atom.into()),
                    },
                });
            }
        }
        rest = rest[length..].trim_start();
    }
    open.pop().filter(|_| open.is_empty())
}

impl Sexp {
    fn items(&self) -> &[Sexp] {
        if let List(items) = self { items } else { &[] }
    }

    fn is_call(&self, name: &str) -> bool {
        matches!(self.items().first(), Some(Atom(head)) if head == name)
    }

    fn is_literal(&self) -> bool {
        match (self, self.items()) {
            (Atom(atom), _) => {
                atom.starts_with(['"', '#']) || atom.parse::<u64>().is_ok() || atom.parse::<bool>().is_ok()
            }
            (_, [_, size @ Atom(_)]) => self.is_call("-") && size.is_literal(),
            _ => self.is_call("_"),
        }
    }

    /// The term in one spelling: bit-vectors in binary, and no `let`.
    fn normal(&self, bound: &HashMap<String, Sexp>) -> Sexp {
        match (self, self.items()) {
            (Atom(atom), _) if atom.starts_with("#x") => {
                let bits =
                    atom[2..].chars().filter_map(|c| c.to_digit(16)).map(|digit| format!("{digit:04b}"));
                Atom(format!("#b{}", bits.collect::<String>()))
            }
            (Atom(atom), _) => bound.get(atom).unwrap_or(self).clone(),
            (_, [_, term, ..]) if self.is_call("!") => term.normal(bound),
            (_, [_, bindings, body]) if self.is_call("let") => {
                let mut inner = bound.clone();
                for binding in bindings.items() {
                    inner.insert(binding.items()[0].to_string(), binding.items()[1].normal(bound));
                }
                body.normal(&inner)
            }
            (_, items) => List(items.iter().map(|item| item.normal(bound)).collect()),
        }
    }

    /// The number of nodes of a term.
    fn size(&self) -> usize {
        if self.is_literal() { 1 } else { 1 + self.items().iter().skip(1).map(Self::size).sum::<usize>() }
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Atom(atom) => f.write_str(atom),
            List(items) => write!(f, "({})", items.iter().map(Self::to_string).collect::<Vec<_>>().join(" ")),
        }
    }
}

/// A `define-fun` that a solver gave for a file.
pub struct Answer<'f> {
    file: &'f [Sexp],
    definition: Sexp,
}

impl<'f> Answer<'f> {
    /// The definition in a solver's response, if it has one.
    pub fn find(response: &str, file: &'f [Sexp]) -> Option<Self> {
        let first = parse(response)?.into_iter().next()?;
        let definition =
            [Some(&first), first.items().first()].into_iter().flatten().find(|s| s.is_call("define-fun"))?;
        (definition.items().len() == 5).then(|| Self { file, definition: definition.normal(&HashMap::new()) })
    }

    fn body(&self) -> &Sexp {
        &self.definition.items()[4]
    }

    pub fn size(&self) -> usize {
        self.body().size()
    }

    /// Whether it has the signature that was asked for, and a body that the grammar derives.
    pub fn is_in_grammar(&self) -> bool {
        let Some(asked) = self.file.iter().find(|command| command.is_call("synth-fun")) else { return false };
        let asked = asked.normal(&HashMap::new());
        let (signature, lists) = asked.items().split_at(4);
        let groups = lists.last().map_or(&[][..], Sexp::items);
        let named_start = groups.iter().position(|group| lists.len() == 1 && group.is_call("Start"));
        let grammar = Grammar { params: signature[2].items(), groups };
        signature[1..] == self.definition.items()[1..4]
            && (groups.is_empty() || grammar.derives(self.body()).nonterminals[named_start.unwrap_or(0)])
    }

    /// An SMT-LIB script that is unsatisfiable just if the answer meets every constraint.
    pub fn verification(&self) -> String {
        let (mut script, mut constraints) = (String::new(), String::new());
        for command in self.file {
            match command.items() {
                [_, formula] if command.is_call("constraint") => constraints += &format!("\n{formula}"),
                [_, formula] if command.is_call("assume") => script += &format!("(assert {formula})\n"),
                [_, name, sort] if command.is_call("declare-var") => {
                    script += &format!("(declare-const {name} {sort})\n")
                }
                [_, name, .., sort] if command.is_call("define-sort") => {
                    script += &format!("(define-sort {name} () {sort})\n")
                }
                _ if command.is_call("define-fun") => script += &format!("{command}\n"),
                _ if command.is_call("synth-fun") => script += &format!("{}\n", self.definition),
                _ => {}
            }
        }
        format!("{script}(assert (not (and true {constraints})))\n(check-sat)\n")
    }
}

struct Grammar<'g> {
    params: &'g [Sexp],
    /// Each nonterminal with its sort and productions.
    groups: &'g [Sexp],
}

/// A term, with the nonterminals that derive it and each of its parts.
struct Derived<'t> {
    term: &'t Sexp,
    parts: Vec<Derived<'t>>,
    nonterminals: Vec<bool>,
}

impl Grammar<'_> {
    fn derives<'t>(&self, term: &'t Sexp) -> Derived<'t> {
        let parts = term.items().iter().map(|part| self.derives(part)).collect();
        let mut derived = Derived { term, parts, nonterminals: vec![false; self.groups.len()] };
        // Chain rules can take a round each.
        for _ in self.groups {
            let derives =
                |group: &Sexp| group.items()[2].items().iter().any(|rule| self.matches(rule, &derived));
            derived.nonterminals = self.groups.iter().map(derives).collect();
        }
        derived
    }

    /// The solver checks the sorts of constants.
    fn matches(&self, rule: &Sexp, derived: &Derived) -> bool {
        match (self.groups.iter().position(|group| group.items()[0] == *rule), rule.items()) {
            (Some(nonterminal), _) => derived.nonterminals[nonterminal],
            (_, []) => rule == derived.term,
            _ if rule.is_call("Constant") => derived.term.is_literal(),
            (_, [_, sort]) if rule.is_call("Variable") || rule.is_call("InputVariable") => {
                self.params.contains(&List(vec![derived.term.clone(), sort.clone()]))
            }
            (_, rules) => {
                rules.len() == derived.parts.len()
                    && rules.iter().zip(&derived.parts).all(|(rule, part)| self.matches(rule, part))
            }
        }
    }
}
