//! How closely a run keeps to its memory, its time limit and a signal.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::measure::{Bench, EGEN, folder_bytes, show, time};
use crate::problems::{BITS, IST, WIDE, Workload};

/// The longest that a run may go on after its time limit.
const LATE_SECONDS: f64 = 0.5;

/// The time from a signal to the end of the process, checkpoint included.
pub fn signal(bench: &Bench) {
    for (what, options) in [("storing", "--census --max-weight 11"), ("looking", "--max-weight 19")] {
        let (dir, mut slowest) = (bench.fresh("run"), Duration::ZERO);
        let mut args =
            bench.arguments(IST.columns, &format!("{} {options} --memory 1GiB --dir", IST.options));
        args.push(dir.clone());
        for _ in 0..8 {
            let mut child = Command::new(EGEN)
                .args(&args)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .expect("egen starts");
            std::thread::sleep(Duration::from_millis(2300));
            let start = Instant::now();
            Command::new("kill").args(["-TERM", &child.id().to_string()]).status().expect("kill runs");
            assert!(matches!(child.wait().expect("egen ends").code(), Some(0 | 130)));
            slowest = slowest.max(start.elapsed());
            args = vec!["resume".into(), dir.clone()];
        }
        println!("  {what}: the slowest of 8 signals took {:.2} s", slowest.as_secs_f64());
    }
}

/// Ruling out a weight with levels several times the budget, beside the same with ample memory.
pub fn cramped(bench: &Bench) {
    compare_budgets(bench, &[(&IST, 17, 64), (&BITS, 19, 128), (&WIDE, 17, 128)]);
}

pub fn cramped_long(bench: &Bench) {
    compare_budgets(bench, &[(&IST, 19, 64), (&BITS, 21, 128), (&WIDE, 19, 128), (&WIDE, 19, 64)]);
}

fn compare_budgets(bench: &Bench, cases: &[(&Workload, u64, u64)]) {
    for &(workload, weight, mib) in cases {
        let ample = bench.search(workload, &format!("--max-weight {weight} --memory 8GiB"));
        let (cramped, dir) = bench.in_folder(workload, &format!("--max-weight {weight} --memory {mib}MiB"));
        for (run, budget) in [(&ample, "8 GiB".into()), (&cramped, format!("{mib} MiB"))] {
            assert_eq!(run.json()["goals"][0]["ruled_out"], weight);
            show(&format!("{} {weight} in {budget}, {} terms", workload.name, run.total("new")), run);
        }
        assert!(cramped.peak.is_none_or(|peak| peak <= mib << 20), "the budget was exceeded");
        let levels = folder_bytes(&dir) as f64 / (mib << 20) as f64;
        println!(
            "    {:.1} times as long, on levels of {levels:.1} times the budget",
            cramped.seconds / ample.seconds
        );
    }
}

/// Inputs that strain one part of the engine each, under a budget and a time limit.
pub fn awkward_inputs(bench: &Bench) {
    let check = |what: &str, mut args: Vec<String>, mib: u64, seconds: f64| {
        args.extend([format!("--memory={mib}MiB"), format!("--timeout={seconds}")]);
        let run = time(EGEN.as_ref(), &args);
        show(&format!("{what}, {mib} MiB, {seconds} s"), &run);
        assert!(run.peak.is_none_or(|peak| peak <= mib << 20), "the budget was exceeded");
        assert!(run.seconds <= seconds + LATE_SECONDS, "the time limit was exceeded");
    };
    let words = |text: &str| text.split_whitespace().map(String::from).collect::<Vec<_>>();
    let mut rng = fastrand::Rng::with_seed(1);

    let constants = words("seq 2,3,5,7,11,13,17,19,23,29,31,37 --consts 0..12000");
    check("12,001 constants", constants, 64, 4.0);

    let path = bench.fresh("cells.csv");
    let mut cell = || (0..1_000_000).map(|_| rng.lowercase()).collect::<String>();
    let rows: String = (0..5).map(|_| format!("{},{}\n", cell(), cell())).collect();
    std::fs::write(&path, format!("s,y\n{rows}")).expect("a table");
    check("cells of 1 MB", vec!["table".into(), path], 1024, 3.0);

    let [x, y, goal] = [(); 3].map(|()| (0..200).map(|_| rng.u64(..).into()).collect::<Vec<i128>>());
    let columns = [("x", &x[..]), ("y", &y), ("goal", &goal)];
    check("200 rows of words", bench.arguments(&columns, "--ops bits,+,- --type u64 --census"), 64, 2.0);

    check("slow rewriting", words("generalize 220 219 --theory data/theories/peano.toml"), 512, 1.0);
    check("bits", bench.arguments(BITS.columns, BITS.options), 8192, 30.0);
}
