//! Words whose every bit is constant, or a bit of an input: fields, rotations and swaps of bytes.

use super::bench::Bench;
use super::finds::Finds;
use super::form::Form;
use crate::theory::Domain;

/// With fewer rows, two bits agree by chance.
const LEAST_ROWS: usize = 16;
/// The most inputs that are looked at.
const INPUTS: usize = 16;

/// A variable by its number, and how far it is shifted to the left.
type Wire = (usize, i32);

/// Offers the goal as shifted and masked variables.
pub(super) fn seek(bench: &Bench, finds: &Finds) {
    wired(bench).iter().for_each(|form| finds.offer(form));
}

fn wired(bench: &Bench) -> Option<Form> {
    let domain = bench.goal_domain();
    let (&Domain::Word { bits }, Some(goal)) = (domain, bench.goal.codes()) else { return None };
    let (all, width) = (u64::MAX >> (64 - bits), i32::from(bits));
    let variables: Vec<_> =
        bench.variables.iter().filter(|variable| bench.domain(variable) == domain).take(INPUTS).collect();
    let shifted = |code: u64, shift: i32| all & if shift < 0 { code >> -shift } else { code << shift };
    let ones = goal.iter().fold(all, |ones, code| ones & code);
    let mut open = goal.iter().fold(0, |some, code| some | code) & !ones;

    // For each wire, the bits of the goal that it gives on every row.
    let gives = |(variable, shift): Wire| {
        let mut agreed = open;
        for (row, wanted) in goal.iter().enumerate() {
            agreed &= !(shifted(bench.value(variables[variable], row, &[])?, shift) ^ wanted);
            if agreed == 0 {
                return None;
            }
        }
        Some(((variable, shift), agreed))
    };
    let wires =
        (0..variables.len()).flat_map(|variable| (1 - width..width).map(move |shift| (variable, shift)));
    let wires: Vec<_> = wires.filter(|_| goal.len() >= LEAST_ROWS).filter_map(gives).collect();

    let number = |number: u64| bench.number(domain, number.into());
    let mut parts = Vec::new();
    while open != 0 {
        let &((variable, shift), agreed) =
            wires.iter().filter(|wire| wire.1 & open != 0).max_by_key(|wire| (wire.1 & open).count_ones())?;
        open &= !agreed;
        let mut part = variables[variable].clone();
        if shift != 0 {
            part = bench
                .call(if shift < 0 { ">>" } else { "<<" }, [part, number(shift.unsigned_abs().into())?])?;
        }
        let has_others = |row| bench.value(&part, row, &[]).is_some_and(|code| code & !agreed != 0);
        parts.push(if (0..goal.len()).any(has_others) {
            bench.call("&", [part, number(agreed)?])?
        } else {
            part
        });
    }
    parts.extend(number(ones).filter(|_| ones != 0));
    let join = |whole: Option<Form>, part: Option<Form>| {
        let operands = [whole?, part?];
        ["|", "^", "+"].iter().find_map(|name| bench.call(name, operands.clone()))
    };
    parts.into_iter().map(Some).reduce(join)?
}
