//! What a run does with a specification: how hard a term is checked, and the check of a sample.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use super::state::RunState;
use crate::exec::{Cancel, Stop};
use crate::problem::Problem;
use crate::problem::specification::{Specification, Standing};
use crate::term::Term;
use crate::theory::Value;
use crate::verify::{self, Finding, Means, Solver, Verified};

/// The SAT solver's work and the SMT solver's time for one term, and for one that must be certain.
const USUAL: (u64, Duration) = (30_000_000, Duration::from_secs(1));
const CERTAIN: (u64, Duration) = (200_000_000, Duration::from_secs(60));
/// The time for checking the terms of a sample, and the same once the search's own time is up.
const SAMPLE_TIME: Duration = Duration::from_secs(3);
const LATE_SAMPLE_TIME: Duration = Duration::from_millis(200);

static SOLVER: LazyLock<Option<Solver>> = LazyLock::new(Solver::installed);

/// The problem's specification, if a term must meet it.
pub(super) fn binding(problem: &Problem) -> Option<&Specification> {
    problem.specification.as_deref().filter(|specification| specification.standing != Standing::Sampled)
}

pub(crate) fn check(
    problem: &Problem,
    specification: &Specification,
    goal: usize,
    term: &Term,
    cancel: &Cancel,
) -> Finding {
    let (sat_work, time) = if specification.standing == Standing::Certain { CERTAIN } else { USUAL };
    let solver = SOLVER.as_ref().map(|solver| (solver, time));
    verify::check(problem, specification, goal, term, Means { cancel, sat_work, solver })
}

/// Once the search has stopped, says what its checks leave out, and finds out whether the terms of a sample hold at the other points.
pub(super) fn conclude(problem: &Problem, state: &mut RunState, stop: Stop) {
    if problem.specification.is_some() && problem.goals.len() > 1 {
        state.note("an input on which one goal is undefined is left out for all of them".to_owned());
    }
    let Some(specification) =
        problem.specification.as_deref().filter(|own| own.standing == Standing::Sampled)
    else {
        return;
    };
    let time = if matches!(stop, Stop::Timeout | Stop::Interrupt) { LATE_SAMPLE_TIME } else { SAMPLE_TIME };
    let cancel = &Cancel::new(Arc::default(), Some(time));
    for (number, goal) in state.goals.iter_mut().enumerate().take_while(|_| cancel.due().is_none()) {
        let Some(best) = goal.best() else { continue };
        goal.off_sample = Some(match check(problem, specification, number, &best.term, cancel) {
            Finding::Holds(verified) => (verified, None),
            Finding::Fails(point) => (Verified::Refuted, Some(point)),
            Finding::FailsOutOfReach => (Verified::Tested, None),
        });
    }
    let all = specification.size().map_or("all".into(), |size| format!("the {size}"));
    state.note(format!(
        "the {} rows are a sample of {all} inputs; rows = \"any\" asks for a term that holds on all",
        problem.rows()
    ));
}

/// The remark on a point at which no function meets the specification.
pub(crate) fn unsatisfiable(problem: &Problem, point: &[Value]) -> String {
    let variables = problem.specification.iter().flat_map(|specification| &specification.variables);
    let values: Vec<_> =
        variables.zip(point).map(|(variable, value)| format!("{} = {value}", variable.name)).collect();
    let place = if values.is_empty() { String::new() } else { format!(" where {}", values.join(", ")) };
    format!("no function meets the constraints{place}")
}
