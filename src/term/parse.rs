//! Infix text to syntax, by precedence climbing.

use super::expr::{COMPARISON, NOT, Precedence, UNARY, infix};
use super::lex::{self, Token};
use super::{Expr, Fault, Node};
use crate::theory::Value;

/// The greatest height of a parsed term, which bounds every recursion over it.
pub(super) const MAX_DEPTH: usize = 1000;
/// The levels of parentheses that are always read. The parser's own frames are large, so this is lower.
pub(super) const MAX_NESTING: usize = 250;

/// Both limits for an expression that is simplified, which gets a stack of its own.
const DEEP: usize = 20_000;

impl Expr {
    /// Reads one term, which is all of `text`.
    pub fn parse(text: &str) -> Result<Self, Fault> {
        Self::within(text, Limits { nesting: MAX_NESTING, height: MAX_DEPTH })
    }

    /// The same for a caller whose stack has room for each byte of `text` to be a level.
    pub fn parse_deep(text: &str) -> Result<Self, Fault> {
        Self::within(text, Limits { nesting: DEEP, height: DEEP })
    }

    fn within(text: &str, limits: Limits) -> Result<Self, Fault> {
        let mut parser = Parser { text, token: Token::End, at: 0, end: 0, nesting: 0, limits };
        parser.advance()?;
        let parsed = parser.expr(0)?;
        match parser.token {
            Token::End => Ok(parsed.expr),
            _ => Err(parser.expected("an operator or the end")),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    /// The next token, which spans `at..end`.
    token: Token,
    at: usize,
    end: usize,
    nesting: usize,
    limits: Limits,
}

#[derive(Clone, Copy)]
struct Limits {
    nesting: usize,
    height: usize,
}

struct Parsed {
    expr: Expr,
    height: usize,
}

impl Parser<'_> {
    /// Takes the next token.
    fn advance(&mut self) -> Result<Token, Fault> {
        let rest = self.text[self.end..].trim_start();
        self.at = self.text.len() - rest.len();
        let (token, length) = lex::token(rest).map_err(|fault| Fault { at: self.at + fault.at, ..fault })?;
        self.end = self.at + length;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn eat(&mut self, symbol: &'static str) -> Result<bool, Fault> {
        Ok(self.token == Token::Symbol(symbol) && self.advance().map(|_| true)?)
    }

    fn expected(&self, what: &str) -> Fault {
        let message = match self.token {
            Token::End => format!("the term ends where {what} should be"),
            Token::Symbol("**") => "** is no operator; write pow(a, b)".into(),
            _ => format!("expected {what}, found {}", crate::shell::printable(&self.text[self.at..self.end])),
        };
        Fault::new(self.at, message)
    }

    /// A term whose operators outside parentheses bind at least as tightly as `least`.
    fn expr(&mut self, least: Precedence) -> Result<Parsed, Fault> {
        self.nesting += 1;
        // A call, or an operand in parentheses, takes two steps for one level of the term.
        if self.nesting > 2 * self.limits.nesting {
            return Err(self.too_deep(self.at));
        }
        let mut left = self.operand(least)?;
        let mut compared = false;
        while let Token::Symbol(name) = self.token
            && let Some(precedence) = infix(name).filter(|&precedence| precedence >= least)
        {
            let at = self.at;
            if std::mem::replace(&mut compared, precedence == COMPARISON) && compared {
                return Err(Fault::new(at, "comparisons do not chain; join them with `and`"));
            }
            self.advance()?;
            let right = self.expr(precedence + 1)?;
            left = self.apply(at, name, vec![left, right])?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self, least: Precedence) -> Result<Parsed, Fault> {
        let at = self.at;
        let (name, precedence) = match self.token {
            Token::Symbol("(") => {
                self.advance()?;
                let inner = self.expr(0)?;
                return if self.eat(")")? { Ok(inner) } else { Err(self.expected("an operator or )")) };
            }
            Token::Symbol("not") if least <= NOT => ("not", NOT),
            Token::Symbol("-") => ("neg", UNARY),
            Token::Symbol("~") => ("~", UNARY),
            Token::Symbol(_) | Token::End => return Err(self.expected("an operand")),
            Token::Literal(_) | Token::Name(_) => return self.atom(),
        };
        self.advance()?;
        if let ("neg", Token::Literal(Value::Int(n))) = (name, &mut self.token) {
            *n = -*n;
            self.at = at;
            return self.atom();
        }
        let operand = self.expr(precedence)?;
        self.apply(at, name, vec![operand])
    }

    /// A literal, a name or a call.
    fn atom(&mut self) -> Result<Parsed, Fault> {
        let at = self.at;
        let node = match self.advance()? {
            Token::Name(name) if self.eat("(")? => return self.call(at, &name),
            Token::Name(name) => Node::Name(name),
            Token::Literal(value) => Node::Literal(value),
            Token::Symbol(_) | Token::End => return Err(Fault::new(at, "expected an operand")),
        };
        Ok(Parsed { expr: Expr { at, node }, height: 1 })
    }

    fn call(&mut self, at: usize, name: &str) -> Result<Parsed, Fault> {
        let mut args = Vec::new();
        self.nesting += 1;
        while !self.eat(")")? {
            if !args.is_empty() && !self.eat(",")? {
                return Err(self.expected("a comma or )"));
            }
            args.push(self.expr(0)?);
        }
        self.nesting -= 1;
        self.apply(at, name, args)
    }

    fn apply(&self, at: usize, name: &str, args: Vec<Parsed>) -> Result<Parsed, Fault> {
        let height = 1 + args.iter().map(|arg| arg.height).max().unwrap_or(0);
        if height > self.limits.height {
            return Err(self.too_deep(at));
        }
        let node = Node::Apply(name.into(), args.into_iter().map(|arg| arg.expr).collect());
        Ok(Parsed { expr: Expr { at, node }, height })
    }

    fn too_deep(&self, at: usize) -> Fault {
        let Limits { nesting, height } = self.limits;
        Fault::new(
            at,
            format!(
                "the term passes the limit of {nesting} nested parentheses or a height of {height}; flatten it"
            ),
        )
    }
}
