//! The engine's speed and memory on the standard workloads. Every run checks its counts.
//!
//! ```text
//! cargo bench --bench workloads -- [SECTION..] [--peers FOLDER]
//! ```
//!
//! With no section named, all run but `beyond`, which needs 65 GiB of disk, and `cramped-long`,
//! `forecast` and those on workers, which take many minutes.
//!
//! The folder holds ready programs of a peer, each with its problem compiled in. One named
//! `ist-store-9` stores `ist` to weight 9. One named `WORKLOAD-WEIGHT-ANYTHING` rules out that
//! weight, and the fastest of those with one workload and weight counts. One named `golf-14` tries
//! every expression of up to 14 characters on the rows of the section `golf`. One named `egen-ANYTHING`
//! is another build of egen, for the section `beside`.

mod beside;
mod forecast;
mod limits;
mod measure;
mod problems;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support/workers.rs"]
mod team;
mod workers;

use std::path::Path;
use std::process::Command;

use measure::{Bench, EGEN, folder_bytes, show, side_by_side, time};
use problems::{ALL, BITS, IST, IST_GOALS, IST_ROWS, LINE, WIDE};

type Section = (&'static str, fn(&Bench));

const SECTIONS: &[Section] = &[
    ("counts", counts),
    ("store", store),
    ("spill", spill),
    ("scale", scale),
    ("look", look),
    ("golf", golf),
    ("goals", goals),
    ("rows", rows),
    ("signal", limits::signal),
    ("limits", limits::awkward_inputs),
    ("cramped", limits::cramped),
    ("cramped-long", limits::cramped_long),
    ("forecast", forecast::forecasts),
    ("beside", beside::another_build),
    ("workers", workers::two_beside_one),
    ("workers-cramped", workers::cramped),
    ("overhead", overhead),
    ("costs", costs),
    ("reach", reach),
    ("beyond", beyond),
];

fn main() {
    let mut args: Vec<_> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let peers =
        args.iter().position(|arg| arg == "--peers").and_then(|at| args.drain(at..at + 2).next_back());
    let names: Vec<_> = SECTIONS.iter().map(|(name, _)| *name).collect();
    assert!(args.iter().all(|arg| names.contains(&arg.as_str())), "the sections are {names:?}");
    let bench = Bench::new(peers.as_deref().map(Path::new));
    for (name, section) in SECTIONS.iter().filter(|(name, _)| {
        args.is_empty()
            && !["beyond", "cramped-long", "forecast", "workers", "workers-cramped"].contains(name)
            || args.iter().any(|arg| arg == name)
    }) {
        println!("\n{name}");
        section(&bench);
    }
}

/// Every workload in memory.
fn counts(bench: &Bench) {
    for workload in &ALL {
        let (weight, run) = (workload.weights.0, bench.census(workload, workload.weights.0, ""));
        show(&format!("{} to {weight}", workload.name), &run);
        let (terms, computed) =
            (run.total("new"), run.total("new") + run.total("again") + run.total("undefined"));
        println!(
            "    {terms} terms of {computed} computed, {:.1} bytes a term at the peak",
            run.peak_mib() * f64::from(1 << 20) / terms as f64
        );
    }
}

/// Threads, the peer, and the time to answer at all.
fn store(bench: &Bench) {
    let [one, two] = [1, 2].map(|threads| move || bench.census(&IST, 9, &format!("--threads {threads}")));
    let runs = side_by_side(11, &[&one, &two]);
    show("ist to 9, 1 thread", &runs[0]);
    show("ist to 9, 2 threads", &runs[1]);
    println!("    2 threads are {:.2} times as fast as 1", runs[0].seconds / runs[1].seconds);
    for (peer, _) in bench.peers("ist-store-9") {
        // A hypervisor may take back free memory while the peer runs, which slows the next run.
        let runs = side_by_side(7, &[&|| time(peer, &[]), &two, &two]);
        show("peer", &runs[0]);
        for (what, run) in [("egen after the peer", &runs[1]), ("egen after itself", &runs[2])] {
            show(what, run);
            println!("    egen is {:.1} times as fast", runs[0].seconds / run.seconds);
        }
    }
    let trivial = || time(EGEN.as_ref(), &["seq".into(), "0 1; 4 9 16".into()]);
    show("a trivial problem", &side_by_side(21, &[&trivial])[0]);
}

/// The rows, operators and literals of pysearch's example, with a goal that has no expression.
fn golf(bench: &Bench) {
    let columns = [("n", &[112, 121, 115, 101, 97][..]), ("goal", &[17, -3, 29, 8, 101])];
    let mut args = bench
        .arguments(&columns, "--ops or,<,<=,|,^,&,<<,>>,+,-,*,%,//,**,~,neg --consts 1..40 --max-weight 14");
    args[0] = "golf".into();
    let own = || time(EGEN.as_ref(), &args);
    assert_eq!(own().json()["goals"][0]["ruled_out"], 14);
    let peers = bench.peers("golf-14");
    let runs = match peers.first() {
        Some((peer, _)) => side_by_side(3, &[&own, &|| time(peer, &[])]),
        None => side_by_side(3, &[&own]),
    };
    show("ruling out 14 characters", &runs[0]);
    for peer in &runs[1..] {
        show("peer", peer);
        println!("    egen is {:.1} times as fast", peer.seconds / runs[0].seconds);
    }
}

/// Levels many times the budget, beside the same in memory.
fn spill(bench: &Bench) {
    for (workload, mib) in [(&IST, 256), (&WIDE, 64), (&BITS, 64)] {
        let weight = workload.weights.0;
        let in_memory = bench.census(workload, weight, "");
        let (spilled, dir) = bench.spilled(workload, weight, &format!("--memory {mib}MiB"));
        show(&format!("{} to {weight} in memory", workload.name), &in_memory);
        show(&format!("{} to {weight} in {mib} MiB", workload.name), &spilled);
        let stats = time(EGEN.as_ref(), &["status".into(), dir.clone()]).out;
        stats
            .lines()
            .filter(|line| line.contains("checkpoint pause"))
            .for_each(|line| println!("    count, p50, p99 and max of {}", line.trim()));
        let at_rest = folder_bytes(&dir) as f64 / spilled.total("new") as f64;
        println!(
            "    {:.2} times as long, {at_rest:.1} bytes a term on disk",
            spilled.seconds / in_memory.seconds
        );
        assert!(spilled.peak.is_none_or(|peak| peak <= mib << 20), "the budget was exceeded");
    }
}

/// The time per term at one budget, as the levels grow elevenfold.
fn scale(bench: &Bench) {
    let store = |weight: u64| {
        let mut args = bench.arguments(
            LINE.columns,
            &format!("{} --census --max-weight {weight} --memory 128MiB --dir", LINE.options),
        );
        args.push(bench.fresh("run"));
        time(EGEN.as_ref(), &args)
    };
    for run in side_by_side(3, &[&|| store(13), &|| store(15)]) {
        show(&format!("line, {} terms in 128 MiB", run.total("new")), &run);
        println!("    {:.0} ns a term", run.seconds * 1e9 / run.total("new") as f64);
    }
}

/// Ruling out a weight, beside each peer that does.
fn look(bench: &Bench) {
    for (workload, weights) in [(&IST, &[13, 15][..]), (&LINE, &[19]), (&BITS, &[16]), (&WIDE, &[14])] {
        let peers = bench.peers(&format!("{}-", workload.name));
        let weight_of = |name: &str| name.split('-').next()?.parse::<u64>().ok();
        let mut weights: Vec<_> =
            weights.iter().copied().chain(peers.iter().filter_map(|(_, name)| weight_of(name))).collect();
        weights.sort_unstable();
        weights.dedup();
        for weight in weights {
            let search = || bench.search(workload, &format!("--max-weight {weight} --memory 2GiB"));
            let run = side_by_side(3, &[&search]).remove(0);
            assert_eq!(run.json()["goals"][0]["ruled_out"], weight);
            show(&format!("{} {weight}", workload.name), &run);
            let times = peers
                .iter()
                .filter(|(_, name)| weight_of(name) == Some(weight))
                .map(|(peer, name)| (time(peer, &[]), name));
            if let Some((peer, name)) = times.min_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)) {
                show(&format!("peer {}-{name}", workload.name), &peer);
                println!("    egen is {:.0} times as fast", peer.seconds / run.seconds);
            }
        }
    }
}

/// Goals of known weight, each proved.
fn goals(bench: &Bench) {
    for goals in IST_GOALS.chunk_by(|a, b| a.0 == b.0) {
        let prove = |(weight, goal): &(u64, [i128; 6])| {
            let run = bench.table(
                &[IST_ROWS[0], IST_ROWS[1], ("goal", goal)],
                &format!("{} --prove --max-weight {weight}", IST.options),
            );
            let result = &run.json()["goals"][0];
            assert!(
                result["status"] == "minimal" && (result["weight"] == *weight || *weight == 15),
                "{goal:?}: {result}"
            );
            run.seconds
        };
        let mut seconds: Vec<_> = goals.iter().map(prove).collect();
        seconds.sort_by(f64::total_cmp);
        println!(
            "  {} goals of weight {}: median {:.3} s, slowest {:.3} s",
            goals.len(),
            goals[0].0,
            seconds[seconds.len() / 2],
            seconds[seconds.len() - 1]
        );
    }
}

/// One law of weight 13, on ever more rows.
fn rows(bench: &Bench) {
    for rows in [10, 100_000, 1_000_000] {
        let mut rng = fastrand::Rng::with_seed(1);
        let [x, y] = [(); 2].map(|()| (0..rows).map(|_| rng.i128(1..1000)).collect::<Vec<_>>());
        let goal: Vec<_> = x.iter().zip(&y).map(|(x, y)| (x * y + 7) / (x % 5 + 2) - y).collect();
        let run = side_by_side(
            3,
            &[&|| bench.table(&[("x", &x), ("y", &y), ("goal", &goal)], "--prove --type i32")],
        )
        .remove(0);
        assert_eq!(run.json()["goals"][0]["status"], "minimal");
        show(&format!("{rows} rows, {} of them searched", run.json()["searched_rows"]), &run);
    }
}

/// The share of a profile that statistics take. They cannot be turned off, so `perf` tells.
fn overhead(bench: &Bench) {
    let (data, recording) = (
        bench.fresh("perf.data"),
        [
            "hdrhistogram",
            "stats::",
            "Monitor",
            "Cancel::",
            "Gauges",
            "Tally",
            "clock_gettime",
            "[vdso]",
            "Timespec",
        ],
    );
    for options in ["--census --max-weight 9", "--max-weight 15"] {
        let args = bench.arguments(IST.columns, &format!("{} {options}", IST.options));
        if Command::new("perf").args(["record", "-q", "-o", &data, EGEN]).args(args).output().is_err() {
            return println!("  this needs perf");
        }
        let report =
            time("perf".as_ref(), &["report", "--stdio", "--sort", "dso,sym", "-i", &data].map(String::from))
                .out;
        let lines = report.lines().filter(|line| recording.iter().any(|name| line.contains(name)));
        let share: f64 = lines.filter_map(|line| line.split('%').next()?.trim().parse::<f64>().ok()).sum();
        println!("  ist {options}: {share:.2}% of the samples");
    }
}

/// The prices by which the engine chooses, each beside what the work takes on this machine.
fn costs(_: &Bench) {
    #[cfg(feature = "calibration")]
    for egen::calibration::Price { name, assumed, measured } in egen::calibration::prices() {
        println!(
            "  {name:<16} assumed {assumed:>8.1}   measured {measured:>8.1}   ratio {:.2}",
            measured / assumed
        );
    }
    #[cfg(not(feature = "calibration"))]
    println!("  this needs `cargo bench --features calibration`");
}

/// How far a minute takes a proof.
fn reach(bench: &Bench) {
    let run = bench.search(&IST, "--timeout 60 --memory 2GiB");
    show(&format!("ist: weight {} is ruled out", run.json()["goals"][0]["ruled_out"]), &run);
}

/// `wide` on 40 rows to weight 12, which stores 27 GiB.
fn beyond(bench: &Bench) {
    let mut rng = fastrand::Rng::with_seed(1);
    let values = [(); 4].map(|()| (0..40).map(|_| rng.u64(..).into()).collect::<Vec<i128>>());
    let columns: Vec<_> =
        WIDE.columns.iter().zip(&values).map(|((name, _), values)| (*name, &values[..])).collect();
    let dir = bench.fresh("run");
    let mut args = bench.arguments(
        &columns,
        &format!("{} --census --max-weight 12 --memory 1GiB --disk 65GiB --dir", WIDE.options),
    );
    args.push(dir.clone());
    let run = time(EGEN.as_ref(), &args);
    assert_eq!(run.json()["stop"], "max-weight");
    show("wide on 40 rows to 12 in 1 GiB", &run);
    println!(
        "    {} terms, {:.1} GiB on disk",
        run.total("new"),
        folder_bytes(&dir) as f64 / f64::from(1 << 30)
    );
}
