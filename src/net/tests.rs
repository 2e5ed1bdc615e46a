//! Wires and fabrics on the loopback.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use super::{Arrival, Breach, Fabric, SILENCE, Secret, Wire};

const SECRET: &[u8] = b"a secret that must not travel";
const VERSION: &str = "egen 1";

type End = Result<Wire, Breach>;

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    (listener, address)
}

fn answer(listener: &TcpListener) -> End {
    Wire::answer(Arc::new(listener.accept().unwrap().0), &Secret::new(SECRET), VERSION)
}

/// The caller's end and the listener's.
fn connect(secret: &[u8], version: &str) -> (End, End) {
    let (listener, address) = listen();
    thread::scope(|scope| {
        let answered = scope.spawn(|| answer(&listener));
        (Wire::call(&address, &Secret::new(secret), version), answered.join().unwrap())
    })
}

/// Passes bytes on, with one bit flipped in the byte at `flip`. Gives all that came.
fn relay(mut from: &TcpStream, mut to: &TcpStream, flip: usize) -> Vec<u8> {
    let (mut seen, mut bytes) = (Vec::new(), [0; 256]);
    while let Ok(len @ 1..) = from.read(&mut bytes) {
        let at = flip.wrapping_sub(seen.len());
        seen.extend(&bytes[..len]);
        bytes.get_mut(at).into_iter().for_each(|byte| *byte ^= 1 << (flip % 8));
        let _ = to.write_all(&bytes[..len]);
    }
    let _ = to.shutdown(Shutdown::Both);
    seen
}

/// Sends one message through a relay. Gives what the listener made of it, and the bytes of both directions.
fn relayed(flip: usize) -> (Result<String, Breach>, [Vec<u8>; 2]) {
    let ((listener, address), (entry, entry_address)) = (listen(), listen());
    thread::scope(|scope| {
        let received = scope.spawn(|| answer(&listener)?.receive(SILENCE));
        scope.spawn(|| Wire::call(&entry_address, &Secret::new(SECRET), VERSION)?.send(&"the message"));
        let (caller, listener) = (entry.accept().unwrap().0, TcpStream::connect(&address).unwrap());
        let seen = thread::scope(|scope| {
            let back = scope.spawn(|| relay(&listener, &caller, usize::MAX));
            [relay(&caller, &listener, flip), back.join().unwrap()]
        });
        (received.join().unwrap(), seen)
    })
}

#[test]
fn both_ends_refuse_another_secret_and_another_version() {
    assert!(matches!(connect(SECRET, VERSION), (Ok(_), Ok(_))));
    assert!(matches!(connect(b"another", VERSION), (Err(Breach::OtherSecret), Err(Breach::OtherSecret))));
    let (called, answered) = connect(SECRET, "egen 2");
    assert_eq!(called.err().unwrap().to_string(), "it runs egen 1, and this is egen 2");
    assert_eq!(answered.err().unwrap().to_string(), "it runs egen 2, and this is egen 1");
}

#[test]
fn the_secret_never_travels_and_any_changed_bit_is_noticed() {
    let (message, [sent, returned]) = relayed(usize::MAX);
    assert_eq!(message.unwrap(), "the message");
    assert!(
        ![&sent[..], &returned].concat().windows(8).any(|bytes| SECRET.windows(8).any(|part| part == bytes))
    );
    let breaches: Vec<_> = (0..sent.len()).map(|flip| relayed(flip).0.expect_err("it is refused")).collect();
    assert!(matches!(breaches[..], [Breach::Stranger, .., Breach::Damaged]), "{breaches:?}");
    assert!(breaches.iter().any(|breach| matches!(breach, Breach::Oversized(_))), "{breaches:?}");
    assert!(!breaches.iter().any(|breach| matches!(breach, Breach::Silent)), "none is waited for");
}

#[test]
fn a_recorded_handshake_proves_nothing_to_either_end() {
    let (_, [sent, returned]) = relayed(usize::MAX);
    let (listener, address) = listen();
    let mut caller = TcpStream::connect(&address).unwrap();
    caller.write_all(&sent).unwrap();
    assert!(matches!(answer(&listener), Err(Breach::OtherSecret)));

    thread::scope(|scope| {
        let called = scope.spawn(|| Wire::call(&address, &Secret::new(SECRET), VERSION));
        let mut impostor = listener.accept().unwrap().0;
        impostor.write_all(&returned).unwrap();
        assert!(matches!(called.join().unwrap(), Err(Breach::OtherSecret)));
    });
}

/// Three processes, each with what arrives there. None takes a letter of over 1 MiB.
fn fabrics() -> [(Fabric, mpsc::Receiver<Arrival>); 3] {
    let mut wires = [(); 3].map(|()| vec![None, None, None]);
    for (a, b) in [(0, 1), (0, 2), (1, 2)] {
        let (called, answered) = connect(SECRET, VERSION);
        (wires[a][b], wires[b][a]) = (called.ok(), answered.ok());
    }
    wires.map(|wires| {
        let (sender, arrivals) = mpsc::channel();
        let deliver =
            move |arrival, _: &_| _ = (!matches!(arrival, Arrival::Tick)).then(|| sender.send(arrival));
        (Fabric::start(wires, 1 << 20, deliver).unwrap(), arrivals)
    })
}

#[test]
fn an_epoch_is_over_only_when_all_have_ended_it_and_its_cargo_is_in() {
    let [_first, (second, at_second), (third, _)] = fabrics();
    let long: Vec<_> = (0..700_000).map(|at| (at % 251) as u8).collect();
    second.outbox.end_epoch();
    assert!(at_second.recv_timeout(Duration::from_millis(50)).is_err());
    third.outbox.cargo(1, long.clone());
    third.outbox.cargo(1, vec![7]);
    third.outbox.end_epoch();
    let arrivals: Vec<_> = at_second.iter().take(3).collect();
    assert!(
        matches!(&arrivals[..], [Arrival::Cargo(a), Arrival::Cargo(b), Arrival::EpochOver] if *a == long && *b == [7])
    );
}

#[test]
fn a_process_that_ends_or_sends_too_much_is_named() {
    let [(first, _), (_second, at_second), (third, _)] = fabrics();
    first.outbox.letter(1, vec![1; 5]);
    assert!(matches!(at_second.recv(), Ok(Arrival::Letter { from: 0, bytes }) if bytes == [1; 5]));
    drop(third);
    assert!(matches!(at_second.recv(), Ok(Arrival::Lost { peer: 2, breach: Breach::Closed })));
    first.outbox.letter(1, vec![1; 2 << 20]);
    assert!(matches!(at_second.recv(), Ok(Arrival::Lost { peer: 0, breach: Breach::Oversized(_) })));
}
