//! Bringing the workers of a run together, and what is refused before that.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::protocol::{Consent, Hello, version};
use crate::error::{Error, Refusal, Result};
use crate::exec::{Cancel, TICK};
use crate::net::{Breach, Secret, Wire, random_number};
use crate::problem::Problem;
use crate::shell::printable;
use crate::theory::Domain;

const MOST_WORKERS: usize = 1024;
/// A worker may first have to end its last run, or to wait for the others.
pub(super) const PATIENCE: Duration = Duration::from_secs(20);

/// Refuses a problem that workers cannot search.
pub(crate) fn check_problem(problem: &Problem) -> Result<()> {
    let interned = problem.operators.iter().find(|op| op.function.result.is_interned());
    let cause = match (problem.first_in_rust(), interned) {
        (Some(name), _) => {
            format!("{} is written in Rust, and a worker does not have its code", printable(name))
        }
        (_, Some(op)) => {
            let values =
                if matches!(op.function.result, Domain::Trees(_)) { "symbolic terms" } else { "strings" };
            format!(
                "the values of {} are {values}, which each machine numbers in its own way",
                printable(op.name())
            )
        }
        (None, None) => return Ok(()),
    };
    let message = format!("this problem cannot be spread over workers: {cause}; search it on one machine");
    Err(Error::refused(Refusal::Unspreadable, message))
}

/// Refuses a list that does not name each worker once, as `HOST:PORT`.
pub(crate) fn check_addresses(addresses: &[String]) -> Result<()> {
    let refuse = |message| Err(Error::refused(Refusal::Settings, message));
    if addresses.len() > MOST_WORKERS {
        return refuse(format!("there are {} workers; give at most {MOST_WORKERS}", addresses.len()));
    }
    for (at, address) in addresses.iter().enumerate() {
        let is_port = |port: &str| port.parse::<u16>().is_ok_and(|port| port > 0);
        if !address.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && is_port(port)) {
            return refuse(format!(
                "{address:?} is no worker's address; write HOST:PORT, such as 10.0.0.2:7300"
            ));
        }
        if addresses[..at].contains(address) {
            return refuse(format!("the worker {} is given twice; give it once", printable(address)));
        }
    }
    Ok(())
}

/// A wire to each worker, once they are all connected to each other. `None` if the search is to stop first.
pub(super) fn muster(addresses: &[String], secret: &Secret, cancel: &Cancel) -> Result<Option<Vec<Wire>>> {
    let meeting = random_number()?;
    let invitations = (0..addresses.len()).map(|seat| {
        let (addresses, secret) = (addresses.to_vec(), secret.clone());
        move || {
            let mut wire = Wire::call(&addresses[seat], &secret, &version())?;
            wire.send(&Hello::Lead { meeting, seat, addresses })?;
            Ok((wire.receive(PATIENCE)?, wire))
        }
    });
    let Some(wires) = all_at_once(invitations, addresses, cancel)? else { return Ok(None) };
    let meetings = wires.into_iter().map(|mut wire| {
        move || {
            wire.send(&())?;
            Ok((wire.receive(PATIENCE)?, wire))
        }
    });
    all_at_once(meetings, addresses, cancel)
}

/// Talks to each worker on a thread of its own, since none of that can be interrupted. The first refusal ends it.
fn all_at_once(
    talks: impl Iterator<Item = impl FnOnce() -> Result<(Consent, Wire), Breach> + Send + 'static>,
    addresses: &[String],
    cancel: &Cancel,
) -> Result<Option<Vec<Wire>>> {
    let (sender, ended) = mpsc::channel();
    for (seat, talk) in talks.enumerate() {
        let sender = sender.clone();
        let thread = std::thread::Builder::new()
            .stack_size(256 << 10)
            .spawn(move || sender.send((seat, talk())).is_ok());
        thread.map_err(|error| {
            Error::worker(&addresses[seat], format!("there is no thread to call it: {error}"))
        })?;
    }
    drop(sender);
    let mut wires: Vec<_> = addresses.iter().map(|_| None).collect();
    while cancel.due().is_none() {
        match ended.recv_timeout(TICK) {
            Ok((seat, Ok((Ok(()), wire)))) => wires[seat] = Some(wire),
            Ok((seat, Ok((Err(cause), _)))) => return Err(Error::worker(&addresses[seat], cause)),
            Ok((seat, Err(breach))) => return Err(Error::worker(&addresses[seat], explain(&breach))),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(wires.into_iter().collect()),
        }
    }
    Ok(None)
}

/// The cause and the way out.
fn explain(breach: &Breach) -> String {
    let way = match breach {
        Breach::OtherSecret => "give both the same --secret-file",
        Breach::OtherVersion { .. } => "install one version on all machines",
        Breach::Stranger => "check the address",
        Breach::Oversized(_) | Breach::Damaged => "check the network between the two",
        Breach::Closed | Breach::Silent | Breach::Io(_) => {
            "start `egen worker` there, or give other --workers, or `--workers none`"
        }
    };
    format!("{breach}; {way}")
}
