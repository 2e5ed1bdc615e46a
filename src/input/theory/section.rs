//! From the keys of `[theory]` to declarations and rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use toml::Spanned;

use super::{Declaration, SortInfo, Theory, overlap, terms};
use crate::error::{Error, Result};
use crate::input::{Source, near};
use crate::term::{Expr, Fault};
use crate::theory::Tree;
use crate::theory::symbolic::rewrite::{Symbol, System};
use crate::theory::symbolic::{Limit, Limits};

/// The most sorts, the most symbols and the most rules of a theory.
const MAX_ITEMS: usize = 1000;

type Text = Spanned<String>;

/// The `[theory]` table as it is written.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Section {
    sorts: Vec<Text>,
    lambda_sorts: BTreeMap<Text, Text>,
    constructors: BTreeMap<Text, Text>,
    operators: BTreeMap<Text, Text>,
    rules: Vec<Text>,
    max_steps: Option<Spanned<i64>>,
    max_size: Option<Spanned<i64>>,
}

/// The entries of a table in the order of the file.
fn in_order(table: &BTreeMap<Text, Text>) -> Vec<(&Text, &Text)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(name, _)| name.span().start);
    entries
}

/// An error inside a string of the file. If escapes have moved its place, it points at the string.
fn inside(source: &Source, text: &Text, fault: Fault) -> Error {
    let start = source.text.get(text.span()).and_then(|written| written.find(text.get_ref()));
    source.error(text.span().start + start.map_or(0, |start| start + fault.at), fault.message)
}

impl Section {
    /// Checks the table, which was parsed from `source`.
    pub fn read(&self, source: &Source) -> Result<Theory> {
        let limits = Limits {
            steps: limit(source, self.max_steps.as_ref(), Limit::Steps)?,
            size: limit(source, self.max_size.as_ref(), Limit::Size)?,
        };
        let mut theory = Theory { sorts: Vec::new(), symbols: Vec::new(), system: Arc::default(), limits };
        let plain = self.sorts.iter().map(|name| (name, None));
        for (name, of_type) in
            plain.chain(in_order(&self.lambda_sorts).into_iter().map(|(n, t)| (n, Some(t))))
        {
            let lambda =
                of_type.map(|text| theory.sort_type(text.get_ref()).map_err(|f| inside(source, text, f)));
            theory
                .add_sort(name.get_ref(), lambda.transpose()?)
                .map_err(|fault| inside(source, name, fault))?;
        }
        if theory.sorts.is_empty() {
            return Err(Error::invalid(format!(
                "{}: [theory] has no sorts; list them in `sorts`",
                source.name
            )));
        }
        let mut names = Vec::new();
        for (table, constructor) in [(&self.constructors, true), (&self.operators, false)] {
            for (name, signature) in in_order(table) {
                theory.check_name(name.get_ref()).map_err(|fault| inside(source, name, fault))?;
                let declared = theory.declaration(name.get_ref(), signature.get_ref(), constructor);
                theory.symbols.push(declared.map_err(|fault| inside(source, signature, fault))?);
                names.push(name);
            }
        }

        let symbol = |declared: &Declaration| Symbol {
            name: declared.name.as_str().into(),
            arity: declared.args.len(),
            rules: Vec::new(),
        };
        let mut system = System { symbols: theory.symbols.iter().map(symbol).collect() };
        let mut written: Vec<Vec<&Text>> = vec![Vec::new(); names.len()];
        for (count, text) in self.rules.iter().enumerate() {
            let added = room_for("rules", count).and_then(|()| theory.add_rule(text.get_ref(), &mut system));
            written[added.map_err(|fault| inside(source, text, fault))?].push(text);
        }
        if let Some(bare) = (self.constructors.len()..names.len()).find(|&at| written[at].is_empty()) {
            let name = names[bare];
            let message =
                format!("no rule defines {:?}; add its rules, or make it a constructor", name.get_ref());
            return Err(source.error(name.span().start, message));
        }
        theory.system = Arc::new(system);
        match overlap::first_conflict(&theory) {
            None => Ok(theory),
            Some(conflict) => {
                let [first, second] = conflict.rules.map(|rule| written[conflict.symbol][rule]);
                let (line, [by_first, by_second]) = (source.place(first.span().start).0, conflict.results);
                let message = format!(
                    "this rule overlaps {:?} (line {line}), and they disagree: {} is {by_first} by that rule \
                     and {by_second} by this one; correct one, or narrow its left side",
                    first.get_ref(),
                    conflict.term
                );
                Err(source.error(second.span().start, message))
            }
        }
    }
}

fn limit(source: &Source, given: Option<&Spanned<i64>>, limit: Limit) -> Result<usize> {
    let Some(given) = given else { return Ok(Limits::DEFAULT.get(limit)) };
    let most = Limits::MAX.get(limit);
    let value = usize::try_from(*given.get_ref()).ok().filter(|value| (1..=most).contains(value));
    value.ok_or_else(|| {
        source.error(given.span().start, format!("`{limit}` is out of range; use 1 to {most}"))
    })
}

fn room_for(what: &str, count: usize) -> Result<(), Fault> {
    if count < MAX_ITEMS {
        return Ok(());
    }
    Err(Fault::new(0, format!("a theory has at most {MAX_ITEMS} {what}; use fewer")))
}

/// The text before the `=` or `->` of a rule, and where the text after it starts.
fn sides(rule: &str) -> Result<(&str, usize), Fault> {
    let sign = rule.char_indices().find_map(|(at, c)| {
        let compares = rule[..at].ends_with(['=', '<', '>', '!']) || rule[at..].starts_with("==");
        let arrow = ["->", "→"].into_iter().find(|arrow| rule[at..].starts_with(arrow));
        arrow.map(str::len).or((c == '=' && !compares).then_some(1)).map(|length| (&rule[..at], at + length))
    });
    sign.ok_or_else(|| Fault::new(0, "a rule has two sides; write it like \"x + 0 = x\""))
}

impl Theory {
    fn add_sort(&mut self, name: &str, lambda: Option<Tree>) -> Result<(), Fault> {
        room_for("sorts", self.sorts.len())?;
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(Fault::new(0, format!("{name:?} cannot name a sort; use letters, digits and _")));
        }
        if self.sorts.iter().any(|sort| sort.name == name) {
            return Err(Fault::new(0, format!("the sort {name:?} is declared twice; remove one")));
        }
        self.sorts.push(SortInfo { name: name.into(), lambda });
        Ok(())
    }

    fn check_name(&self, name: &str) -> Result<(), Fault> {
        room_for("constructors and operators", self.symbols.len())?;
        terms::check_name(name, 0)?;
        match self.symbol(name) {
            Some(_) => {
                Err(Fault::new(0, format!("{name:?} is both a constructor and an operator; remove one")))
            }
            None => Ok(()),
        }
    }

    /// Reads a signature such as `nat, nat -> nat`, or `nat` for a constant.
    fn declaration(&self, name: &str, signature: &str, constructor: bool) -> Result<Declaration, Fault> {
        let (args, result) =
            signature.split_once("->").or(signature.split_once('→')).unwrap_or(("", signature));
        let sort = |written: &str| {
            let name = written.trim();
            self.sorts.iter().position(|sort| sort.name == name).ok_or_else(|| {
                let advice = if name.contains(['>', '→', '*', '(', ' ']) || name.is_empty() {
                    "write a signature like \"nat, nat -> nat\"".into()
                } else {
                    near::advice(name, self.sorts.iter().map(|sort| &*sort.name))
                };
                Fault::new(signature.find(name).unwrap_or(0), format!("there is no sort {name:?}; {advice}"))
            })
        };
        let args: Vec<_> =
            args.split(',').filter(|_| !args.trim().is_empty()).map(sort).collect::<Result<_, _>>()?;
        let result = sort(result)?;
        terms::check_arity(name, args.len(), 0)?;
        let lambdas = args.iter().chain([&result]).filter(|&&sort| self.sorts[sort].lambda.is_some()).count();
        if lambdas > 0 && constructor {
            return Err(Fault::new(
                0,
                "lambda terms have no constructors; declare this under [theory.operators]",
            ));
        }
        if (1..=args.len()).contains(&lambdas) {
            return Err(Fault::new(0, "an operator cannot mix lambda sorts with others; use one kind"));
        }
        Ok(Declaration { name: name.into(), args, result, constructor, lambda: None })
    }

    /// Reads a rule, and gives the number of the operator that it defines.
    fn add_rule(&mut self, text: &str, system: &mut System) -> Result<usize, Fault> {
        let (left, start) = sides(text)?;
        let left = Expr::parse(left)?;
        // Blanks in place of the left side keep the places of the right side's faults.
        let right = " ".repeat(start) + &text[start..];
        let symbol = self.defined_by(&left)?;
        if self.sorts[self.symbols[symbol].result].lambda.is_some() {
            self.symbols[symbol].lambda = Some(self.lambda_definition(symbol, &left, &right)?);
        } else {
            system.symbols[symbol].rules.push(self.rule(symbol, &left, &Expr::parse(&right)?)?);
        }
        Ok(symbol)
    }
}
