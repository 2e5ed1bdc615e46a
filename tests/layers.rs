//! The imports of `src` point one way, as `docs/architecture.md` draws them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the bottom up. Each may use only those before it.
const LAYERS: [&str; 20] = [
    "shell",
    "error",
    "net",
    "theory",
    "term",
    "problem",
    "stats",
    "store",
    "exec",
    "verify",
    "levels",
    "solvers",
    "crew",
    "search",
    "input",
    "report",
    "tasks",
    "calibration",
    "fuzzing",
    "cli",
];

/// A path such as `["search", "engine"]`.
type Module = Vec<String>;

/// What one file names.
#[derive(Default)]
struct File {
    /// The paths that it uses.
    uses: Vec<Module>,
    /// The path behind each name that it imports or hands on.
    names: BTreeMap<String, Module>,
}

/// Every file under `folder` but those of tests.
fn read(folder: &Path, module: &[String], files: &mut BTreeMap<Module, File>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[stem.into()]].concat();
        match stem {
            "tests" | "planted" | "main" | "allocator" => {}
            _ if path.is_dir() => read(&path, &inner, files),
            _ if path.extension().is_none_or(|ending| ending != "rs") => {}
            "mod" | "lib" => _ = files.insert(module.into(), parse(&std::fs::read_to_string(path).unwrap())),
            _ => _ = files.insert(inner, parse(&std::fs::read_to_string(path).unwrap())),
        }
    }
}

fn parse(text: &str) -> File {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut file = File::default();
    for statement in code.join("\n").split(';') {
        let last_line = |before: &str| before.rsplit('\n').next().unwrap().trim().to_owned();
        let import = statement.split_once("use ").map(|(before, tree)| (last_line(before), tree));
        match import.filter(|(visibility, _)| visibility.is_empty() || visibility.starts_with("pub")) {
            Some((visibility, tree)) => {
                for path in expand(tree) {
                    let (path, alias) =
                        path.split_once(" as ").map_or((&*path, None), |(path, alias)| (path, Some(alias)));
                    let path = segments(path.trim_end_matches("::self"));
                    file.names.insert(alias.unwrap_or(path.last().unwrap()).into(), path.clone());
                    file.uses.extend(visibility.is_empty().then_some(path));
                }
            }
            None => {
                let words = statement.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
                file.uses.extend(words.filter(|word| word.contains("::")).map(segments));
            }
        }
    }
    file
}

fn segments(path: &str) -> Module {
    path.split("::").map(String::from).collect()
}

/// The paths of a tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<String> {
    let Some((prefix, group)) = tree.trim().split_once('{') else { return vec![tree.trim().into()] };
    let mut depth = 0;
    let items = group.trim_end().strip_suffix('}').unwrap_or(group).split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    items
        .filter(|item| !item.trim().is_empty())
        .flat_map(expand)
        .map(|path| format!("{prefix}{path}"))
        .collect()
}

/// The file that defines what `path` names in the file of `from`, if that is in this crate.
fn resolve(files: &BTreeMap<Module, File>, from: &[String], path: &[String]) -> Option<Module> {
    let Some((first, rest)) = path.split_first() else { return Some(from.into()) };
    let child = [from, std::slice::from_ref(first)].concat();
    let imported = files[from].names.get(first).filter(|full| full[0] != *first);
    let inside = |module: &[String], path: &[String]| resolve(files, module, path).or(Some(module.into()));
    match (first.as_str(), imported) {
        ("crate", _) => inside(&[], rest),
        ("self", _) => inside(from, rest),
        ("super", _) => inside(&from[..from.len() - 1], rest),
        _ if files.contains_key(&child) => inside(&child, rest),
        (_, Some(full)) => resolve(files, from, &[full, rest].concat()),
        (_, None) => None,
    }
}

/// By file, the files that it uses. A file is a part of the modules around it, and no user of them.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut files = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut files);
    let used = |module: &Module| {
        let targets = files[module].uses.iter().filter_map(|path| resolve(&files, module, path));
        targets.filter(|target| !module.starts_with(target)).collect()
    };
    files.keys().filter(|module| !module.is_empty()).map(|module| (module.clone(), used(module))).collect()
}

#[test]
fn folders_import_only_those_below_them() {
    let imports = imports();
    assert!(imports[&segments("search::engine")].contains(&segments("solvers::solver")), "imports are found");
    let layer = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).expect("a known layer");
    for (file, used) in &imports {
        let above: Vec<_> = used.iter().filter(|other| layer(other) > layer(file)).collect();
        assert!(above.is_empty(), "{file:?} imports {above:?}");
    }
}

#[test]
fn no_three_files_import_each_other_in_a_circle() {
    let imports = imports();
    let reach = |file: &Module| {
        let mut reached = BTreeSet::new();
        let mut pending = Vec::from_iter(&imports[file]);
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(&imports[next]);
            }
        }
        reached
    };
    let reached: BTreeMap<_, _> = imports.keys().map(|file| (file, reach(file))).collect();
    for (file, others) in &reached {
        let circle: Vec<_> = others.iter().filter(|other| reached[*other].contains(file)).collect();
        assert!(circle.len() < 3, "{circle:?}");
    }
}
