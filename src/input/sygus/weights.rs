//! The weights that a file gives its productions.

use super::literal::index;
use super::sexp::{Kind, Sexp};
use super::{Read, terms};

/// The weight that the standard declares, with its default.
const PREDEFINED: (&str, u64) = ("weight", 1);

/// The weights of one production, by their names.
pub(super) type Annotations = Vec<(String, u64)>;

#[derive(Default)]
pub(super) struct Weights<'s> {
    /// Each with its default.
    declared: Vec<(&'s str, u64)>,
    /// The one that `optimize-synth` names.
    objective: Option<&'s str>,
}

/// The weight that is minimized.
#[derive(Clone, Copy)]
pub(super) struct Measure<'s> {
    pub name: &'s str,
    default: u64,
}

impl Measure<'_> {
    pub fn of(self, production: &Annotations) -> u64 {
        production.iter().rfind(|own| own.0 == self.name).map_or(self.default, |own| own.1)
    }
}

impl<'s> Weights<'s> {
    fn all(&self) -> impl Iterator<Item = Measure<'s>> {
        self.declared.iter().copied().chain([PREDEFINED]).map(|(name, default)| Measure { name, default })
    }

    fn named(&self, name: &str) -> Option<Measure<'s>> {
        self.all().find(|measure| measure.name == name)
    }

    pub fn declare(&mut self, name: &Sexp<'s>, attributes: &[Sexp<'s>]) -> Read<()> {
        let default = match attributes {
            [] => 0,
            [key, value] if keyword(key) == Some("default") => index(value)?.into(),
            [other, ..] => {
                return other.fault("expected :default and a number, as in (declare-weight w :default 1)");
            }
        };
        if self.named(terms::name(name)?).is_some() {
            return name.fault("this weight is declared already; rename it");
        }
        self.declared.push((terms::name(name)?, default));
        Ok(())
    }

    /// Takes the terms of `optimize-synth`, which must be one weight that is to be least.
    pub fn minimize(&mut self, objectives: &Sexp<'s>) -> Read<()> {
        let least = match objectives.list() {
            Some([only]) if let Some(("!", [weight, direction])) = only.form() => {
                self.symbol(weight).filter(|_| keyword(direction) == Some("min"))
            }
            _ => None,
        };
        self.objective = least;
        least.map_or_else(
            || objectives.fault("only a weight can be minimized; write ((! (_ WEIGHT FUNCTION) :min))"),
            |_| Ok(()),
        )
    }

    /// The weight that `sexp` names, if it is like `(_ w f)`.
    pub fn symbol(&self, sexp: &Sexp) -> Option<&'s str> {
        match sexp.form()? {
            ("_", [name, function]) if function.symbol().is_some() => Some(self.named(name.symbol()?)?.name),
            _ => None,
        }
    }

    /// A production without its attributes, and the weights among those.
    pub fn annotated<'e>(&self, rule: &'e Sexp<'s>) -> Read<(&'e Sexp<'s>, Annotations)> {
        let Some(("!", [inner, attributes @ ..])) = rule.form() else { return Ok((rule, Vec::new())) };
        let weight = |attribute: &[Sexp]| match (keyword(&attribute[0]), attribute.get(1)) {
            (Some(name), Some(value)) if self.named(name).is_some() => {
                Ok((name.into(), index(value)?.into()))
            }
            _ => attribute[0].fault(
                "expected a weight and its number, like :weight 2; declare others with declare-weight",
            ),
        };
        Ok((inner, attributes.chunks(2).map(weight).collect::<Read<_>>()?))
    }

    /// The objective, or else the first weight that some production has.
    pub fn measure<'a>(
        &self,
        productions: impl Iterator<Item = &'a Annotations> + Clone,
    ) -> Option<Measure<'s>> {
        let is_used = |measure: &Measure| productions.clone().flatten().any(|own| own.0 == measure.name);
        self.objective.and_then(|name| self.named(name)).or_else(|| self.all().find(is_used))
    }
}

fn keyword<'s>(sexp: &Sexp<'s>) -> Option<&'s str> {
    if let Kind::Atom(atom) = sexp.kind { atom.strip_prefix(':') } else { None }
}
