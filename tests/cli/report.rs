//! `egen report`, `--report` and `--stats`.

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use serde_json::Value;
use tempfile::TempDir;

use crate::{Ran, command, run};

const CHARTS: [&str; 6] = ["progress", "events", "memory", "throughput", "weights", "latency"];
const COUNTS: [&str; 3] = ["new", "again", "undefined"];

/// An empty folder to work in, with a table `t.csv` whose goal has no light term.
struct Desk(TempDir);

type Row = HashMap<String, String>;

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("t.csv", "a,b,y\n1,2,7919\n2,5,-104729\n3,11,611953\n4,7,15\n");
        desk
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs `egen` with the words of `line`.
    fn egen(&self, line: &str) -> Ran {
        run(command().current_dir(&self.0).args(line.split(' ')), b"")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> Ran {
        let ran = self.egen(line);
        assert_eq!(ran.code, 0, "{ran:?}");
        ran
    }

    /// The rows of a CSV file that has no quoted cell.
    fn csv(&self, name: &str) -> Vec<Row> {
        let text = self.read(name);
        let mut lines = text.lines().map(|line| line.split(',').map(String::from));
        let header = lines.next().unwrap();
        lines.map(|cells| header.clone().zip(cells).collect()).collect()
    }

    /// Checks the CSV files in `folder` against each other, and returns their totals of [`COUNTS`].
    #[track_caller]
    fn totals(&self, folder: &str) -> [u64; 3] {
        let [events, weights, throughput] =
            ["events", "weights", "throughput"].map(|name| self.csv(&format!("{folder}/{name}.csv")));
        for row in events.iter().chain(&weights) {
            assert_eq!(number(row, "computed"), COUNTS.iter().map(|name| number(row, name)).sum::<u64>());
        }
        for row in &events {
            assert_eq!(number(row, "lookups"), number(row, "new") + number(row, "again"));
        }
        for name in ["seconds", "new", "again", "undefined", "looked"] {
            assert!(events.iter().map(|row| row[name].parse::<f64>().unwrap()).is_sorted(), "{name} falls");
        }
        let last = events.last().unwrap();
        let others = ["computed", "lookups", "looked"].map(|name| number(last, name));
        assert_eq!(["vectors", "lookups", "looked"].map(|name| sum(&throughput, name)), others);
        assert_eq!(sum(&weights, "looked"), number(last, "looked"));
        let totals = COUNTS.map(|name| number(last, name));
        assert_eq!(COUNTS.map(|name| sum(&weights, name)), totals);
        totals
    }
}

fn number(row: &Row, name: &str) -> u64 {
    row[name].parse().unwrap()
}

fn sum(rows: &[Row], name: &str) -> u64 {
    rows.iter().map(|row| number(row, name)).sum()
}

fn json_totals(json: &Value) -> [u64; 3] {
    let levels = json["levels"].as_array().unwrap();
    COUNTS.map(|name| levels.iter().map(|level| level[name].as_u64().unwrap()).sum())
}

#[test]
fn a_run_without_a_folder_gets_every_file_and_its_totals_are_the_jsons() {
    let desk = Desk::new();
    let json = desk.ok("table t.csv --census --max-weight 7 --json --report out").json();
    assert_eq!(desk.totals("out"), json_totals(&json));
    assert!(json_totals(&json).iter().all(|&total| total > 1000));

    let page = desk.read("out/index.html");
    for name in CHARTS {
        assert!(page.contains(&desk.read(&format!("out/{name}.svg"))), "{name} is not in the page");
        let png = fs::File::open(desk.0.path().join(format!("out/{name}.png"))).unwrap();
        let mut reader = png::Decoder::new(png).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size()];
        reader.next_frame(&mut pixels).unwrap();
        let inked = pixels.iter().filter(|&&channel| channel < 128).count();
        assert!((pixels.len() / 200..pixels.len() / 2).contains(&inked), "{name} is blank");
    }
    assert_eq!(fs::read_dir(desk.0.path().join("out")).unwrap().count(), 3 * CHARTS.len() + 1);
    assert!(page.contains("Storing weight 9") && page.contains("<td>-104729</td>"));
    let page = page.replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    assert!(
        ["http:", "https:", "src=", "url(", "<link", "<script"].iter().all(|outside| !page.contains(outside))
    );
}

#[test]
fn a_resumed_runs_totals_are_an_unbroken_runs() {
    let desk = Desk::new();
    let unbroken = desk.ok("table t.csv --census --max-weight 7 --json").json();
    desk.ok("table t.csv --census --max-weight 3 --dir run");
    desk.ok("resume run --max-weight 5");
    desk.ok("resume run --max-weight 7");
    assert_eq!(
        desk.ok("report run").out.trim(),
        Path::new("egen-report").join("index.html").to_str().unwrap()
    );
    assert_eq!(desk.totals("egen-report"), json_totals(&unbroken));
    assert!(desk.read("egen-report/events.svg").contains("\nresume\n"));
}

#[test]
fn a_live_run_is_reported_and_a_kill_counts_nothing_twice() {
    let desk = Desk::new();
    // A trace that nobody reads fills its pipe, which holds the run in the middle of a level.
    let line = "table t.csv --census --max-weight 7 --dir run --trace";
    let mut child = command()
        .current_dir(&desk.0)
        .args(line.split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0; 20_000]).unwrap();
    let live = desk.egen("report run --out live");
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(live.code == 0 && desk.read("live/index.html").contains("still running"), "{live:?}");

    desk.ok("report run --out killed");
    assert!(desk.read("killed/index.html").contains("without a clean stop"));
    desk.ok("resume run --report resumed");
    let unbroken = desk.ok("table t.csv --census --max-weight 7 --json").json();
    assert_eq!(desk.totals("resumed"), json_totals(&unbroken));
}

#[test]
fn weights_past_the_stored_levels_are_reported_as_looked_at() {
    let desk = Desk::new();
    let json = desk.egen("table t.csv --max-weight 11 --json --report out").json();
    assert_eq!(desk.totals("out"), json_totals(&json));
    let weights = desk.csv("out/weights.csv");
    let last = weights.last().unwrap();
    assert_eq!((&*last["weight"], &*last["state"], number(last, "computed")), ("11", "looked", 0));
    assert!(desk.read("out/index.html").contains("no term of weight 11 or less fits"));
}

#[test]
fn several_runs_are_overlaid() {
    let desk = Desk::new();
    let [pruned, plain] = ["--dir pruned", "--dir plain --pruning none"].map(|options| {
        json_totals(&desk.ok(&format!("table t.csv --census --max-weight 5 --json {options}")).json())
    });
    desk.ok("report pruned plain --out both");
    let growth = desk.csv("both/growth.csv");
    for (name, totals) in [("pruned", pruned), ("plain", plain)] {
        let last = growth.iter().rfind(|row| row["run"] == name).unwrap();
        assert_eq!((number(last, "terms"), number(last, "vectors")), (totals[0], totals.iter().sum()));
        assert!(desk.read("both/growth.svg").contains(&format!("\n{name}\n")));
    }
    assert!(pruned[0] == plain[0] && pruned[1] < plain[1]);
}

#[test]
fn levels_given_up_for_an_added_row_do_not_count_as_stored() {
    let desk = Desk::new();
    let rows = (0..2000)
        .map(|n| (n * 37 % 1009, n * 53 % 211))
        .map(|(a, b)| format!("{a},{b},{}\n", a + b + i32::from(a == 500)));
    desk.write("t.csv", &format!("a,b,y\n{}", rows.collect::<String>()));
    let json = desk.egen("table t.csv --max-weight 7 --json --dir run --report one").json();
    assert!(desk.read("one/events.svg").contains("\nrow added\n"));
    assert_eq!(COUNTS.map(|name| sum(&desk.csv("one/weights.csv"), name)), json_totals(&json));
    desk.ok("report run run --out two");
    assert_eq!(number(desk.csv("two/growth.csv").last().unwrap(), "terms"), json_totals(&json)[0]);
}

#[test]
#[cfg(unix)]
fn users_text_stays_text() {
    let desk = Desk::new();
    desk.write("t.csv", "<b>x&amp;,</svg><script>y\n<img>,<img><img>\n<i>\u{1b},<i>\u{1b}<i>\u{1b}\n");
    let names = ["=1+1,\"<u>", "@a\u{1}\nb"];
    for name in names {
        desk.ok(&format!("table t.csv --ops strings --dir {name}"));
    }
    desk.ok(&format!("report {} --out one", names[0]));
    desk.ok(&format!("report {} --out two", names.join(" ")));
    for file in ["one/index.html", "two/index.html", "two/growth.svg"] {
        let text = desk.read(file);
        assert!(
            ["<b>", "<script", "<img", "<i>", "<u>"].iter().all(|markup| !text.contains(markup)),
            "{file}"
        );
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{file}");
        assert!(text.contains("=1+1,&quot;&lt;u&gt;"), "{file}");
    }
    let page = desk.read("one/index.html");
    assert!(page.contains("&lt;b&gt;x&amp;amp;") && page.contains("&lt;/svg&gt;&lt;script&gt;y = "));
    let cells = [r#""'=1+1,""<u>","#, r"'@a\u{1}\nb,"];
    let growth = desk.read("two/growth.csv");
    assert!(growth.lines().skip(1).all(|line| cells.iter().any(|cell| line.starts_with(cell))), "{growth}");
    assert!(cells.iter().all(|cell| growth.contains(cell)));
}

#[test]
fn a_report_replaces_only_an_earlier_report() {
    let desk = Desk::new();
    desk.write("weights.csv", "my own");
    desk.egen("table t.csv --report .").refused("weights.csv is not part of a report");
    desk.egen("table t.csv --report t.csv").refused("t.csv is a file");
    assert_eq!(desk.read("weights.csv"), "my own");
    for weight in [3, 1] {
        desk.ok(&format!("table t.csv --census --max-weight {weight} --report out"));
    }
    assert_eq!(desk.csv("out/weights.csv").len(), 1);

    let missing = desk.egen("report nowhere --out never");
    assert!(missing.code > 1 && missing.err.contains("nowhere") && !desk.0.path().join("never").exists());
}

#[test]
fn stats_and_status_show_the_same_table() {
    let desk = Desk::new();
    let ran = desk.ok("table t.csv --census --max-weight 5 --dir run --stats --json");
    let cells = |text: &str, first: &str| {
        let mut lines = text
            .lines()
            .map(|line| line.split_whitespace().map(|cell| cell.replace(',', "")).collect::<Vec<_>>());
        lines.rfind(|cells| cells.first().is_some_and(|cell| cell == first)).unwrap()
    };
    for text in [&ran.err, &desk.ok("status run").out] {
        assert_eq!(cells(text, "total")[1..4], json_totals(&ran.json()).map(|total| total.to_string()));
        assert_eq!(cells(text, "1")[1..3], ["stored", "12"]);
        assert_eq!(cells(text, "measure"), ["measure", "count", "p50", "p99", "max"]);
        assert!(text.contains("checkpoint pause") && text.contains("Storing weight 7"), "{text}");
    }
}

#[test]
fn the_first_chart_has_each_bound_the_terms_found_and_the_forecast() {
    let desk = Desk::new();
    let events = |folder: &str, event: &str| -> Vec<u64> {
        let rows = desk.csv(&format!("{folder}/progress.csv"));
        rows.iter().filter(|row| row["event"] == event).map(|row| number(row, "weight")).collect()
    };
    desk.egen("table t.csv --max-weight 11 --dir run --report open");
    assert!(
        events("open", "ruled_out").is_sorted_by(|a, b| a < b)
            && events("open", "ruled_out").ends_with(&[11])
    );
    assert_eq!((events("open", "forecast"), events("open", "found")), (vec![13], vec![]));
    let page = desk.read("open/index.html");
    assert_eq!(page.find("<figure"), page.find("<figure id=\"progress\""));
    assert!(
        page.contains("Ruling out weight 13 will take")
            && number(desk.csv("open/disk.csv").last().unwrap(), "written") > 0
    );

    desk.write("t.csv", "x,y\n1,2\n2,5\n3,10\n7,50\n");
    desk.ok("table t.csv --report solved");
    assert_eq!((events("solved", "found"), events("solved", "forecast")), (vec![5], vec![]));
    assert_eq!(events("solved", "ruled_out").last(), Some(&4));
    assert!(!desk.read("solved/index.html").contains("nothing was recorded"));
}

#[test]
fn a_comparison_lists_only_the_options_that_differ() {
    let desk = Desk::new();
    desk.egen("table t.csv --max-weight 7 --dir a --memory 64MiB --threads 1");
    desk.egen("table t.csv --max-weight 7 --dir b --memory 1GiB --threads 1");
    desk.ok("report a b --out both");
    let page = desk.read("both/index.html");
    assert!(
        page.contains(">--memory</td><td class=\"words\">64 MiB</td><td class=\"words\">1 GiB<"),
        "{page}"
    );
    assert!(!page.contains("--threads") && !page.contains("--max-weight"));
    assert!(
        ["a", "b"].iter().all(|name| desk.csv("both/progress.csv").iter().any(|row| row["run"] == *name))
    );
}

#[test]
fn a_stopped_run_and_its_status_forecast_the_next_weight_that_has_terms() {
    let desk = Desk::new();
    let stopped = desk.egen("table t.csv --max-weight 11 --dir run --json");
    assert!(stopped.err.contains("Ruling out weight 13 will take about"), "{stopped:?}");
    let forecast = &stopped.json()["forecast"];
    assert_eq!(forecast["weight"], 13);
    assert!(
        ["seconds", "memory", "disk"].iter().all(|field| forecast[field].as_f64() > Some(0.0)),
        "{forecast}"
    );
    assert_eq!(desk.ok("status run --json").json()["forecast"], *forecast);
    assert!(desk.ok("status run").out.contains("Ruling out weight 13 will take about"));

    // Without a folder, the level that the next weight needs is past the budget.
    let cramped = desk.egen("table t.csv --census --max-weight 9 --consts 0..5 --memory 64MiB --json").json();
    assert!(
        cramped["forecast"]["memory"].as_u64() > Some(64 << 20) && cramped["forecast"]["disk"] == 0,
        "{cramped}"
    );
    desk.write("t.csv", "x,y\n1,2\n2,5\n3,10\n7,50\n");
    assert_eq!(desk.ok("table t.csv --json").json()["forecast"], Value::Null);
}

#[test]
fn a_file_for_standard_error_gets_a_plain_line_for_each_weight() {
    let desk = Desk::new();
    let log = fs::File::create(desk.0.path().join("log")).unwrap();
    let args = "table t.csv --max-weight 11 --max-stored 5".split(' ');
    command().current_dir(&desk.0).args(args).stdout(Stdio::null()).stderr(log).status().unwrap();
    let log = desk.read("log");
    for start in
        ["stored weight 1: 12 terms in ", "stored weight 5: ", "tried weight 9: ", "tried weight 11: "]
    {
        assert_eq!(log.lines().filter(|line| line.starts_with(start)).count(), 1, "{start} in {log}");
    }
    assert!(!log.contains(['\x1b', '\r']));
    assert!(!desk.egen("table t.csv --max-weight 11").err.contains("stored weight"), "a pipe stays quiet");
}
