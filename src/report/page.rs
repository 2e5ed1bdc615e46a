//! One self-contained page: the problem, the result, the charts and the tables.

use super::chart::Chart;
use super::folder::PAGE_START;
use super::table::Table;
use super::text::{escaped, grouped};
use super::unit::Unit;
use super::{Run, forecast, latency, options, weights, workers};
use crate::problem::Problem;
use crate::stats::Memory;

/// How much of a problem's examples the page shows.
const ROWS: usize = 12;
const COLUMNS: usize = 16;

/// The page of `runs`, with each chart and its SVG.
pub(super) fn html<'a>(runs: &[Run], charts: impl Iterator<Item = (&'a Chart, &'a String)>) -> String {
    let figures: String = charts.map(|(chart, svg)| figure(chart, svg)).collect();
    let (title, body) = match runs {
        [run] => {
            let history = &run.outcome.history;
            let sections = [
                facts(run),
                section("Examples", &examples(run.problem)),
                section("Charts", &figures),
                section("By weight", &weights::table(history).html()),
                section("Workers", &workers::table(history).html()),
                section("Distributions", &latency::table(history).html()),
            ];
            (format!("egen run: {}", run.name), sections.concat())
        }
        _ => {
            let details = runs
                .iter()
                .map(|run| section(&run.name, &(facts(run) + &weights::table(&run.outcome.history).html())));
            let differences = match options::differences(runs).html() {
                table if table.is_empty() => "<p>The runs have the same options.</p>\n".into(),
                table => table,
            };
            let differences = section("Options that differ", &differences);
            let body = comparison(runs).html()
                + &differences
                + &section("Charts", &figures)
                + &details.collect::<String>();
            (format!("{} egen runs side by side", runs.len()), body)
        }
    };
    format!(
        "{PAGE_START}<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}\
         <footer>Made by egen {version}. Times are search time: a pause before a resume does not count.</footer>\n\
         </body>\n</html>\n",
        title = escaped(&title),
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// `html` under a heading, or nothing if it is empty.
fn section(heading: &str, html: &str) -> String {
    if html.is_empty() { String::new() } else { format!("<h2>{}</h2>\n{html}", escaped(heading)) }
}

fn figure(Chart { name, caption, .. }: &Chart, svg: &str) -> String {
    let links = ["svg", "png", "csv"].map(|kind| format!("<a href=\"{name}.{kind}\">{name}.{kind}</a>"));
    format!(
        "<figure id=\"{name}\">\n{svg}<figcaption>{caption}<br>{}</figcaption>\n</figure>\n",
        links.join(" · ")
    )
}

fn facts(run: &Run) -> String {
    let totals = TOTALS.iter().zip(totals(run)).filter(|(_, total)| !total.is_empty());
    let totals = totals.map(|(name, total)| format!("{name} {total}"));
    let own = [
        ("Totals", vec![totals.collect::<Vec<_>>().join("; ")]),
        ("Forecast", forecast::describe(run.outcome).into_iter().collect()),
        ("Notes", run.outcome.notes.clone()),
    ];
    let items =
        run.facts.iter().chain(&own).filter(|(_, lines)| !lines.is_empty()).map(|(heading, lines)| {
            let lines: String = lines.iter().map(|line| format!("<div>{}</div>", escaped(line))).collect();
            format!("<dt>{heading}</dt><dd>{lines}</dd>\n")
        });
    format!("<dl>\n{}</dl>\n", items.collect::<String>())
}

const TOTALS: [&str; 5] = ["time", "stored terms", "vectors computed", "peak memory", "peak disk"];

/// The figures that [`TOTALS`] names. One that was not measured is empty.
fn totals(Run { outcome, .. }: &Run) -> [String; 5] {
    let peak = |gauge: fn(&Memory) -> u64| {
        let most = outcome.history.samples.iter().map(|sample| gauge(&sample.memory)).max();
        most.filter(|&bytes| bytes > 0).map(|bytes| Unit::Bytes.show(bytes as f64)).unwrap_or_default()
    };
    [
        Unit::Seconds.show(outcome.elapsed.as_secs_f64()),
        grouped(outcome.levels.iter().map(|level| level.new).sum()),
        grouped(outcome.history.latest().counts.computed()),
        peak(|memory| memory.resident),
        peak(|memory| memory.disk),
    ]
}

fn comparison(runs: &[Run]) -> Table {
    let row = |run: &Run| {
        let weight = run.outcome.levels.last().map_or(0, |level| level.weight);
        let ruled_out = run.outcome.goals.iter().map(|goal| goal.ruled_out).min();
        [run.name.clone(), ruled_out.map(|weight| weight.to_string()).unwrap_or_default(), weight.to_string()]
            .into_iter()
            .chain(totals(run))
            .collect()
    };
    Table::new(1, ["run", "ruled out", "last level"].into_iter().chain(TOTALS), runs.iter().map(row))
}

/// The first rows of the inputs and goals.
fn examples(problem: &Problem) -> String {
    let rows = problem.rows().min(ROWS);
    let mut inputs: Vec<_> =
        problem.operators.iter().filter_map(|op| Some((op.as_variable()?, op.name()))).collect();
    inputs.sort_unstable();
    inputs.dedup();
    let inputs = inputs
        .into_iter()
        .map(|(input, name)| (name, problem.inputs[input][..rows].iter().map(ToString::to_string).collect()));
    let goals =
        problem.goals.iter().map(|goal| (goal.name.as_str(), (0..rows).map(|row| goal.wish(row)).collect()));
    let mut columns: Vec<(_, Vec<String>)> = inputs.chain(goals).collect();
    let all = columns.len();
    if all == 0 {
        return String::new();
    }
    // The goals come last, so the middle gives way.
    columns.drain(all.min(COLUMNS / 2)..all.saturating_sub(COLUMNS / 2).max(all.min(COLUMNS / 2)));
    let cells = (0..rows).map(|row| columns.iter().map(|column| column.1[row].clone()).collect());
    let table = Table::new(0, columns.iter().map(|column| column.0), cells).html();
    if (rows, columns.len()) == (problem.rows(), all) {
        return table;
    }
    let shown = columns.len();
    let total = grouped(problem.rows() as u64);
    format!("{table}<p>Shown: {rows} of {total} rows, and {shown} of {all} columns.</p>\n")
}
