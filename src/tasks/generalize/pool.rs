//! The tuples that variables range over under a theory.

use rustc_hash::FxHashSet;

use super::trees;
use crate::error::{Error, Result};
use crate::input::theory::Theory;
use crate::theory::Value;
use crate::theory::symbolic::Subtree;

/// The most tuples. Each is a variable of the problem.
const MAX_TUPLES: usize = 50_000;
/// The bytes of a variable of the problem, besides its values.
const VARIABLE_BYTES: usize = 600;
/// The bytes of a value of a pool, besides its own.
const MEMBER_BYTES: usize = 128;

const ADVICE: &str = "use fewer or smaller terms, or give each its substitution with --subst";

/// Every tuple that takes one value from the pool of each term, all of one sort, with that sort. The
/// pool of a term is its subterms and the `added` values. Nothing is copied before it is known to fit.
pub(super) fn tuples(
    theory: &Theory,
    sort: usize,
    terms: &[Value],
    added: &[(usize, Value)],
) -> Result<Vec<(usize, Vec<Value>)>> {
    let hold = |bytes| theory.allowance().hold("holding the pool", bytes, ADVICE).map_err(Error::Invalid);
    // By sort and term, the members of the pool.
    let mut pools = vec![Vec::new(); theory.sorts().count()];
    for (row, term) in trees(terms).enumerate() {
        let added = added.iter().filter_map(|(sort, value)| Some((*sort, value.as_tree()?.root())));
        let members = distinct(theory.subterms(sort, term), added);
        hold(members.len() * size_of::<Subtree>())?;
        for (sort, member) in members {
            // A sort has tuples only as long as every term has a value of it.
            if pools[sort].len() == row {
                pools[sort].push(Vec::new());
            }
            if let Some(pool) = pools[sort].get_mut(row) {
                pool.push(member);
            }
        }
    }
    let whole = pools.into_iter().enumerate().filter(|(_, pools)| pools.len() == terms.len());
    let whole: Vec<(usize, Vec<Vec<Subtree>>)> = whole.collect();

    let volume = |pools: &[Vec<Subtree>]| pools.iter().map(Vec::len).fold(1, usize::saturating_mul);
    let count = whole.iter().map(|(_, pools)| volume(pools)).fold(0, usize::saturating_add);
    if count > MAX_TUPLES {
        return Err(Error::invalid(format!(
            "the pool gives more than {MAX_TUPLES} tuples of values, which is the limit; {ADVICE}"
        )));
    }
    let members = whole.iter().flat_map(|(_, pools)| pools).flatten();
    let member_bytes: usize = members.map(|member| MEMBER_BYTES + member.bytes().len()).sum();
    hold(member_bytes + count * (VARIABLE_BYTES + size_of_val(terms)))?;
    Ok(whole.into_iter().flat_map(|(sort, pools)| product(pools).map(move |tuple| (sort, tuple))).collect())
}

/// `subterms`, which are distinct, and those `added` values that are not among them.
fn distinct<'t>(
    mut subterms: Vec<(usize, Subtree<'t>)>,
    added: impl Iterator<Item = (usize, Subtree<'t>)>,
) -> Vec<(usize, Subtree<'t>)> {
    let mut new: FxHashSet<_> = added.collect();
    // Only subterms of the right length are hashed, since together they can be very long.
    let lengths: FxHashSet<_> = new.iter().map(|(_, value)| value.bytes().len()).collect();
    for subterm in subterms.iter().filter(|(_, subterm)| lengths.contains(&subterm.bytes().len())) {
        new.remove(subterm);
    }
    subterms.extend(new);
    subterms
}

/// The tuples over these pools, in order. They share their values.
fn product(pools: Vec<Vec<Subtree>>) -> impl Iterator<Item = Vec<Value>> {
    let sorted = |mut pool: Vec<Subtree>| {
        pool.sort_unstable();
        pool.into_iter().map(|member| Value::from(member.to_tree())).collect()
    };
    let pools: Vec<Vec<Value>> = pools.into_iter().map(sorted).collect();
    let count = pools.iter().map(Vec::len).product();
    (0..count).map(move |number: usize| {
        let mut stride = count;
        let member = |pool: &Vec<Value>| {
            stride /= pool.len();
            pool[number / stride % pool.len()].clone()
        };
        pools.iter().map(member).collect()
    })
}
