//! The kernels, the inverses and the spans of random definitions, against their exact meaning.

use fastrand::Rng;

use super::*;
use crate::theory::builtin::{self, Slot};
use crate::theory::kernel::{Block, Lanes};
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Interner, Simd};

const TEXT: Domain = Domain::Text { max_len: 20 };

/// The values to try for an operand.
fn borders(domain: &Domain) -> Vec<Value> {
    let values: Vec<Value> = match domain.bounds() {
        Some((min, max)) => {
            let near =
                [min, 0, 64, 0xD800, max.isqrt(), max / 2, max].into_iter().flat_map(|n| n - 1..=n + 1);
            near.filter(|n| (min..=max).contains(n)).map(|n| domain.value_at(n)).collect()
        }
        None => {
            ["", "a", "é7", "-12", "aaaaaaaaaaaaaaaaaaaa", "99999999999999999999"].map(Value::from).into()
        }
    };
    values.into_iter().filter(|value| domain.contains(value)).collect()
}

struct Generator {
    rng: Rng,
    logic: Logic,
    int: Domain,
    params: Vec<Domain>,
}

impl Generator {
    fn definition(seed: u64) -> Arc<Function> {
        let mut rng = Rng::with_seed(seed);
        let ints = [Domain::Int { min: -10, max: 5 }, Domain::I8, Domain::I32, Domain::I64];
        let int = rng.choice(ints).unwrap();
        let logic = rng.choice([Logic::Sorted, Logic::SMT, Logic::Smt { model: Some(2) }]).unwrap();
        let params = vec![int.clone(), int.clone(), if rng.u8(..4) == 0 { TEXT } else { int.clone() }];
        let result = rng.choice([&int, &int, &Domain::Bool, &params[2]]).unwrap().clone();
        let mut generator = Self { rng, logic, int, params: params.clone() };
        let body = generator.term(&result, 3);
        Function::new(
            "f",
            params,
            result,
            Definition { body, logic, inline: false }.into_meaning(&generator.params),
        )
    }

    fn term(&mut self, domain: &Domain, depth: usize) -> Term {
        if depth == 0 || self.rng.u8(..6) == 0 {
            let numbers = (0..self.params.len()).filter(|&number| self.params[number] == *domain);
            return Term::leaf(match self.rng.choice(numbers.collect::<Vec<_>>()) {
                Some(number) if self.rng.u8(..4) > 0 => Function::variable("p", number, domain.clone()),
                _ => Function::constant(self.rng.choice(borders(domain)).unwrap(), domain.clone()),
            });
        }
        let function = match self.rng.u8(..12) {
            0 if self.logic != Logic::Sorted && domain.is_signed() => Function::new(
                "open",
                vec![Domain::Bool, domain.clone()],
                domain.clone(),
                Meaning::Unspecified,
            ),
            1 => {
                let body = self.term(domain, depth - 1);
                let inner = Definition { body, logic: self.logic, inline: false };
                Function::new("g", self.params.clone(), domain.clone(), inner.into_meaning(&self.params))
            }
            _ => self.step(domain),
        };
        let args = function.params.iter().map(|param| self.term(param, depth - 1)).collect();
        Term::new(function, args)
    }

    fn step(&mut self, result: &Domain) -> Arc<Function> {
        // SMT-LIB has only operators that are defined everywhere.
        let partial = ["/", "//", "%", "div", "mod", "pow", "<<", ">>", "to_int"];
        let is_offered = |op: &&Builtin| match self.logic {
            Logic::Sorted => op.is_offered(),
            _ => !partial.contains(&op.name) && (op.is_offered() || op.name.starts_with("str.")),
        };
        let instance = |op: &Builtin| {
            let domain = |slot: &Slot| match slot {
                Slot::Bool => Domain::Bool,
                Slot::Text => TEXT,
                Slot::Same if op.name == "if" => result.clone(),
                _ => self.int.clone(),
            };
            Function::builtin(op.name, op.params.iter().map(domain).collect(), result.clone()).ok()
        };
        let instances: Vec<_> = builtin::all().filter(is_offered).filter_map(instance).collect();
        self.rng.choice(instances).unwrap()
    }
}

fn rows(function: &Function, rng: &mut Rng) -> Vec<Vec<Value>> {
    let pools: Vec<_> = function.params.iter().map(borders).collect();
    (0..32).map(|_| pools.iter().map(|interner| rng.choice(interner).unwrap().clone()).collect()).collect()
}

fn codes(function: &Function, row: &[Value], codec: &mut Codec) -> Vec<u64> {
    row.iter().zip(&function.params).map(|(value, domain)| codec.encode(value, domain).unwrap()).collect()
}

fn seeds() -> std::ops::Range<u64> {
    0..1500 * std::env::var("EGEN_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

fn interner() -> Interner {
    Interner::new(16 << 20, None).unwrap()
}

#[test]
fn the_compiled_form_and_the_spans_agree_with_the_exact_meaning() {
    let mut mended = 0;
    for seed in seeds() {
        let function = Generator::definition(seed);
        let interner = interner();
        let codec = &mut Codec::keeping(&interner);
        let compiled = Compiled::new(&function, codec).unwrap();
        let rows = rows(&function, &mut Rng::with_seed(seed));
        let lanes = Lanes::holding(Compiled::lane_bytes(&function));
        let words = rows.len() / lanes.per_word();
        let mut columns = vec![vec![0; words]; function.arity()];
        for (at, row) in rows.iter().enumerate() {
            columns
                .iter_mut()
                .zip(codes(&function, row, codec))
                .for_each(|(column, code)| lanes.set(column, at, code));
        }
        let args: Vec<_> = columns.iter().map(Vec::as_slice).collect();
        let mut out = vec![0; words];
        let mut undefined = vec![0; words];
        compiled.batch(
            Block { simd: Simd::detect(), lanes, args: &args, out: &mut out, undefined: &mut undefined },
            codec,
        );

        let logic =
            if let Meaning::Exact(definition) = &function.meaning { definition.logic } else { Logic::Sorted };
        let body = function.meaning.body().unwrap();
        for (at, row) in rows.iter().enumerate() {
            let value = function.apply(row);
            let expected = value.as_ref().map(|value| codec.encode(value, &function.result).unwrap());
            let batched = (lanes.get(&undefined, at, false) == 0)
                .then(|| lanes.get(&out, at, function.result.is_signed()));
            let scalar = compiled.scalar(&codes(&function, row, codec), codec);
            assert_eq!([batched, scalar], [expected; 2], "seed {seed}: {body} on {row:?}");
            assert!(value.is_some() || compiled.may_fail(), "seed {seed}: {body} on {row:?}");
            mended += usize::from(value.is_some() && body.eval(row).is_none());

            let points: Vec<_> =
                row.iter().zip(&function.params).map(|(arg, of)| Span::around(arg, of)).collect();
            let span = Survey::new(logic).term(body, &points);
            let is_inside = |value: Value| span.hull(&Span::around(&value, &function.result)) == span;
            assert!(
                function.result == Domain::Bool || value.is_none_or(is_inside),
                "seed {seed}: {body} on {row:?}"
            );
        }
    }
    assert!(mended > 1000, "only {mended} rows had a step outside its domain");
}

#[test]
fn an_inverse_loses_no_operand_and_a_tight_one_adds_none() {
    let mut informative = 0;
    for seed in seeds() {
        let function = Generator::definition(seed);
        let interner = interner();
        let codec = &mut Codec::keeping(&interner);
        let compiled = Compiled::new(&function, codec).unwrap();
        let rng = &mut Rng::with_seed(seed);
        for mut row in rows(&function, rng).into_iter().take(8) {
            let result =
                function.apply(&row).unwrap_or_else(|| rng.choice(borders(&function.result)).unwrap());
            let want = match (result.as_int(), function.result.bounds()) {
                (Some(lo), Some((_, hi))) if lo < hi && rng.bool() => {
                    Want::Span { lo: lo as i64, hi: hi as i64, step: 1 }
                }
                _ if rng.u8(..8) == 0 => Want::Any,
                _ => Want::Is(codec.encode(&result, &function.result).unwrap()),
            };
            let hole = rng.usize(..row.len());
            let mut others = codes(&function, &row, codec);
            others.remove(hole);
            let preimage = compiled.invert(&want, hole, &others, codec);
            informative += usize::from(preimage != Preimage::UNKNOWN);
            for value in borders(&function.params[hole]) {
                let code = codec.encode(&value, &function.params[hole]).unwrap();
                row[hole] = value;
                let result =
                    function.apply(&row).map(|value| codec.encode(&value, &function.result).unwrap());
                let is_wanted = result.is_some_and(|result| want.admits(result, codec));
                let is_sound = match preimage {
                    Preimage::Empty => !is_wanted,
                    Preimage::Tight(operand) => is_wanted == operand.admits(code, codec),
                    Preimage::Loose(operand) => !is_wanted || operand.admits(code, codec),
                };
                let body = function.meaning.body().unwrap();
                assert!(is_sound, "seed {seed}: {body} on {row:?}, hole {hole}: {want:?} gave {preimage:?}");
            }
        }
    }
    assert!(informative > 500, "only {informative} inverses told anything");
}
