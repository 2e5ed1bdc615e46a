//! Every example in `data/` runs.

use std::path::{Path, PathBuf};

use crate::egen;

/// The options of an example, and the least weight of each of its goals.
const SOLVED: [(&str, &[&str], &[u64]); 11] = [
    ("squares.csv", &[], &[5]),
    ("lowest-bit.csv", &["--ops", "bits,neg", "--type", "u8"], &[4]),
    ("adder.csv", &["--goal", "sum", "--goal", "carry"], &[5, 6]),
    ("logins.csv", &[], &[6]),
    ("clock.toml", &[], &[7]),
    ("hands.toml", &[], &[5]),
    ("logins.toml", &[], &[6, 4]),
    ("nand.toml", &[], &[3, 4]),
    ("pell.toml", &[], &[5]),
    ("signature.toml", &[], &[5, 7]),
    ("times-ten.toml", &[], &[8]),
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The subcommand that reads a file.
fn subcommand(path: &Path) -> &'static str {
    match path.extension().and_then(|extension| extension.to_str()) {
        _ if path.parent().unwrap().ends_with("sequences") => "seq",
        _ if path.parent().unwrap().ends_with("algebras") => "equations",
        Some("csv") => "table",
        Some("txt") => "simplify",
        Some("toml" | "sl" | "sy") => "solve",
        _ => panic!("no subcommand reads {path:?}"),
    }
}

#[test]
fn every_file_is_read_and_searched() {
    for path in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("data")) {
        let mut args = vec![subcommand(&path), path.to_str().unwrap(), "--max-weight", "3"];
        args.extend((args[0] == "solve").then_some("--census"));
        let ran = egen(&args);
        assert!(ran.code <= 1 && !ran.out.is_empty(), "{path:?}: {ran:?}");
    }
}

#[test]
fn the_examples_have_their_known_weights() {
    for (name, options, weights) in SOLVED {
        let path = format!("data/{name}");
        let args = [subcommand(Path::new(&path)), &path, "--prove", "--max-weight", "12", "--json"];
        let json = egen(&[&args, options].concat()).json();
        let goals = json["goals"].as_array().unwrap();
        assert!(goals.iter().all(|goal| goal["status"] == "minimal"), "{name}: {goals:?}");
        assert_eq!(
            goals.iter().map(|goal| goal["weight"].as_u64().unwrap()).collect::<Vec<_>>(),
            weights,
            "{name}: {goals:?}"
        );
    }
}
