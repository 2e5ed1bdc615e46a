//! Connections that only holders of a secret can open, and timely dataflow over them. They know bytes,
//! and nothing of searches.

mod fabric;
mod fault;
mod link;
mod secret;
#[cfg(test)]
mod tests;
mod wire;

pub(crate) use fabric::{Arrival, Fabric, LINK_BYTES, Outbox};
pub(crate) use fault::Breach;
pub(crate) use secret::{Secret, random_number};
pub(crate) use wire::{SILENCE, Wire};
