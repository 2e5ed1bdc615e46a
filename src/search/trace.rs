//! A level as the report's run figures show it: each decomposition list, and the terms it adds.

use std::sync::Arc;

use super::Event;
use super::halt::Flow;
use super::levels::{Level, Stage};
use super::monitor::Monitor;
use crate::store::{Arena, Budget, Fault, Purpose, Reader};

pub(super) fn level(stage: &Stage, level: &Level, monitor: &mut Monitor, budget: &Arc<Budget>) -> Flow {
    let (machine, reader) = (&stage.machine, &mut Reader::default());
    let mut origins = Arena::new(budget, Purpose::Buffers, level.table.len() as usize)?;
    level.table.scan(0..level.table.len(), reader, |columns| {
        origins[columns.first as usize..][..columns.origins.len()].copy_from_slice(columns.origins);
        Ok::<_, Fault>(())
    })?;
    origins.sort_unstable();
    let mut origins = origins.iter().peekable();
    for (at, source) in level.sources.iter().enumerate() {
        let rule = machine.grammar.rule(source.rule);
        let weights: String =
            source.operands.iter().map(|&operand| format!(", {}", stage.level(operand).key.weight)).collect();
        monitor.tell(Event::Trace(&format!(
            "weight {}: <{}{weights}>",
            level.key.weight,
            machine.operator(rule).name().escape_debug()
        )));
        let end = level.sources.get(at + 1).map_or(u64::MAX, |next| next.first_origin);
        while let Some(origin) = origins.next_if(|&&origin| origin < end) {
            monitor.pulse.check()?;
            let operands = stage.combination(&source.operands, origin - source.first_origin);
            let term = machine
                .apply(
                    rule,
                    operands.into_iter().map(|operand| stage.term(operand, reader)).collect::<Flow<_>>()?,
                )
                .term;
            let values: Vec<_> = machine
                .values(&term)
                .iter()
                .map(|value| value.as_ref().map_or("undefined".into(), ToString::to_string))
                .collect();
            monitor.tell(Event::Trace(&format!("  {term} = ({})", values.join(", "))));
        }
    }
    Ok(())
}
