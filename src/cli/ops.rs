//! `egen ops`.

use serde_json::{Map, Value, json};

use super::{Exit, console};
use crate::error::Result;
use crate::input::options;
use crate::theory::builtin::Builtin;

/// List the operators with their signatures and properties
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen ops
  egen ops --json")]
pub(super) struct Args {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

fn properties(op: &Builtin) -> Vec<&'static str> {
    let laws = [
        ("commutative", op.laws.commutative),
        ("associative", op.laws.associative),
        ("idempotent", op.laws.idempotent),
    ];
    laws.into_iter().filter(|law| law.1).map(|law| law.0).collect()
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let mut ops: Vec<_> = options::offered().collect();
    ops.sort_by_key(|op| op.group);
    if args.json {
        let entry = |op: &&Builtin| {
            json!({
                "name": op.name,
                "group": op.group,
                "signature": op.signature(),
                "properties": properties(op),
                "about": op.about,
            })
        };
        console::print_json(
            Map::from_iter([("operators".into(), Value::from_iter(ops.iter().map(entry)))]),
            &[],
        )?;
    } else {
        let mut rows = vec![["name", "group", "signature", "laws", "meaning"].map(String::from).to_vec()];
        rows.extend(ops.iter().map(|op| {
            let laws = properties(op).iter().map(|law| &law[..1]).collect();
            vec![op.name.into(), op.group.into(), op.signature(), laws, op.about.into()]
        }));
        console::print(console::columns(&rows, false))?;
        console::print(
            "\nlaws: c commutative, a associative, i idempotent. A number is a checked int or a word,\nand outside bits and pow a rational.\n",
        )?;
    }
    Ok(Exit::Success)
}
