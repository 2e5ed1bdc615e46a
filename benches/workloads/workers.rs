//! Workers of one thread each, on the loopback, beside one thread alone.

use std::path::Path;

use crate::measure::{Bench, EGEN, Timed, show, side_by_side, time};
use crate::problems::IST;
use crate::team;

const MIB: f64 = (1 << 20) as f64;

/// A search on fresh workers with these options.
fn spread(bench: &Bench, workers: usize, theirs: &[&str], options: &str) -> Timed {
    let place = bench.fresh("workers");
    let workers = team::start(Path::new(&place), workers, theirs);
    let mut args = bench.arguments(IST.columns, &format!("{} {options} --dir", IST.options));
    args.push(bench.fresh("run"));
    args.extend(team::options(Path::new(&place), &workers));
    time(EGEN.as_ref(), &args)
}

fn show_workers(run: &Timed) {
    for worker in run.json()["workers"].as_array().expect("the run has workers") {
        let [memory, budget, sent, disk] =
            ["memory", "budget", "sent", "disk"].map(|name| worker[name].as_f64().unwrap_or(0.0) / MIB);
        println!(
            "    {memory:.0} MiB of memory, {disk:.0} MiB on disk, {sent:.0} MiB sent, {} operands",
            worker["looked"]
        );
        assert!(memory <= budget, "the budget was exceeded");
    }
}

pub fn two_beside_one(bench: &Bench) {
    for (what, options) in
        [("ruling out ist 19", "--max-weight 19"), ("storing ist to 11", "--census --max-weight 11")]
    {
        let alone = format!("{options} --threads 1");
        let runs = side_by_side(
            3,
            &[&|| bench.search(&IST, &alone), &|| bench.in_folder(&IST, &alone).0, &|| {
                spread(bench, 2, &["--threads=1"], options)
            }],
        );
        assert!(
            runs.iter().all(|run| run.json()["goals"] == runs[0].json()["goals"]
                && run.total("new") == runs[0].total("new"))
        );
        show(&format!("{what}, 1 thread"), &runs[0]);
        show("    with --dir", &runs[1]);
        show("    on 2 workers", &runs[2]);
        let [in_memory, on_disk] = [0, 1].map(|alone| runs[alone].seconds / runs[2].seconds);
        println!("    they are {in_memory:.2} and {on_disk:.2} times as fast");
        show_workers(&runs[2]);
    }
}

/// Workers with the least memory, which share the index of the heaviest level.
pub fn cramped(bench: &Bench) {
    for workers in [2, 8] {
        for options in ["--max-weight 17", "--census --max-weight 11"] {
            let run = spread(bench, workers, &["--threads=1", "--memory=64MiB"], options);
            show(&format!("ist {options}, {workers} workers of 64 MiB"), &run);
            show_workers(&run);
        }
    }
}
