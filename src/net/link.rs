//! A wire as the stream that timely's own threads read and write.
//!
//! Timely panics when a stream fails, so a link never does. It carries whole messages in each frame. When its wire
//! fails it says so elsewhere, gives timely the mark of a clean end, and drops what is still written.

use std::io;
use std::net::Shutdown;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::fault::Breach;
use super::wire::{Half, LARGEST_FRAME, Wire};

/// Timely ends a stream with a header of zeros.
const END: [u8; 6 * size_of::<u64>()] = [0; _];

/// The bytes that the links of a process have sent and received.
#[derive(Default)]
pub(super) struct Meter {
    pub sent: AtomicU64,
    pub received: AtomicU64,
}

#[derive(Clone)]
pub(super) struct Link(Arc<Ends>);

struct Ends {
    incoming: Mutex<Incoming>,
    outgoing: Mutex<Outgoing>,
    meter: Arc<Meter>,
    report: Box<dyn Fn(Breach) + Send + Sync>,
}

struct Incoming {
    /// `None` once it has failed.
    half: Option<Half>,
    frame: Vec<u8>,
    taken: usize,
}

struct Outgoing {
    half: Half,
    /// The start of a message that is not whole yet.
    partial: Vec<u8>,
}

impl Link {
    /// `report` is told why the wire has failed.
    pub fn new(wire: Wire, meter: Arc<Meter>, report: impl Fn(Breach) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Ends {
            incoming: Mutex::new(Incoming { half: Some(wire.reader), frame: Vec::new(), taken: 0 }),
            outgoing: Mutex::new(Outgoing { half: wire.writer, partial: Vec::new() }),
            meter,
            report: Box::new(report),
        }))
    }
}

/// The bytes of the whole messages at the start of `bytes`, as far as they fit a frame.
fn whole_messages(bytes: &[u8]) -> usize {
    let bytes = &bytes[..bytes.len().min(LARGEST_FRAME)];
    let mut whole = 0;
    while let Some(header) = MessageHeader::try_read(&bytes[whole..]).filter(|header| header.length > 0) {
        whole += header.required_bytes();
    }
    whole
}

impl io::Read for Link {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Incoming { half, frame, taken } =
            &mut *self.0.incoming.lock().unwrap_or_else(PoisonError::into_inner);
        while *taken == frame.len()
            && let Some(wire) = half
        {
            *taken = 0;
            match wire.receive(frame) {
                Ok(()) => _ = self.0.meter.received.fetch_add(frame.len() as u64, Relaxed),
                Err(breach) => {
                    (self.0.report)(breach);
                    wire.close();
                    (*half, *frame) = (None, END.into());
                }
            }
        }
        let len = into.len().min(frame.len() - *taken);
        into[..len].copy_from_slice(&frame[*taken..][..len]);
        *taken += len;
        Ok(len)
    }
}

impl io::Write for Link {
    /// A failure shows at the reading end, which can tell its cause.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Outgoing { half, partial } = &mut *self.0.outgoing.lock().unwrap_or_else(PoisonError::into_inner);
        let mut send = |messages: &[u8]| {
            let mut sent = 0;
            while let whole @ 1.. = whole_messages(&messages[sent..]) {
                let _ = half.send(&messages[sent..][..whole]);
                sent += whole;
            }
            self.0.meter.sent.fetch_add(sent as u64, Relaxed);
            sent
        };
        if partial.is_empty() {
            partial.extend(&bytes[send(bytes)..]);
        } else {
            partial.extend(bytes);
            partial.drain(..send(partial));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    /// A wire always blocks, which is all that timely asks for.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// The owner of the wires closes them.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
