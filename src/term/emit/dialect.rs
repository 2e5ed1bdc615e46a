//! What a language must provide, and the pieces of code that it works with.

use super::names::Role;
use crate::term::print::is_loose;
use crate::theory::{Domain, Value};

/// How one language spells things.
pub(super) trait Dialect {
    /// What a file starts with.
    fn prelude(&self) -> &'static str {
        ""
    }

    /// The type of a domain's values, if the language has one.
    fn type_name(&self, domain: &Domain) -> Option<String>;

    /// Whether `name` has a meaning of its own in this language, beyond the names that all avoid.
    fn reserves(&self, _name: &str, _role: Role) -> bool {
        false
    }

    /// Whether a string can hold `c`.
    fn has_character(&self, _c: char) -> bool {
        true
    }

    /// With `wide`, a number must have its 64-bit type even among other literals.
    fn literal(&self, value: &Value, domain: &Domain, wide: bool) -> String;

    fn variable(&self, name: &str, _domain: &Domain) -> String {
        name.into()
    }

    /// A definition that code on the values of `domain` needs.
    fn helper_for(&self, _domain: &Domain) -> Option<&'static str> {
        None
    }

    /// A built-in operator whose first operand has the domain `on`.
    fn operator(&self, name: &str, on: &Domain) -> Option<Form>;

    /// Whether a built-in operator is right on integers of any size.
    fn is_unbounded(&self, _operator: &str) -> bool {
        false
    }

    fn call(&self, name: &str, args: &[String]) -> String {
        format!("{name}({})", args.join(", "))
    }

    /// The value of the first case whose condition holds, or else `otherwise`. No other is evaluated.
    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> String;

    /// A lookup among literals, if the language has something better than a chain.
    fn lookup(&self, _keys: &[String], _entries: &[(Vec<String>, String)]) -> Option<String> {
        None
    }

    /// A function. Its parameters are names with their types.
    fn function(&self, name: &str, params: &[(String, String)], result: &str, body: &str) -> String;
}

/// The spelling of an operator.
pub(super) struct Form {
    /// `$0` stands for the first operand, and `#0` for it in parentheses unless it is an atom.
    pub template: String,
    /// A definition that the template needs.
    pub helper: Option<String>,
}

impl Form {
    pub fn new(template: impl Into<String>) -> Self {
        Self { template: template.into(), helper: None }
    }

    pub fn helped(template: impl Into<String>, helper: impl Into<String>) -> Self {
        Self { template: template.into(), helper: Some(helper.into()) }
    }

    /// The same, cut to the width of a word if that is below `carrier` bits.
    pub fn masked(self, on: &Domain, carrier: u8) -> Self {
        match *on {
            Domain::Word { bits } if bits < carrier => {
                let inner = if Binding::of(&self.template) == Binding::Atom {
                    self.template
                } else {
                    format!("({})", self.template)
                };
                Self { template: format!("{inner} & {:#x}", u64::MAX >> (64 - bits)), ..self }
            }
            _ => self,
        }
    }
}

/// How tightly code holds together. Only sums and products rely on precedence, which is the same
/// for them in every target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Loose,
    Sum,
    Product,
    Atom,
}

impl Binding {
    pub fn of(template: &str) -> Self {
        match template {
            "#0 + #1" | "#0 - #1" => Self::Sum,
            "#0 * #1" => Self::Product,
            _ if template.starts_with(['-', '~', '!']) || is_loose(template) => Self::Loose,
            _ => Self::Atom,
        }
    }
}

#[derive(Clone)]
pub(super) struct Code {
    pub text: String,
    pub binding: Binding,
}

impl Code {
    pub fn new(text: String, binding: Binding) -> Self {
        Self { text, binding }
    }

    pub fn at_least(&self, least: Binding) -> String {
        if self.binding < least { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn atom(&self) -> String {
        self.at_least(Binding::Atom)
    }
}
