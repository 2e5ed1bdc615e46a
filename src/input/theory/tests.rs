//! Reading theories, and what their operators compute.

use super::*;
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Interner};

const PEANO: &str = include_str!("../../../data/theories/peano.toml");
const LISTS: &str = include_str!("../../../data/theories/lists.toml");
const CHURCH: &str = include_str!("../../../data/theories/church.toml");

fn read(text: &str) -> Result<Theory> {
    Theory::read(&Source::new("t", text), Room::default())
}

/// `base` with more lines at the start of `[theory]`.
fn with_keys(base: &str, keys: &str) -> Theory {
    read(&base.replace("[theory]\n", &format!("[theory]\n{keys}\n"))).unwrap()
}

/// The natural numbers with a binary `f` that has these rules.
fn with_rules(rules: &[&str]) -> Result<Theory> {
    let rules: String = rules.iter().map(|rule| format!("{rule:?},\n")).collect();
    read(
        &PEANO
            .replace("rules = [\n", &format!("rules = [\n{rules}"))
            .replace("\"*\" =", "f = \"nat, nat -> nat\"\n\"*\" ="),
    )
}

fn tree(theory: &Theory, text: &str) -> Result<Tree, String> {
    theory.tree(theory.sort_of(&[text]), text).map_err(|fault| fault.message)
}

fn operator(theory: &Theory, name: &str) -> Arc<Function> {
    theory.operators().find(|op| *op.0.name == *name).unwrap().0
}

#[track_caller]
fn refused<T>(result: Result<T, impl ToString>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "expected {words:?} in {message}");
}

#[test]
fn rules_and_church_numerals_compute_as_integers_do() {
    let (peano, church) = (read(PEANO).unwrap(), read(CHURCH).unwrap());
    let (partly, apply) = (operator(&church, "partly"), operator(&church, "apply"));
    for (a, b) in (0..64).map(|n| (n / 8, n % 8)) {
        for (symbol, name, result) in [("+", "add", a + b), ("*", "mul", a * b)] {
            let number = |theory, n: i32| Value::from(tree(theory, &n.to_string()).unwrap());
            let by_rules = operator(&peano, symbol).apply(&[number(&peano, a), number(&peano, b)]);
            assert_eq!(by_rules, Some(number(&peano, result)));
            let section = partly.apply(&[operator(&church, name).apply(&[]).unwrap(), number(&church, a)]);
            assert_eq!(apply.apply(&[section.unwrap(), number(&church, b)]), Some(number(&church, result)));
        }
    }
}

#[test]
fn list_rules_compute_as_vectors_do() {
    let (lists, mut random) = (read(LISTS).unwrap(), fastrand::Rng::with_seed(1));
    let written =
        |list: &[char]| list.iter().rfold("nil".into(), |rest: String, c| format!("cons({c}, {rest})"));
    for _ in 0..100 {
        let [x, y] =
            [(); 2].map(|()| (0..random.usize(..8)).map(|_| random.char('a'..='c')).collect::<Vec<_>>());
        let expected: Vec<_> = y.iter().rev().chain(&x).copied().collect();
        let value = tree(&lists, &format!("append(reverse({}), {})", written(&y), written(&x)));
        assert_eq!(value.unwrap().to_string(), written(&expected));
    }
}

#[test]
fn lambda_terms_are_equal_up_to_renaming_and_conversion() {
    let church = read(CHURCH).unwrap();
    for one in [r"\f x. f x", r"λs.λz. s z", r"\f. f", r"\x x'. (\x. x) x x'", "succ zero", "add(0, 1)"] {
        assert_eq!(church.tree(0, one).unwrap().to_string(), r"\a b. a b", "{one}");
    }
    // The outer `x` must not be captured by the inner one.
    assert_eq!(church.tree(0, r"\f x. (\y x. y) x (f x)").unwrap().to_string(), r"\a b. b");
    let successor = church.tree(1, "add 1").unwrap();
    assert_eq!(successor.to_string(), r"\a b c. b (a (\d. b d) c)");
    assert_eq!(church.tree(1, &successor.to_string()), Ok(successor));
}

#[test]
fn a_lambda_term_must_be_closed_and_have_its_type() {
    let church = read(CHURCH).unwrap();
    let nat = |text: &str| church.tree(0, text).map_err(|fault| fault.message);
    for text in [r"\f x. x f", r"\f x. f", r"\f x y. y", "add"] {
        refused(nat(text), "does not have the type");
    }
    refused(nat(r"\f x. g x"), "\"g\" is not bound");
    refused(nat(r"(\x. x x) (\x. x x)"), "step limit of 10000");
    refused(nat("mul 40 40"), "size limit of 1000");
    refused(nat(&"(".repeat(100_000)), "nests more than");
    refused(read(&CHURCH.replace("m (n f)", "n m f")), "does not have the type");
}

#[test]
fn the_deepest_values_need_no_stack() {
    let limits = "max-size = 100000\nmax-steps = 1000000";
    let (peano, church) = (with_keys(PEANO, limits), with_keys(CHURCH, limits));
    let compute = move || {
        let values = [tree(&peano, "300 * 300").unwrap(), tree(&church, "mul 300 300").unwrap()];
        assert_eq!(values.each_ref().map(Tree::size), [90_001, 90_003]);
        assert_eq!(values[0].show(peano.successor()), "90000");
        assert!(values[1].to_string().starts_with(r"\a b. a (a (a"));
        let saved = serde_json::to_string(&values).unwrap();
        assert_eq!(serde_json::from_str::<[Tree; 2]>(&saved).unwrap(), values);
        values
    };
    let values = std::thread::Builder::new().stack_size(64 << 10).spawn(compute).unwrap().join().unwrap();
    assert!(values[0].to_string().contains("s(`...`)"));
}

#[test]
fn a_printed_value_reads_back() {
    for text in ["f(a, g(b))", "(a + b) * -c - (d - 2)", "not (p or true)", "`a.b`(-1, `+`)", "cons(é, nil)"]
    {
        assert_eq!(free_term(text).unwrap().to_string(), text);
    }
    for saved in ["", "s/1", "0/0 0/0", "f/17", "s/x 0/0", "\u{1}/0"] {
        assert!(Tree::try_from(saved.to_owned()).is_err(), "{saved}");
    }
}

#[test]
fn rules_that_do_not_terminate_end_at_a_limit() {
    refused(tree(&with_rules(&["f(x, y) = f(y, x)"]).unwrap(), "f(0, 1)"), "step limit of 10000");
    refused(tree(&with_rules(&["f(x, y) = s(f(x, y))"]).unwrap(), "f(0, 1)"), "step limit of 10000");
    refused(tree(&with_rules(&["f(x, y) = f(s(x), y)"]).unwrap(), "f(0, 1)"), "size limit of 1000");
    refused(tree(&with_rules(&["f(0, y) = y"]).unwrap(), "f(1, 1)"), "give this term no value");
}

#[test]
fn overlapping_rules_are_refused_only_if_they_disagree() {
    for rules in [
        &["f(0, y) = y", "f(x, 0) = x", "f(s(x), s(y)) = s(f(x, y))"][..],
        &["f(x, y) = x * y", "f(s(x), y) = y + y * x"],
        &["f(x, x) = 0", "f(y, s(y)) = 1"],
    ] {
        assert!(with_rules(rules).is_ok(), "{rules:?}");
    }
    let message = "t:11:1: this rule overlaps \"f(0, y) = 0\" (line 10), and they disagree: \
                   f(0, 0) is 0 by that rule and 1 by this one";
    refused(with_rules(&["f(0, y) = 0", "f(x, 0) = 1"]), message);
    refused(with_rules(&["f(x, y) = x", "f(x, y) = y"]), "f(1, 0) is 1 by that rule and 0 by this one");
    refused(with_rules(&["f(x, 400) = 0", "f(300, y) = 1"]), "f(300, 400) is 0");
    refused(with_rules(&["f(x, x) = 0", "f(300, s(y)) = y"]), "f(300, 300) is 0 by that rule and 299");
    refused(read(&LISTS.replace("reverse(nil)", "reverse(nill)")), "they disagree");
}

/// The constants `a` and `b`, with free operators `inv` and `mark` that have these rules.
fn with_free(rules: &[&str]) -> Result<Theory> {
    read(&format!(
        "[theory]\nsorts = ['t']\nfree = ['inv', 'mark']\nrules = {rules:?}\n\
         constructors = {{ a = 't', b = 't' }}\noperators = {{ inv = 't -> t', mark = 't -> t' }}"
    ))
}

#[test]
fn a_free_operator_stays_where_no_rule_applies() {
    let theory = with_free(&["inv(inv(x)) = x", "inv(a) = a"]).unwrap();
    for (term, value) in
        [("inv(a)", "a"), ("inv(inv(inv(b)))", "inv(b)"), ("inv(mark(inv(a)))", "inv(mark(a))")]
    {
        assert_eq!(tree(&theory, term).unwrap().to_string(), value);
    }
    let inv = operator(&theory, "inv");
    let saved: Function = serde_json::from_str(&serde_json::to_string(&inv).unwrap()).unwrap();
    assert_eq!(saved.apply(&[tree(&theory, "b").unwrap().into()]).unwrap().to_string(), "inv(b)");
}

#[test]
fn the_inverse_of_a_free_operator_admits_what_a_rule_gives() {
    let theory = with_free(&["inv(inv(x)) = x"]).unwrap();
    let interner = Interner::new(1 << 16, None).unwrap();
    let codec = &mut Codec::keeping(&interner);
    let inv = Compiled::new(&operator(&theory, "inv"), codec).unwrap();
    let wanted = codec.put(tree(&theory, "a").unwrap().root().bytes());
    assert_eq!(inv.invert(&Want::Is(wanted), 0, &[], codec), Preimage::UNKNOWN);
}

#[test]
fn overlaps_inside_a_left_side_and_on_free_values_are_checked() {
    refused(
        with_free(&["inv(inv(x)) = x", "inv(a) = b"]),
        "overlaps \"inv(a) = b\" (line 4), and they disagree: inv(inv(a)) is inv(b) by that rule and a by this one",
    );
    assert!(with_free(&["inv(inv(x)) = x", "inv(a) = b", "inv(b) = a"]).is_ok());
    refused(with_free(&["inv(inv(x)) = mark(x)"]), "overlaps itself, and disagrees: inv(inv(inv(a)))");
    // These agree on `a`, so only a value with a free operator tells them apart.
    let text = "[theory]\nsorts = ['t']\nfree = ['g']\nrules = ['f(x) = x', 'f(x) = a']\n\
                constructors = { a = 't' }\noperators = { f = 't -> t', g = 't -> t' }";
    refused(read(text), "f(g(a)) is g(a) by that rule and a by this one");
}

#[test]
fn only_an_operator_on_constructor_terms_can_be_free() {
    let with =
        |base: &str, name: &str| read(&base.replace("[theory]\n", &format!("[theory]\nfree = [{name:?}]\n")));
    refused(with(LISTS, "revers"), "did you mean \"reverse\"?");
    refused(with(LISTS, "cons"), "cons is a constructor");
    refused(with(CHURCH, "mul"), "works on lambda terms");
}

#[test]
fn a_thousand_costly_overlaps_take_bounded_work() {
    // Half a million overlaps, on each of which both rules run to the step limit.
    let theory = with_rules(&["f(x, y) = f(y, x)"; 990]).unwrap();
    refused(tree(&theory, "f(0, 1)"), "step limit");
}

#[test]
fn rules_and_values_that_pass_the_budget_are_refused() {
    let within = |text: &str| Theory::read(&Source::new("t", text), Room(Some(64 << 20)));
    let peano = |keys: &str| PEANO.replace("[theory]\n", &format!("[theory]\n{keys}\n"));
    let rules = "\"1990 + 1 = 1991\",\n".repeat(990);
    refused(within(&PEANO.replace("rules = [\n", &format!("rules = [\n{rules}"))), "holding the rules");

    let theory = within(&peano("max-size = 100000")).unwrap();
    assert!((0..1000).all(|_| theory.value_in(0, "99999").is_ok()), "equal values are held once");
    let fault = (99_000..100_000).find_map(|n| theory.value_in(0, &n.to_string()).err()).unwrap();
    assert!(fault.message.contains("give more --memory"), "{fault:?}");
}

#[test]
fn an_operators_working_memory_follows_the_limits() {
    let mebibytes = |base, keys, name| match &operator(&with_keys(base, keys), name).meaning {
        Meaning::Symbolic(operation) => operation.working_memory().div_ceil(1 << 20),
        other => panic!("{other:?}"),
    };
    assert_eq!(mebibytes(PEANO, "max-steps = 1000000", "s"), 1);
    for (base, name) in [(PEANO, "*"), (CHURCH, "apply")] {
        assert!(mebibytes(base, "", name) <= 2);
        assert!((32..=48).contains(&mebibytes(base, "max-steps = 1000000", name)));
    }
}

#[test]
fn a_variable_is_found_under_many_binders() {
    let church = read(CHURCH).unwrap();
    let binders: String = (0..40).map(|n| format!(" v{n}")).collect();
    let operands: String = (0..40).map(|n| format!(" {n}")).collect();
    for n in 0..40 {
        assert_eq!(church.tree(0, &format!(r"(\{binders}. v{n}){operands}")), church.tree(0, &n.to_string()));
    }
}

#[test]
fn a_fault_is_named_at_its_place() {
    for (from, to, words) in [
        (
            "append(xs, ys))",
            "apend(xs, ys))",
            "t:8:40: the theory has no symbol \"apend\"; did you mean \"append\"?",
        ),
        ("ys) = ys", "ys) = zs", "t:7:24: \"zs\" is neither a symbol nor a variable"),
        ("ys) = ys", "ys) = a", "a has the sort letter; a term of list goes here"),
        ("ys) = ys", "ys)", "a rule has two sides"),
        ("reverse(nil)", "reverse(nil, nil)", "reverse takes 1 operand, not 2"),
        ("reverse(nil)", "reverse(reverse(x))", "only constructors and variables"),
        ("reverse(nil)", "cons(a, nil)", "cons is a constructor"),
        ("\"list -> list\"", "\"list -> lsit\"", "there is no sort \"lsit\"; did you mean \"list\"?"),
        ("reverse = ", "tail = \"list -> list\"\nreverse = ", "no rule defines \"tail\""),
        ("reverse = ", "nil = \"list\"\nreverse = ", "both a constructor and an operator"),
        ("\"letter\", \"list\"", "\"list\", \"list\"", "declared twice"),
        ("rules = ", "max-steps = 0\nrules = ", "`max-steps` is out of range"),
        ("rules = ", "rule = ", "rule"),
    ] {
        refused(read(&LISTS.replacen(from, to, 1)), words);
    }
    refused(read("x = 1"), "has no [theory] table");
    refused(tree(&read(PEANO).unwrap(), "99999999999999999999"), "more than 100000 nodes");
}

#[test]
fn a_constructor_is_inverted_exactly() {
    let (lists, interner) = (read(LISTS).unwrap(), Interner::new(1 << 16, None).unwrap());
    let codec = &mut Codec::keeping(&interner);
    let mut codes = |texts: &[&str]| -> Vec<u64> {
        texts.iter().map(|text| codec.put(tree(&lists, text).unwrap().root().bytes())).collect()
    };
    let operands =
        [codes(&["a", "b"]), codes(&["nil", "cons(a, nil)", "cons(b, nil)", "cons(b, cons(a, nil))"])];
    let cons = Compiled::new(&operator(&lists, "cons"), codec).unwrap();
    for (&wanted, hole) in operands[1].iter().flat_map(|wanted| [(wanted, 0), (wanted, 1)]) {
        for &known in &operands[1 - hole] {
            let args = |code| if hole == 0 { [code, known] } else { [known, code] };
            let fits = operands[hole].iter().find(|&&code| cons.scalar(&args(code), codec) == Some(wanted));
            let expected = fits.map_or(Preimage::Empty, |&code| Preimage::is(code));
            assert_eq!(cons.invert(&Want::Is(wanted), hole, &[known], codec), expected);
        }
    }
}

#[test]
fn no_change_to_a_theory_causes_a_panic() {
    for text in crate::input::mutated(&[PEANO, LISTS, CHURCH], 3000) {
        let Ok(theory) = read(&text) else { continue };
        for term in ["2 * 3 + 1", "reverse(cons(a, cons(b, nil)))", "mul 2 (succ 2)"] {
            let Ok(value) = tree(&theory, term) else { continue };
            let sort = theory.sort_of(&[term]);
            assert_eq!(theory.tree(sort, &value.to_string()), Ok(value), "{text}");
        }
    }
}
