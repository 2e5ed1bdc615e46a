//! One connection: the handshake, and then frames.
//!
//! Each end sends a greeting with a nonce. The caller proves that it knows the secret, and then the other end
//! does. Only after that is anything else read. A frame is its length, a check on the length, the payload and
//! a tag. Check and tag are keyed, and cover the frame's number, so no frame can be changed, repeated or left out.

use std::io::{self, IoSlice, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fault::Breach;
use super::secret::{Nonces, Secret, random};

/// An end that sends nothing for this long is taken to be gone.
pub(crate) const SILENCE: Duration = Duration::from_secs(15);
/// The time for connecting, and that for the whole handshake.
const HANDSHAKE: Duration = Duration::from_secs(10);
/// The most bytes of a frame's payload.
pub(super) const LARGEST_FRAME: usize = 288 << 10;

/// It is the same in every version, as is all up to the frame that names the version.
const GREETING: &[u8; 8] = b"egen\r\n\0\x01";
const TAG: usize = 16;
/// Stands in place of a proof for a caller that has given a wrong one.
const REFUSAL: [u8; 32] = [0; 32];

/// A connection whose other end has proved that it knows the secret, and runs the same version.
pub(crate) struct Wire {
    pub(super) reader: Half,
    pub(super) writer: Half,
}

/// One direction of a connection.
pub(super) struct Half {
    pub socket: Arc<TcpStream>,
    key: blake3::Hash,
    frames: u64,
}

/// A socket during the handshake.
struct Unproved {
    socket: Arc<TcpStream>,
    deadline: Instant,
}

impl Wire {
    /// Connects to a listener.
    pub fn call(address: &str, secret: &Secret, version: &str) -> Result<Self, Breach> {
        let mut socket = Err(io::ErrorKind::AddrNotAvailable.into());
        for address in address.to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, HANDSHAKE));
        }
        let other = Unproved::new(Arc::new(socket?))?;
        let own = other.greet()?;
        let nonces = [own, other.greeting()?];
        other.write(secret.derive("proof of the caller", &nonces).as_bytes())?;
        if secret.derive("proof of the listener", &nonces) != other.read::<32>()? {
            return Err(Breach::OtherSecret);
        }
        other.proved(secret, &nonces, ["to the caller", "to the listener"], version)
    }

    /// Takes a connection that a listener has accepted.
    pub fn answer(socket: Arc<TcpStream>, secret: &Secret, version: &str) -> Result<Self, Breach> {
        let other = Unproved::new(socket)?;
        let nonces = [other.greeting()?, other.greet()?];
        if secret.derive("proof of the caller", &nonces) != other.read::<32>()? {
            other.write(&REFUSAL)?;
            return Err(Breach::OtherSecret);
        }
        other.write(secret.derive("proof of the listener", &nonces).as_bytes())?;
        other.proved(secret, &nonces, ["to the listener", "to the caller"], version)
    }

    pub fn send(&mut self, message: &impl Serialize) -> Result<(), Breach> {
        self.writer.send(&bincode::serialize(message).expect("messages are plain data"))
    }

    /// The next message, if it comes within this time.
    pub fn receive<T: DeserializeOwned>(&mut self, within: Duration) -> Result<T, Breach> {
        let mut payload = Vec::new();
        self.reader.socket.set_read_timeout(Some(within))?;
        self.reader.receive(&mut payload)?;
        self.reader.socket.set_read_timeout(Some(SILENCE))?;
        bincode::deserialize(&payload).map_err(|_| Breach::Damaged)
    }
}

impl Unproved {
    fn new(socket: Arc<TcpStream>) -> io::Result<Self> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        Ok(Self { socket, deadline: Instant::now() + HANDSHAKE })
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        (&*self.socket).write_all(bytes)
    }

    /// The deadline holds however slowly the bytes come.
    fn read<const N: usize>(&self) -> Result<[u8; N], Breach> {
        let (mut bytes, mut filled) = ([0; N], 0);
        while filled < N {
            let left = self.deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero());
            self.socket.set_read_timeout(Some(left.ok_or(Breach::Silent)?))?;
            match (&*self.socket).read(&mut bytes[filled..]) {
                Ok(0) => return Err(Breach::Closed),
                Ok(read) => filled += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(bytes)
    }

    /// Sends a greeting, and gives its nonce.
    fn greet(&self) -> io::Result<[u8; 32]> {
        let nonce = random()?;
        self.write(&[&GREETING[..], &nonce].concat()).map(|()| nonce)
    }

    /// Reads a greeting, and gives its nonce.
    fn greeting(&self) -> Result<[u8; 32], Breach> {
        if self.read()? == *GREETING { self.read() } else { Err(Breach::Stranger) }
    }

    /// Compares the versions. `purposes` name the keys for reading and for writing.
    fn proved(
        self,
        secret: &Secret,
        nonces: &Nonces,
        purposes: [&str; 2],
        ours: &str,
    ) -> Result<Wire, Breach> {
        let half =
            |purpose| Half { socket: self.socket.clone(), key: secret.derive(purpose, nonces), frames: 0 };
        let [reader, writer] = purposes.map(half);
        let mut wire = Wire { reader, writer };
        wire.send(&ours)?;
        let theirs: String = wire.receive(HANDSHAKE)?;
        if theirs == ours { Ok(wire) } else { Err(Breach::OtherVersion { theirs, ours: ours.into() }) }
    }
}

impl Half {
    /// The four bytes that vouch for the length of the next frame, and the key of its tag.
    fn seal(&mut self, len: u32) -> ([u8; 4], [u8; 32]) {
        let mut hasher = blake3::Hasher::new_keyed(self.key.as_bytes());
        hasher.update(&self.frames.to_le_bytes()).update(&len.to_le_bytes());
        self.frames += 1;
        let (mut check, mut key, mut output) = ([0; 4], [0; 32], hasher.finalize_xof());
        output.fill(&mut check);
        output.fill(&mut key);
        (check, key)
    }

    pub fn send(&mut self, payload: &[u8]) -> Result<(), Breach> {
        let len = u32::try_from(payload.len()).map_err(|_| Breach::Oversized(LARGEST_FRAME))?;
        let (check, key) = self.seal(len);
        let (len, tag) = (len.to_le_bytes(), blake3::keyed_hash(&key, payload));
        let mut parts = &mut [&len, &check, payload, &tag.as_bytes()[..TAG]].map(IoSlice::new)[..];
        while !parts.is_empty() {
            match (&*self.socket).write_vectored(parts) {
                Ok(0) => return Err(Breach::Closed),
                Ok(written) => IoSlice::advance_slices(&mut parts, written),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Replaces `payload` by that of the next frame. A length is checked before it is waited for.
    pub fn receive(&mut self, payload: &mut Vec<u8>) -> Result<(), Breach> {
        let mut head = [[0; 4]; 2];
        (&*self.socket).read_exact(head.as_flattened_mut())?;
        let len = u32::from_le_bytes(head[0]);
        let (check, key) = self.seal(len);
        if len as usize > LARGEST_FRAME {
            return Err(Breach::Oversized(LARGEST_FRAME));
        }
        if check != head[1] {
            return Err(Breach::Damaged);
        }
        let len = len as usize;
        payload.resize(len + TAG, 0);
        (&*self.socket).read_exact(payload)?;
        let expected = blake3::keyed_hash(&key, &payload[..len]);
        let differences = payload.drain(len..).zip(expected.as_bytes()).fold(0, |any, (a, b)| any | (a ^ b));
        if differences == 0 { Ok(()) } else { Err(Breach::Damaged) }
    }

    /// Ends both directions, and wakes any thread that waits on them.
    pub fn close(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}
