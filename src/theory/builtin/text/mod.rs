//! Operators on Unicode text. Positions and lengths count characters.

use super::{Builtin, Flavour, Laws, Slot, inverse};
use crate::theory::Heap;
use crate::theory::kernel::Kernel;

/// A constraint on text, in terms of the codes of other texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {}

impl Pattern {
    pub fn admits(self, _code: u64, _heap: &Heap) -> bool {
        match self {}
    }
}

pub(super) const OPS: &[Builtin] = &[Builtin {
    name: "concat",
    group: "strings",
    about: "one string after the other",
    params: &[Slot::Text, Slot::Text],
    result: Slot::Text,
    laws: Laws { associative: true, ..Laws::NONE },
    plain: |args, _| Some(format!("{}{}", args[0].as_str()?, args[1].as_str()?).into()),
    other: Flavour::partial(
        Kernel::scalar(|args, shape, heap| {
            let (a, b) = (heap.get(args[0]), heap.get(args[1]));
            heap.build(|out| {
                out.extend_from_slice(&a);
                out.extend_from_slice(&b);
                (out.iter().filter(|&&byte| byte as i8 >= -0x40).count() as i64 <= shape.max).then_some(())
            })
        }),
        inverse!([0.05, 0.05], |want, site| {
            let Want::Is(goal) = *want else { return Preimage::UNKNOWN };
            let (goal, other) = (site.heap.get(goal), site.heap.get(site.others[0]));
            let rest = if site.hole == 0 { goal.strip_suffix(&*other) } else { goal.strip_prefix(&*other) };
            rest.and_then(|rest| site.heap.put(rest)).map_or(Preimage::Empty, Preimage::is)
        }),
    ),
    ..Builtin::BINARY
}];
