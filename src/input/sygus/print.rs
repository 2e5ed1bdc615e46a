//! Terms in SMT-LIB's syntax.

use crate::term::Term;

/// A term of a SyGuS problem, whose functions are named as its file writes them.
pub(crate) fn term(term: &Term) -> String {
    let mut text = String::new();
    write(&term.expanded(), &mut text);
    text
}

fn write(term: &Term, text: &mut String) {
    if term.args.is_empty() {
        return text.push_str(term.name());
    }
    text.push('(');
    text.push_str(term.name());
    for arg in &term.args {
        text.push(' ');
        write(arg, text);
    }
    text.push(')');
}
