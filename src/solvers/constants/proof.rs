//! Ruling out the light terms that have a solved constant.

use super::bench::Bench;
use super::finds::Finds;
use super::form::Form;
use super::forms::{Forms, Variety};
use super::hole::{self, Filling, Patience};
use crate::exec::{Flow, WorkMeter};
use crate::problem::{Cases, Weight};
use crate::theory::Domain;
use crate::theory::want::Want;

/// The weight up to which no term with a solved constant fits. It offers those just above.
///
/// Redexes are ignored, which only adds terms.
pub(super) fn ruled_out<'b>(bench: &'b Bench<'b>, finds: &Finds, meter: &mut WorkMeter) -> Flow<Weight> {
    let problem = bench.problem;
    let lightest_split = problem.case_weight.apply(&[Weight(1); 2]);
    let unsplit = if problem.cases == Cases::None { Weight::MAX } else { lightest_split.before() };
    // Rewriting may give up, which would look like a refutation.
    let can_refute = !problem.sorts.iter().any(|sort| matches!(sort.domain, Domain::Trees(_)));
    let varies = varies(bench);

    let mut forms = Forms::new(bench, Variety::Complete);
    let goal_sorts = forms.goal_sorts();
    let mut is_open = false;
    while let Some(upcoming) = forms.upcoming() {
        let weight = upcoming.0;
        let mut decide = |form: &Form, sort, _: &mut WorkMeter| {
            let filling = match form.holes() {
                _ if !goal_sorts.contains(&sort) || varies && !form.has_variable() => Filling::Refuted,
                // Without a hole, it is left to the levels.
                0 => Filling::Refuted,
                1 if can_refute => {
                    let fill = &mut [0];
                    let patience = if is_open { Patience::Hasty } else { Patience::Proving };
                    let filling = hole::solve(bench, (form, &form.hole_sorts()), fill, 0, patience);
                    if filling == Filling::Found {
                        finds.offer(&form.filled(fill));
                    }
                    filling
                }
                // No other form of this weight can save the proof.
                _ => {
                    is_open = true;
                    return Ok(false);
                }
            };
            is_open |= filling != Filling::Refuted;
            Ok(true)
        };
        if weight > finds.limit() || !forms.grow(upcoming, meter, &mut decide)? || is_open {
            return Ok(weight.before().min(forms.whole_to).min(unsplit));
        }
    }
    Ok(forms.whole_to.min(unsplit))
}

/// Whether two rows surely need different values, so that no term without a variable fits.
fn varies(bench: &Bench) -> bool {
    let mut codes = bench.goal.wants.iter().filter_map(Want::single);
    let first = codes.next();
    let classes = &bench.problem.goals[bench.goal.number].classes;
    codes.any(|code| Some(code) != first) || classes.iter().any(|&class| class != classes[0])
}
