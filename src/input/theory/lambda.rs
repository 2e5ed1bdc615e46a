//! The syntax of lambda terms and of their types.

use super::{Theory, terms};
use crate::input::near;
use crate::shell::printable;
use crate::term::{Expr, Fault, Node};
use crate::theory::Tree;
use crate::theory::symbolic::Limits;
use crate::theory::symbolic::lambda::{Code, CodeId, Program};

/// The deepest nesting of a term or a type, which bounds the parser's recursion.
const MAX_DEPTH: usize = 1000;
/// The most nodes of a type, with the sorts in it written out.
const MAX_TYPE: usize = 1000;

impl Theory {
    /// Reads the type of a sort, such as `(o -> o) -> o -> o`. A name is an earlier lambda sort, or
    /// else a base type.
    pub(super) fn sort_type(&self, text: &str) -> Result<Tree, Fault> {
        let mut parser = Parser::new(self, text);
        let of_type = parser.arrow_type()?;
        parser.end()?;
        if of_type.size() == 1 {
            return Err(Fault::new(
                0,
                "no closed term has a base type; write a type like \"(o -> o) -> o -> o\"",
            ));
        }
        Ok(of_type)
    }

    /// The value of `text` with binders for `params` around it.
    pub(super) fn lambda(&self, params: &[&str], text: &str, of_type: &Tree) -> Result<Tree, Fault> {
        let mut parser = Parser::new(self, text);
        parser.bound.extend(params);
        let body = parser.term()?;
        parser.end()?;
        let term = parser.abstraction(params.len(), body);
        let fault = |cause| Fault::new(text.len() - text.trim_start().len(), cause);
        self.check_memory(Program::working_memory(text.len() + parser.expanded, self.limits))
            .map_err(fault)?;
        parser
            .program
            .normalize(term, of_type.root(), self.limits)
            .map_err(|cause| fault(self.explain(cause)))
    }

    /// The term that a rule such as `twice(f) = \x. f (f x)` gives its operator.
    pub(super) fn lambda_definition(&self, symbol: usize, left: &Expr, right: &str) -> Result<Tree, Fault> {
        let declared = &self.symbols[symbol];
        if declared.lambda.is_some() {
            let message = format!("{} works on lambda terms and has a rule already; keep one", declared.name);
            return Err(Fault::new(left.at, message));
        }
        let mut params = Vec::new();
        for arg in terms::parts(left).1 {
            match &arg.node {
                Node::Name(name) if !params.contains(&name.as_str()) => params.push(name),
                _ => return Err(Fault::new(arg.at, "lambda terms are not matched; put a new variable here")),
            }
        }
        let sorts = declared.args.iter().chain([&declared.result]);
        let types: Vec<_> = sorts.filter_map(|&sort| self.sorts[sort].lambda.clone()).collect();
        self.lambda(&params, right, &arrow(&types, left.at)?)
    }
}

/// The type `a -> b -> c` from its parts.
fn arrow(parts: &[Tree], at: usize) -> Result<Tree, Fault> {
    let Some((result, params)) = parts.split_last() else { return Err(Fault::new(at, "expected a type")) };
    let params: Vec<_> = params.iter().map(Tree::root).chain(result.root().args()).collect();
    terms::check_arity("the type", params.len(), at)?;
    let whole = Tree::new(result.root().head().0, &params);
    if whole.size() > MAX_TYPE {
        return Err(Fault::new(at, format!("the type has more than {MAX_TYPE} parts, which is the limit")));
    }
    Ok(whole)
}

struct Parser<'a> {
    theory: &'a Theory,
    text: &'a str,
    /// What is not yet read. It starts with no blank.
    rest: &'a str,
    depth: usize,
    /// The variables in scope, outermost first.
    bound: Vec<&'a str>,
    program: Program,
    /// The nodes that numerals and defined names stand for.
    expanded: usize,
}

impl<'a> Parser<'a> {
    fn new(theory: &'a Theory, text: &'a str) -> Self {
        let rest = text.trim_start();
        let program = Program::default();
        Self { theory, text, rest, depth: 0, bound: Vec::new(), program, expanded: 0 }
    }

    fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = spellings.iter().find_map(|spelling| self.rest.strip_prefix(spelling));
        self.rest = rest.map_or(self.rest, str::trim_start);
        rest.is_some()
    }

    fn name(&mut self) -> Option<&'a str> {
        let ends = |c: char| c == 'λ' || !(c.is_alphanumeric() || c == '_' || c == '\'');
        let (name, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        (!name.is_empty()).then_some(name)
    }

    fn expected(&self, what: &str) -> Fault {
        let found = self.rest.chars().next().map_or("the end".into(), |c| printable(&c.to_string()));
        Fault::new(self.at(), format!("expected {what}, found {found}"))
    }

    fn require(&mut self, symbol: &str) -> Result<(), Fault> {
        if self.eat(&[symbol]) { Ok(()) } else { Err(self.expected(symbol)) }
    }

    fn end(&self) -> Result<(), Fault> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end")) }
    }

    fn deeper(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth <= MAX_DEPTH {
            return Ok(());
        }
        Err(Fault::new(
            self.at(),
            format!("this nests more than {MAX_DEPTH} deep, which is the limit; flatten it"),
        ))
    }

    fn arrow_type(&mut self) -> Result<Tree, Fault> {
        self.deeper()?;
        let at = self.at();
        let mut parts = Vec::new();
        while parts.is_empty() || self.eat(&["->", "→"]) {
            terms::check_arity("the type", parts.len(), at)?;
            if self.eat(&["("]) {
                parts.push(self.arrow_type()?);
                self.require(")")?;
                continue;
            }
            let name = self.name().ok_or_else(|| self.expected("a type"))?;
            let sort = self.theory.sorts.iter().find(|sort| sort.name == name);
            parts.push(sort.and_then(|sort| sort.lambda.clone()).unwrap_or_else(|| Tree::new(name, &[])));
        }
        self.depth -= 1;
        arrow(&parts, at)
    }

    /// An application, which is `f a b` or `f(a, b)`. An abstraction reaches as far as it can.
    fn term(&mut self) -> Result<CodeId, Fault> {
        self.deeper()?;
        let mut parts = Vec::new();
        loop {
            let at = self.at();
            if self.eat(&["\\", "λ"]) {
                parts.push(self.binders()?);
            } else if self.eat(&["("]) {
                let is_call = !parts.is_empty();
                parts.push(self.term()?);
                while is_call && self.eat(&[","]) {
                    parts.push(self.term()?);
                }
                self.require(")")?;
            } else if let Some(name) = self.name() {
                parts.push(self.meaning(name).map_err(|cause| Fault::new(at, cause))?);
            } else {
                break;
            }
        }
        self.depth -= 1;
        let applied =
            parts.into_iter().reduce(|function, arg| self.program.add(Code::Application(function, arg)));
        applied.ok_or_else(|| self.expected("a lambda term"))
    }

    /// What follows a `\`.
    fn binders(&mut self) -> Result<CodeId, Fault> {
        let outer = self.bound.len();
        let depth = self.depth;
        while let Some(name) = self.name() {
            self.deeper()?;
            self.bound.push(name);
        }
        if self.bound.len() == outer {
            return Err(self.expected("a variable"));
        }
        self.require(".")?;
        let body = self.term()?;
        let term = self.abstraction(self.bound.len() - outer, body);
        self.bound.truncate(outer);
        self.depth = depth;
        Ok(term)
    }

    fn abstraction(&mut self, binders: usize, body: CodeId) -> CodeId {
        (0..binders).fold(body, |body, _| self.program.add(Code::Abstraction(body)))
    }

    /// A variable, an operator whose rule came earlier, or a Church numeral.
    fn meaning(&mut self, name: &str) -> Result<CodeId, String> {
        if let Some(level) = self.bound.iter().rposition(|bound| *bound == name) {
            return Ok(self.program.add(Code::Variable(level as u32)));
        }
        let defined = || self.theory.symbols.iter().filter_map(|s| Some((&*s.name, s.lambda.as_ref()?)));
        let definition = defined().find(|known| known.0 == name).map(|known| known.1);
        let numeral = name.parse().ok();
        self.expanded = self.expanded.saturating_add(definition.map(Tree::size).or(numeral).unwrap_or(0));
        if self.expanded > Limits::MAX.size {
            return Err(format!("the term has more than {} nodes, which is the limit", Limits::MAX.size));
        }
        if let Some(term) = definition.and_then(|term| self.program.load(term.root())) {
            return Ok(term);
        }
        let Some(numeral) = numeral else {
            let advice = near::advice(name, self.bound.iter().copied().chain(defined().map(|known| known.0)));
            return Err(format!("{name:?} is not bound, and no earlier rule defines it; {advice}"));
        };
        let [step, start] = [0, 1].map(|level| self.program.add(Code::Variable(level)));
        let body = (0..numeral).fold(start, |inner, _| self.program.add(Code::Application(step, inner)));
        let term = self.abstraction(2, body);
        Ok(self.program.add(Code::Closed(term)))
    }
}
