//! Deciding a circuit with a SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

use super::Decision;
use super::blast::Blasted;
use super::circuit::{Gate, Wire};

/// The conflicts that any circuit is given.
const LEAST_CONFLICTS: u64 = 100;

/// Ends the search after some conflicts, or when it is not to go on.
struct Limit<'l> {
    conflicts: u64,
    goes_on: &'l dyn Fn() -> bool,
    is_over: bool,
}

impl Callbacks for Limit<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts = self.conflicts.saturating_sub(1);
            self.is_over = self.conflicts == 0 || !(self.goes_on)();
        }
    }

    fn stop(&self) -> bool {
        self.is_over
    }
}

/// Whether the circuit's root can hold. It gives up after about `work` gates times conflicts.
pub(super) fn decide(blasted: &Blasted, work: u64, goes_on: &dyn Fn() -> bool) -> Decision {
    let Blasted { circuit, root, .. } = blasted;
    let mut is_needed = vec![false; circuit.gates.len()];
    is_needed[root.gate()] = true;
    for (number, gate) in circuit.gates.iter().enumerate().rev() {
        if let (true, Gate::And(a, b) | Gate::Xor(a, b)) = (is_needed[number], gate) {
            (is_needed[a.gate()], is_needed[b.gate()]) = (true, true);
        }
    }
    let gates = is_needed.iter().filter(|&&is_needed| is_needed).count() as u64;
    let limit = Limit { conflicts: LEAST_CONFLICTS + work / gates, goes_on, is_over: !goes_on() };
    let mut solver = batsat::Solver::new(SolverOpts::default(), limit);
    let variables: Vec<_> =
        is_needed.iter().map(|&is_needed| is_needed.then(|| solver.new_var_default())).collect();
    let literal = |wire: Wire| Lit::new(variables[wire.gate()].expect("it is needed"), !wire.is_negated());
    let mut add = |clause: &[Lit]| _ = solver.add_clause_reuse(&mut clause.to_vec());
    for (gate, variable) in circuit.gates.iter().zip(&variables) {
        let Some(own) = variable.map(|variable| Lit::new(variable, true)) else { continue };
        match *gate {
            Gate::False => add(&[!own]),
            Gate::Input(_) => {}
            Gate::And(a, b) => {
                let (a, b) = (literal(a), literal(b));
                [&[!own, a][..], &[!own, b], &[own, !a, !b]].into_iter().for_each(&mut add);
            }
            Gate::Xor(a, b) => {
                let (a, b) = (literal(a), literal(b));
                [[!own, a, b], [!own, !a, !b], [own, !a, b], [own, a, !b]]
                    .iter()
                    .for_each(|clause| add(clause));
            }
        }
    }
    add(&[literal(*root)]);
    match solver.solve_limited(&[]) {
        result if result == lbool::FALSE => Decision::Never,
        // The inputs are the gates after the first.
        result if result == lbool::TRUE => Decision::At(blasted.point(|input| {
            variables[input + 1].is_some_and(|variable| solver.value_var(variable) == lbool::TRUE)
        })),
        _ => Decision::Unknown,
    }
}
