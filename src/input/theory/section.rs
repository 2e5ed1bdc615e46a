//! From the keys of `[theory]` to declarations and rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use toml::Spanned;

use super::overlap::Conflict;
use super::{Allowance, Declaration, SortInfo, Theory, overlap, terms};
use crate::error::{Error, Result};
use crate::input::{Room, Source, near};
use crate::term::{Expr, Fault};
use crate::theory::Tree;
use crate::theory::symbolic::rewrite::{Item, Symbol, System};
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
    free: Vec<Text>,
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
    /// Checks the table, which was parsed from `source`. The theory refuses rules and values that
    /// do not fit in `room`.
    pub fn read(&self, source: &Source, room: Room) -> Result<Theory> {
        let mut theory = Theory {
            sorts: Vec::new(),
            symbols: Vec::new(),
            system: Arc::default(),
            limits: Limits {
                steps: limit(source, "max-steps", self.max_steps.as_ref(), Limit::Steps)?,
                size: limit(source, "max-size", self.max_size.as_ref(), Limit::Size)?,
            },
            allowance: Allowance::new(room),
            values: Default::default(),
        };
        self.declare_sorts(source, &mut theory)?;
        let names = self.declare_symbols(source, &mut theory)?;
        let written = self.define(source, &mut theory)?;
        let is_bare = |at: &usize| written[*at].is_empty() && !theory.symbols[*at].free;
        if let Some(bare) = (self.constructors.len()..names.len()).find(is_bare) {
            let name = names[bare];
            let message =
                format!("no rule defines {:?}; add its rules, or make it a constructor", name.get_ref());
            return Err(source.error(name.span().start, message));
        }
        check_overlaps(source, &theory, &written)?;
        Ok(theory)
    }

    fn declare_sorts(&self, source: &Source, theory: &mut Theory) -> Result<()> {
        for name in &self.sorts {
            theory.add_sort(name.get_ref(), None).map_err(|fault| inside(source, name, fault))?;
        }
        for (name, text) in in_order(&self.lambda_sorts) {
            let of_type = theory.sort_type(text.get_ref()).map_err(|fault| inside(source, text, fault))?;
            theory.add_sort(name.get_ref(), Some(of_type)).map_err(|fault| inside(source, name, fault))?;
        }
        if theory.sorts.is_empty() {
            return Err(Error::invalid(format!(
                "{}: [theory] has no sorts; list them in `sorts`",
                source.name
            )));
        }
        Ok(())
    }

    /// Gives the name of each symbol as it is written.
    fn declare_symbols(&self, source: &Source, theory: &mut Theory) -> Result<Vec<&Text>> {
        let mut names = Vec::new();
        for (table, constructor) in [(&self.constructors, true), (&self.operators, false)] {
            for (name, signature) in in_order(table) {
                theory.check_name(name.get_ref()).map_err(|fault| inside(source, name, fault))?;
                let declared = theory.declaration(name.get_ref(), signature.get_ref(), constructor);
                theory.symbols.push(declared.map_err(|fault| inside(source, signature, fault))?);
                names.push(name);
            }
        }
        for name in &self.free {
            theory.set_free(name.get_ref()).map_err(|cause| inside(source, name, Fault::new(0, cause)))?;
        }
        Ok(names)
    }

    /// Reads the rules, and gives those of each symbol as they are written.
    fn define(&self, source: &Source, theory: &mut Theory) -> Result<Vec<Vec<&Text>>> {
        let symbol = |declared: &Declaration| Symbol {
            name: declared.name.as_str().into(),
            arity: declared.args.len(),
            rules: Vec::new(),
            free: declared.free,
        };
        let mut symbols: Vec<_> = theory.symbols.iter().map(symbol).collect();
        let mut written = vec![Vec::new(); symbols.len()];
        for (count, text) in self.rules.iter().enumerate() {
            let added = room_for("rules", count).and_then(|()| theory.add_rule(text.get_ref(), &mut symbols));
            written[added.map_err(|fault| inside(source, text, fault))?].push(text);
        }
        theory.system = Arc::new(System::new(symbols).map_err(Error::Internal)?);
        Ok(written)
    }
}

/// Refuses two rules that disagree. `written` has the rules of each symbol.
fn check_overlaps(source: &Source, theory: &Theory, written: &[Vec<&Text>]) -> Result<()> {
    let rewriting = theory.system.working_memory(theory.limits.size, theory.trial_limits());
    let fits = theory.check_memory(overlap::MEMORY + rewriting);
    fits.map_err(|cause| Error::invalid(format!("{}: {cause}", source.name)))?;
    let Some(Conflict { rules, term, results: [by_first, by_second] }) = overlap::first_conflict(theory)
    else {
        return Ok(());
    };
    let [first, second] = rules.map(|rule| written[rule.symbol][rule.rank]);
    let message = if first.span() == second.span() {
        format!(
            "this rule overlaps itself, and disagrees: {term} is {by_first} if it is used inside and \
             {by_second} if it is used at the root; correct it, or add a rule that joins them"
        )
    } else {
        format!(
            "this rule overlaps {:?} (line {}), and they disagree: {term} is {by_first} by that rule \
             and {by_second} by this one; correct one, or narrow its left side",
            first.get_ref(),
            source.place(first.span().start).0
        )
    };
    Err(source.error(second.span().start, message))
}

fn limit(source: &Source, key: &str, given: Option<&Spanned<i64>>, limit: Limit) -> Result<usize> {
    let Some(given) = given else { return Ok(Limits::DEFAULT.get(limit)) };
    let most = Limits::MAX.get(limit);
    let value = usize::try_from(*given.get_ref()).ok().filter(|value| (1..=most).contains(value));
    value.ok_or_else(|| source.error(given.span().start, format!("`{key}` is out of range; use 1 to {most}")))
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
        Ok(Declaration { name: name.into(), args, result, constructor, free: false, lambda: None })
    }

    /// Lets an operator stay as it is where no rule applies.
    fn set_free(&mut self, name: &str) -> Result<(), String> {
        let Some(number) = self.symbol(name) else {
            let operators = self.symbols.iter().filter(|symbol| !symbol.constructor);
            let advice = near::advice(name, operators.map(|symbol| &*symbol.name));
            return Err(format!("the theory has no operator {name:?}; {advice}"));
        };
        let symbol = &mut self.symbols[number];
        if symbol.constructor {
            return Err(format!(
                "{name} is a constructor, which has no rules; move it to [theory.operators], or remove it here"
            ));
        }
        if self.sorts[symbol.result].lambda.is_some() {
            return Err(format!(
                "{name} works on lambda terms, where its rule always applies; remove it here"
            ));
        }
        symbol.free = true;
        Ok(())
    }

    /// Reads a rule, and gives the number of the operator that it defines.
    fn add_rule(&mut self, text: &str, symbols: &mut [Symbol]) -> Result<usize, Fault> {
        let (left, start) = sides(text)?;
        let left = Expr::parse(left)?;
        // Blanks in place of the left side keep the places of the right side's faults.
        let right = " ".repeat(start) + &text[start..];
        let symbol = self.defined_by(&left)?;
        let bytes = if self.sorts[self.symbols[symbol].result].lambda.is_some() {
            let term = self.lambda_definition(symbol, &left, &right)?;
            // The operator gets a copy of its own.
            2 * self.symbols[symbol].lambda.insert(term).root().bytes().len()
        } else {
            let rule = symbols[symbol].rules.push_mut(self.rule(symbol, &left, &Expr::parse(&right)?)?);
            (rule.patterns.capacity() + rule.right.capacity()) * size_of::<Item>()
        };
        let held =
            self.allowance.hold("holding the rules up to this one", bytes, "use fewer or smaller ones");
        held.map_err(|cause| Fault::new(0, cause))?;
        Ok(symbol)
    }
}
