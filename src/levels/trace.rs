//! A level as the report's run figures show it: each decomposition list, and the terms it adds.

use super::enumeration::Upcoming;
use super::level::NumberedList;
use super::stored::Levels;
use crate::exec::{Exec, Flow};
use crate::store::{Arena, Fault, Purpose, Reader};

/// Gives `tell` the lines for a level that has just been stored.
pub(crate) fn level(levels: &Levels, stored: &Upcoming, exec: Exec, tell: &mut dyn FnMut(&str)) -> Flow {
    let lists = stored.lists.as_deref().unwrap_or_default();
    let reader = &mut Reader::default();
    let level = levels.find(stored.key).map(|id| levels.level(id));
    let len = level.map_or(0, |level| level.len());
    let mut origins = Arena::new(&exec.resources.budget, Purpose::Buffers, len as usize)?;
    if let Some(level) = level {
        level.records.scan(0..len, reader, |columns| {
            origins[columns.first as usize..][..columns.origins.len()].copy_from_slice(columns.origins);
            Ok::<_, Fault>(())
        })?;
    }
    crate::exec::sort_by_key(&mut origins, |&origin| origin, exec.cancel)?;

    let mut origins = origins.iter().peekable();
    for (at, list) in lists.iter().enumerate() {
        let name = levels.compiled.problem.operators[list.operator].name().escape_debug();
        let weights = list.operands.iter().map(|&operand| format!(", {}", levels.level(operand).key.weight));
        tell(&format!("weight {}: <{name}{}>", stored.key.weight, weights.collect::<String>()));
        let end = lists.get(at + 1).map_or(u64::MAX, |next| next.first_origin);
        while let Some(&origin) = origins.next_if(|&&origin| origin < end) {
            exec.cancel.check()?;
            tell(&term_line(levels, list, origin, reader)?);
        }
    }
    Ok(())
}

fn term_line(levels: &Levels, list: &NumberedList, origin: u64, reader: &mut Reader) -> Flow<String> {
    let compiled = &levels.compiled;
    let operands = levels.combination(&list.operands, origin - list.first_origin);
    let args = operands.into_iter().map(|operand| levels.term(operand, reader)).collect::<Flow<_>>()?;
    let term = compiled.apply(compiled.grammar.rule(list.rule), args).term;
    let values = compiled.values(&term).into_iter();
    let values: Vec<_> =
        values.map(|value| value.map_or("undefined".into(), |value| value.to_string())).collect();
    Ok(format!("  {term} = ({})", values.join(", ")))
}
