//! The text forms of operators, constants, types, ranges and costs, which the command line, problem
//! files and the library share.

use super::{near, number};
use crate::problem::Problem;
use crate::term::{Expr, Node};
use crate::theory::builtin::{self, Builtin, Slot};
use crate::theory::{Domain, Value};

/// The most constants of one language.
pub(crate) const MAX_CONSTANTS: usize = 65_536;

/// The built-in operators that are chosen by name. SMT-LIB's come only with a SyGuS file, and Python's with golf.
pub(crate) fn offered() -> impl Iterator<Item = &'static Builtin> {
    builtin::all().filter(|op| op.is_offered())
}

/// The operator, or the operators of the group, of this name.
pub(crate) fn operators_named(name: &str) -> Result<Vec<&'static Builtin>, String> {
    let name = if name == "**" { "pow" } else { name };
    let found: Vec<_> = offered().filter(|op| op.name == name || op.group == name).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let usual = [("&&", "and"), ("||", "or"), ("!", "not"), ("=", "=="), ("xor", "^")];
    let near = usual.iter().find(|(other, _)| *other == name).map(|&(_, ours)| ours);
    Err(match near.or_else(|| near::nearest(name, offered().flat_map(|op| [op.name, op.group]))) {
        Some(near) => format!("there is no operator {name:?}; did you mean {near:?}?"),
        None => format!("there is no operator {name:?}; `egen ops` lists them"),
    })
}

/// Reads `+,-,bits` or `none`. An operator that is named twice counts once.
pub(crate) fn operators(text: &str) -> Result<Vec<&'static Builtin>, String> {
    let mut all = Vec::new();
    if text.trim() != "none" {
        for name in names(text) {
            for op in operators_named(&name)? {
                all.extend((!all.contains(&op)).then_some(op));
            }
        }
        if all.is_empty() {
            return Err("no operator is named; list some, or write none".into());
        }
    }
    Ok(all)
}

/// Like [`operators`], and whether they add to the defaults, as `+max` does.
pub(crate) fn operators_or_more(text: &str) -> Result<(Vec<&'static Builtin>, bool), String> {
    Ok((operators(text)?, items(text).any(|item| added(&item).is_some())))
}

/// The name after a plus sign.
fn added(item: &str) -> Option<&str> {
    item.strip_prefix('+').filter(|name| !name.is_empty())
}

fn items(list: &str) -> impl Iterator<Item = String> {
    list.split([',', ' ']).filter(|item| !item.is_empty()).map(String::from)
}

fn names(list: &str) -> Vec<String> {
    let list: String = list.chars().map(number::plain).collect();
    items(&list).map(|item| added(&item).unwrap_or(&item).into()).collect()
}

/// A note on the operators that `list` names one by one, and that `problem` has no sorts for.
/// A group is meant to give only those that apply.
pub(crate) fn idle(list: &str, problem: &Problem) -> Option<String> {
    let names = names(list);
    let is_used = |op: &Builtin| problem.operators.iter().any(|used| used.name() == op.name);
    let idle: Vec<_> =
        offered().filter(|op| names.iter().any(|name| name == op.name) && !is_used(op)).collect();
    let takes = |slot| idle.iter().any(|op| op.params.contains(&slot));
    let advice = if takes(Slot::Bool) {
        "write truth values as true and false, add a comparison, or for 0 and 1 give --ops bits --type u1"
    } else if takes(Slot::Text) {
        "strings come from text in the data, from --text COLUMN or from --consts"
    } else {
        "`egen ops` shows what each operator takes and gives"
    };
    let idle: Vec<_> = idle.iter().map(|op| format!("{:?}", op.name)).collect();
    (!idle.is_empty()).then(|| {
        format!("no term can use {}, for lack of values of the right sort; {advice}", idle.join(", "))
    })
}

/// Like [`constants`], and whether `any` is among them. If it stands alone, none are given.
pub(crate) fn constants_or_any(text: &str) -> Result<(Option<Vec<Value>>, bool), String> {
    let (any, listed): (Vec<_>, Vec<_>) = split_outside_quotes(text).partition(|item| item.trim() == "any");
    let is_alone = !any.is_empty() && listed.iter().all(|item| item.trim().is_empty());
    Ok(((!is_alone).then(|| constants(&listed.join(","))).transpose()?, !any.is_empty()))
}

/// Reads `0..9,-1,0xff,true,"text"` or `none`. A value that is named twice counts once.
pub(crate) fn constants(text: &str) -> Result<Vec<Value>, String> {
    let mut all = Vec::new();
    if text.trim() == "none" {
        return Ok(all);
    }
    for item in split_outside_quotes(text).map(str::trim).filter(|item| !item.is_empty()) {
        if item.starts_with(['"', '\'']) {
            match Expr::parse(item).map_err(|fault| fault.message)?.node {
                Node::Literal(value) => all.push(value),
                _ => return Err(format!("{item:?} is not one string; put a comma between constants")),
            }
        } else if let Ok(truth) = item.to_lowercase().parse::<bool>() {
            all.push(truth.into());
        } else if let Some(fraction @ Value::Fraction(..)) =
            number::parse_exact(item, None).ok().as_ref().and_then(Value::of_rational)
        {
            all.push(fraction);
        } else {
            let (min, max) = if item.contains("..") { range(item)? } else { whole(item).map(|n| (n, n))? };
            all.extend((min..=max).take(MAX_CONSTANTS + 1).map(Value::Int));
        }
        if all.len() > MAX_CONSTANTS {
            return Err(format!("there are more than {MAX_CONSTANTS} constants, the limit; use fewer"));
        }
    }
    if all.is_empty() {
        return Err("no constant is named; list some, or write none".into());
    }
    let mut seen = rustc_hash::FxHashSet::default();
    all.retain(|value| seen.insert(value.clone()));
    Ok(all)
}

fn split_outside_quotes(text: &str) -> impl Iterator<Item = &str> {
    let mut quote = None;
    let mut escaped = false;
    text.split(move |c| {
        match (quote, c) {
            _ if std::mem::take(&mut escaped) => {}
            (Some(_), '\\') => escaped = true,
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            _ => {}
        }
        quote.is_none() && c == ','
    })
}

fn whole(text: &str) -> Result<i128, String> {
    number::parse(text, None).map_err(|cause| format!("{:?} {cause}", text.trim()))
}

/// Reads the inclusive range `LO..HI`.
pub(crate) fn range(text: &str) -> Result<(i128, i128), String> {
    let (min, max) = text.split_once("..").ok_or_else(|| format!("{text:?} is no range; write LO..HI"))?;
    let min = whole(min)?;
    let max = whole(max.strip_prefix('=').unwrap_or(max))?;
    if min > max {
        return Err(format!("the range {min}..{max} is empty; put the lower bound first"));
    }
    Ok((min, max))
}

/// Reads `LO..HI` as checked integers.
pub(crate) fn range_domain(text: &str) -> Result<Domain, String> {
    let fit = |bound: i128| i64::try_from(bound).ok().filter(|&bound| bound != i64::MIN);
    let (min, max) = range(text)?;
    let (min, max) = fit(min).zip(fit(max)).ok_or_else(|| {
        format!("checked integers lie in {}..{}; narrow the range, or use u64", -i64::MAX, i64::MAX)
    })?;
    Ok(Domain::Int { min, max })
}

/// `range`, if it lies within the type.
pub(crate) fn narrowed(number_type: Option<&Domain>, range: Domain) -> Result<Domain, String> {
    let (min, max) = range.bounds().unwrap_or_default();
    match number_type {
        Some(word @ Domain::Word { .. }) => Err(format!(
            "a range narrows checked integers, but {word} wraps around; drop the type or the range"
        )),
        Some(Domain::Rational) => {
            Err("a range narrows checked integers, not rationals; drop the type or the range".into())
        }
        Some(outer) if !(outer.contains(&min.into()) && outer.contains(&max.into())) => {
            Err(format!("the range {min}..{max} does not fit in {outer}; use a wider type"))
        }
        _ => Ok(range),
    }
}

/// Reads `i8`, `i16`, `i32`, `i64`, or `u1` to `u64`.
pub(crate) fn number_type(text: &str) -> Result<Domain, String> {
    Ok(match (text, text.strip_prefix('u').and_then(|bits| bits.parse().ok())) {
        ("i8", _) => Domain::I8,
        ("i16", _) => Domain::I16,
        ("i32", _) => Domain::I32,
        ("i64", _) => Domain::I64,
        (_, Some(bits @ 1..=64)) => Domain::Word { bits },
        _ => return Err(format!("there is no type {text:?}; use i8, i16, i32, i64, or u1 to u64")),
    })
}

/// Like [`number_type`], or `rational`.
pub(crate) fn number_type_or_rational(text: &str) -> Result<Domain, String> {
    if text == "rational" {
        Ok(Domain::Rational)
    } else {
        number_type(text).map_err(|cause| cause + ", or rational")
    }
}

/// The highest cost of one symbol, which keeps sums of costs far from overflow.
pub(crate) const MAX_COST: u64 = 1_000_000_000;

/// Reads `NAME=N`. The name may hold `=` itself, as in `<==2`.
pub(crate) fn cost(text: &str) -> Result<(String, u64), String> {
    let (name, cost) = text.rsplit_once('=').ok_or("a cost has the form NAME=N, as in var=2")?;
    match cost.trim().parse() {
        Ok(cost @ 1..=MAX_COST) => Ok((name.trim().into(), cost)),
        _ => Err(format!("{cost:?} is no cost; give a whole number from 1 to {MAX_COST}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_mix_ranges_values_and_strings() {
        let expected: [Value; 6] = [(-1).into(), 0.into(), 1.into(), 255.into(), ", \"".into(), true.into()];
        assert_eq!(constants(r#"−1..1, 0xff,0,", \"",True"#).unwrap(), expected);
        assert!(constants("0..99999999999999").unwrap_err().contains("limit"));
        assert_eq!(constants_or_any("any"), Ok((None, true)));
        assert_eq!(
            constants_or_any("0.5, any,'any'"),
            Ok((Some(vec![Value::Fraction(1, 2), "any".into()]), true))
        );
        assert!(constants("3..1").unwrap_err().contains("lower bound first"));
    }

    #[test]
    fn operators_come_by_name_or_group_and_once_each() {
        let names = |text| operators(text).unwrap().iter().map(|op| op.name).collect::<Vec<_>>().join(" ");
        assert_eq!(names("^, +,bits"), "^ + & | ~ << >>");
        assert_eq!(names("**"), "pow");
        assert_eq!(operators("&&").unwrap_err(), "there is no operator \"&&\"; did you mean \"and\"?");
        assert_eq!(["+,max", "+max,min"].map(|text| operators_or_more(text).unwrap().1), [false, true]);
        assert_eq!(cost("<==2"), Ok(("<=".into(), 2)));
    }
}
