//! The plain reference search. It has its own arithmetic and uses nothing of the crate: no
//! pruning, no hashing of its own, no look-ahead.

use std::collections::{BTreeMap, HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Int(i128, i128),
    Word(u32),
    Bool,
    /// The names `0` to before this.
    Names(i128),
}

#[derive(Clone, Debug)]
pub enum Does {
    Variable(Vec<i128>),
    Constant(i128),
    Builtin,
    Table(BTreeMap<Vec<i128>, i128>),
}

#[derive(Clone, Debug)]
pub enum Weighs {
    Sum(u64, Vec<u64>),
    Max(u64),
}

#[derive(Clone, Debug)]
pub struct Op {
    pub name: String,
    pub args: Vec<usize>,
    pub result: usize,
    pub does: Does,
    pub weighs: Weighs,
}

#[derive(Clone, Debug, Default)]
pub struct Language {
    pub rows: usize,
    pub sorts: Vec<Type>,
    pub ops: Vec<Op>,
    /// An operator, and for each operand a root that it may not have, all at once.
    pub redexes: Vec<(usize, Vec<Option<usize>>)>,
    /// Whether vectors that are undefined on some rows are kept.
    pub partial: bool,
}

pub type Vector = Vec<Option<i128>>;

pub struct Entry {
    pub sort: usize,
    pub root: usize,
    pub vector: Vector,
    pub weight: u64,
}

pub struct Census {
    /// Lightest first. With redexes, a vector has an entry for each root.
    pub entries: Vec<Entry>,
    /// Every weight up to this is complete.
    pub reach: u64,
    /// Whether no heavier term is new.
    pub exhausted: bool,
}

impl Type {
    pub fn bounds(self) -> (i128, i128) {
        match self {
            Self::Int(min, max) => (min, max),
            Self::Word(bits) => (0, (1 << bits) - 1),
            Self::Bool => (0, 1),
            Self::Names(count) => (0, count - 1),
        }
    }
}

impl Weighs {
    pub fn of(&self, args: &[u64]) -> u64 {
        match self {
            Self::Sum(cost, factors) => {
                cost + args
                    .iter()
                    .enumerate()
                    .map(|(at, arg)| arg * factors.get(at).unwrap_or(&1))
                    .sum::<u64>()
            }
            Self::Max(cost) => cost + args.iter().max().unwrap_or(&0),
        }
    }
}

fn builtin(name: &str, args: &[i128], result: Type) -> Option<i128> {
    let (a, b) = (args[0], args[args.len().min(2) - 1]);
    let word = matches!(result, Type::Word(_));
    let floor = || (a - ((a % b) + b) % b) / b;
    let power = |mut base: i128, mut exponent: i128| {
        let times = |x: i128, y: i128| if word { x.wrapping_mul(y) } else { x.saturating_mul(y) };
        let mut power = 1;
        while exponent > 0 {
            (power, base, exponent) =
                (if exponent % 2 == 1 { times(power, base) } else { power }, times(base, base), exponent / 2);
        }
        power
    };
    let value = match name {
        "/" | "//" | "%" | "div" | "mod" if b == 0 => return None,
        "pow" | "<<" | ">>" if b < 0 => return None,
        "/" if a % b != 0 => return None,
        "+" => a + b,
        "-" => a - b,
        "*" => a.wrapping_mul(b),
        "/" | "//" => a / b,
        "%" => a % b,
        "div" => floor(),
        "mod" => a - floor() * b,
        "neg" => -a,
        "abs" => a.abs(),
        "min" => a.min(b),
        "max" => a.max(b),
        "pow" => power(a, b),
        "&" | "and" => a & b,
        "|" | "or" => a | b,
        "^" => a ^ b,
        "~" => -a - 1,
        "<<" if word => a.wrapping_mul(1 << b.min(64)),
        "<<" => a.saturating_mul(1 << b.min(64)),
        ">>" => a.div_euclid(1 << b.min(64)),
        "<" => (a < b).into(),
        "<=" | "implies" => (a <= b).into(),
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        ">=" => (a >= b).into(),
        ">" => (a > b).into(),
        "not" => 1 - a,
        "if" => args[if a == 1 { 1 } else { 2 }],
        _ => panic!("the reference has no {name}"),
    };
    let (min, max) = result.bounds();
    if word { Some(value.rem_euclid(max + 1)) } else { (min..=max).contains(&value).then_some(value) }
}

/// Every way to take one of each list.
pub fn product<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |tuples, list| {
        tuples
            .iter()
            .flat_map(|tuple| list.iter().map(move |item| [&tuple[..], std::slice::from_ref(item)].concat()))
            .collect()
    })
}

impl Language {
    fn vector(&self, op: &Op, args: &[&Entry]) -> Vector {
        let row = |row: usize| {
            let values = args.iter().map(|arg| arg.vector[row]).collect::<Option<Vec<_>>>()?;
            match &op.does {
                Does::Variable(column) => Some(column[row]),
                Does::Constant(value) => Some(*value),
                Does::Builtin => builtin(&op.name, &values, self.sorts[op.result]),
                Does::Table(table) => table.get(&values).copied(),
            }
        };
        (0..self.rows).map(row).collect()
    }

    /// Builds weight after weight, up to this many `weights`, while that takes at most `effort` values.
    pub fn census(&self, mut weights: usize, mut effort: usize) -> Census {
        let (mut entries, mut seen) = (Vec::<Entry>::new(), HashSet::new());
        let mut reach = 0;
        loop {
            let mut layers: Vec<BTreeMap<u64, Vec<usize>>> = vec![BTreeMap::new(); self.sorts.len()];
            entries
                .iter()
                .enumerate()
                .for_each(|(at, entry)| layers[entry.sort].entry(entry.weight).or_default().push(at));
            let mut lists = Vec::new();
            for (root, op) in self.ops.iter().enumerate() {
                let weights = product(
                    &op.args.iter().map(|&sort| layers[sort].keys().copied().collect()).collect::<Vec<_>>(),
                );
                lists.extend(
                    weights
                        .into_iter()
                        .map(|args| (op.weighs.of(&args), root, args))
                        .filter(|list| list.0 > reach),
                );
            }
            let Some(weight) = lists.iter().map(|list| list.0).min() else {
                return Census { entries, reach, exhausted: true };
            };
            let operands = |root: usize, weights: &[u64]| {
                self.ops[root]
                    .args
                    .iter()
                    .zip(weights)
                    .map(|(&sort, weight)| layers[sort][weight].clone())
                    .collect::<Vec<_>>()
            };
            let planning = lists.len();
            lists.retain(|list| list.0 == weight);
            let candidates: usize = lists
                .iter()
                .map(|(_, root, args)| operands(*root, args).iter().map(Vec::len).product::<usize>())
                .sum();
            let Some(left) =
                effort.checked_sub(candidates * (self.rows + 4) + planning).filter(|_| weights > 0)
            else {
                return Census { entries, reach: weight - 1, exhausted: false };
            };
            (effort, reach, weights) = (left, weight, weights - 1);
            for (_, root, args) in &lists {
                for tuple in product(&operands(*root, args)) {
                    let args: Vec<_> = tuple.iter().map(|&at| &entries[at]).collect();
                    let matches = |roots: &[Option<usize>]| {
                        roots.iter().zip(&args).all(|(root, arg)| root.is_none_or(|root| root == arg.root))
                    };
                    let (sort, vector) = (self.ops[*root].result, self.vector(&self.ops[*root], &args));
                    let defined = if self.partial {
                        vector.iter().any(Option::is_some)
                    } else {
                        vector.iter().all(Option::is_some)
                    };
                    let allowed = !self.redexes.iter().any(|(main, roots)| main == root && matches(roots));
                    if defined
                        && allowed
                        && seen.insert((sort, (!self.redexes.is_empty()).then_some(*root), vector.clone()))
                    {
                        entries.push(Entry { sort, root: *root, vector, weight });
                    }
                }
            }
        }
    }
}

impl Census {
    pub fn level_sizes(&self) -> Vec<(u64, u64)> {
        let mut sizes = BTreeMap::new();
        self.entries.iter().for_each(|entry| *sizes.entry(entry.weight).or_insert(0) += 1);
        sizes.into_iter().collect()
    }

    /// The least weight of a term that has one of the `goal`'s values on each row whose bit is set.
    fn part(&self, sort: usize, goal: &[Vec<i128>], rows: u128) -> Option<u64> {
        let fits = |entry: &&Entry| {
            let is_right = |row: usize| entry.vector[row].is_some_and(|value| goal[row].contains(&value));
            entry.sort == sort && (0..goal.len()).all(|row| rows >> row & 1 == 0 || is_right(row))
        };
        self.entries.iter().find(fits).map(|entry| entry.weight)
    }

    pub fn lightest(&self, sort: usize, goal: &[i128]) -> Option<u64> {
        let values: Vec<_> = goal.iter().map(|&value| vec![value]).collect();
        self.part(sort, &values, (1 << goal.len()) - 1)
    }

    /// The least weight with case splits, by trying every control on every set of rows. Controls
    /// have the sort `control`; for an `if` it is bool. `goal` has the values that each row accepts.
    pub fn lightest_split(
        &self,
        sort: usize,
        goal: &[Vec<i128>],
        control: usize,
        is_if: bool,
        weighs: &Weighs,
    ) -> Option<u64> {
        let (all, mut best) = ((1usize << goal.len()) - 1, HashMap::<usize, u64>::new());
        let controls = || self.entries.iter().filter(|entry| entry.sort == control);
        let those = |rows: usize, test: &dyn Fn(usize) -> bool| {
            (0..goal.len())
                .filter(|&row| rows >> row & 1 == 1 && test(row))
                .map(|row| 1 << row)
                .sum::<usize>()
        };
        let has_choices = is_if && goal.iter().all(|values| values.len() == 1);
        // The lightest guard and branch that are right on just these rows, and wrong on just those.
        let mut guarded = HashMap::new();
        for (guard, data) in controls().filter(|_| has_choices).flat_map(|guard| {
            self.entries.iter().filter(|data| data.sort == sort).map(move |data| (guard, data))
        }) {
            let open = those(all, &|row| guard.vector[row] == Some(1) && data.vector[row].is_some());
            let right = those(open, &|row| data.vector[row] == Some(goal[row][0]));
            let known = guarded.entry((right, open & !right)).or_insert(vec![guard.weight, data.weight]);
            if weighs.of(&[guard.weight, data.weight]) < weighs.of(known) {
                *known = vec![guard.weight, data.weight];
            }
        }
        for rows in 0..=all {
            let mut options: Vec<u64> = self.part(sort, goal, rows as u128).into_iter().collect();
            for entry in controls().filter(|entry| {
                those(rows, &|row| entry.vector[row].is_some_and(|value| (0..16).contains(&value))) == rows
            }) {
                let last = (0..16)
                    .rfind(|&value| those(rows, &|row| entry.vector[row] == Some(value)) != 0)
                    .unwrap_or(0);
                let branches = (0..=last)
                    .map(|value| best.get(&those(rows, &|row| entry.vector[row] == Some(value))).copied());
                options.extend(
                    branches
                        .chain([Some(entry.weight)])
                        .collect::<Option<Vec<_>>>()
                        .map(|args| weighs.of(&args)),
                );
            }
            let mut covers = HashMap::from([(0, Vec::new())]);
            for covered in 0..rows {
                for ((right, _), pair) in guarded.iter().filter(|((_, wrong), _)| wrong & rows == 0) {
                    let Some(args) = covers.get(&covered).map(|args: &Vec<u64>| [&args[..], pair].concat())
                    else {
                        break;
                    };
                    let known = covers.entry(covered | right & rows).or_insert(args.clone());
                    if weighs.of(&args) < weighs.of(known) {
                        *known = args;
                    }
                }
            }
            options.extend(covers.get(&rows).filter(|_| rows != 0).map(|args| weighs.of(args)));
            best.extend(options.into_iter().min().map(|weight| (rows, weight)));
        }
        best.get(&all).copied()
    }
}
