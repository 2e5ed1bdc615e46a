//! What the command does, done through the library.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use egen::{
    Activity, Domain, EquationSearch, Error, GeneralizationQuery, Language, LawSearch, Problem, Refusal,
    RunStatus, Search, Sequence, Status, Stop, SygusProblem, Weight,
};

#[test]
fn a_sygus_run_is_resumed_and_its_status_claims_only_what_holds_for_the_file() {
    let dir = tempfile::tempdir().unwrap();
    // Its one fitting term needs a string past the bound.
    let text =
        std::fs::read_to_string("tests/fixtures/cases/infeasible-str.sl").unwrap().replace("130", "130001");
    let file = SygusProblem::parse(&text, &Language::default()).unwrap();
    let early = file.run(file.search().dir(dir.path()).max_weight(Weight(2))).unwrap();
    assert_eq!((early.outcome.stop, early.response.as_str()), (Stop::MaxWeight, "fail\n"));

    let late = file.resume(file.search().dir(dir.path())).unwrap();
    assert_eq!((late.outcome.stop, late.response.as_str()), (Stop::Exhausted, "fail\n"));
    let status = RunStatus::verify(&dir).unwrap();
    assert_eq!((status.activity, status.outcome.goals[0].status), (Activity::Stopped, Status::Unknown));

    // A plain search keeps what the task has put in the folder.
    Search::new(&status.problem).dir(dir.path()).resume().unwrap();
    assert_eq!(RunStatus::read(&dir).unwrap().outcome.goals[0].status, Status::Unknown);
}

#[test]
fn generalizations_are_found_modulo_a_theory() {
    let query = GeneralizationQuery::new(["5", "10"]).theory("data/theories/peano.toml").unwrap();
    let problem = query.substitutions(["n = 2", "n = 3"]).pose().unwrap();
    let found = problem.run(problem.search()).unwrap();
    assert_eq!(
        (found.list[0].term.to_string().as_str(), found.outcome.goals[0].status),
        ("s(n * n)", Status::Minimal)
    );
}

#[test]
fn the_equations_of_a_built_algebra_are_listed() {
    let mut problem = Problem::builder();
    let truth = problem.sort("bool", Domain::Bool);
    problem.builtin("not", &[truth], truth).unwrap();
    let laws = EquationSearch::new(&problem.build().unwrap()).variables(1).run().unwrap();
    let spelled: Vec<_> = laws.list.iter().map(|law| format!("{} = {}", law.left, law.right)).collect();
    assert_eq!((spelled, laws.stop), (vec!["not not x = x".into()], Stop::Exhausted));
}

#[test]
fn a_law_search_can_be_cancelled() {
    let primes = Sequence::new([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]);
    // With a history and no limit, only the flag can end it.
    let search = LawSearch::new(&primes).history(1).interrupt(Arc::new(AtomicBool::new(true)));
    assert!(search.run().unwrap().is_none());
}

#[test]
fn refusals_have_reasons_and_stay_invalid_where_they_were() {
    let dir = tempfile::tempdir().unwrap();
    let [clock, nand] = ["data/clock.toml", "data/nand.toml"].map(|path| Problem::read(path).unwrap());
    let search = |problem| Search::new(problem).dir(dir.path()).max_weight(Weight(2));
    let reason = |error| match error {
        Error::Refused { reason, .. } => reason,
        other => panic!("{other}"),
    };
    assert_eq!(reason(search(&clock).try_resume().unwrap_err()), Refusal::NoRun);
    assert_eq!(reason(RunStatus::read(&dir).unwrap_err()), Refusal::NoRun);
    assert_eq!(reason(search(&clock).memory(1).try_run().unwrap_err()), Refusal::Settings);
    assert_eq!(reason(search(&clock).dir("Cargo.toml").try_run().unwrap_err()), Refusal::Occupied);
    search(&clock).try_run().unwrap();
    assert_eq!(reason(search(&clock).try_run().unwrap_err()), Refusal::RunExists);
    assert_eq!(reason(search(&nand).try_resume().unwrap_err()), Refusal::OtherProblem);
    assert!(matches!(search(&clock).run(), Err(Error::Invalid(_))));
    assert!(matches!(search(&nand).resume(), Err(Error::Invalid(_))));

    let file = SygusProblem::read("data/initials.sl", &Language::default()).unwrap();
    assert_eq!(reason(file.run(Search::new(&clock)).unwrap_err()), Refusal::Settings);
}
